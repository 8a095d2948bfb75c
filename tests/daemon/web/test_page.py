"""The page in headless Chromium. All in one file, because Playwright holds the thread's event loop while it runs."""

import asyncio
import base64
import io
import re
import shutil
import threading
import zipfile
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import soundfile
import soxr
from playwright.sync_api import expect, sync_playwright

from benchmarks.harness import PATIENCE, until
from support.dialogue import WAKE, saying
from support.paths import ROOT
from support.recorded import said, scene, vowel
from support.sound import loud_seconds
from support.web import SPOKEN, TOKEN
from yinjie.language.pinyin import marked
from yinjie.listen.events import Phrase, Syllable, Utterance
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio
from yinjie.textgrid import parse_textgrid
from yinjied.messages.commands import Control, Say
from yinjied.messages.taps import Block
from yinjied.timetable.runner import Timetable
from yinjied.web.monitor.viewer import Viewer
from yinjied.web.port import serving

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--use-fake-device-for-media-stream"),
]
# Notes the length and the peak of all that the page plays.
EARS = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (...when) {
  played.push([this.buffer.duration, this.buffer.getChannelData(0).reduce((a, b) => Math.max(a, b))]);
  start.apply(this, when);
};
"""
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
COLOURS = """() => {
  const plot = document.getElementById("plot");
  const row = plot.getContext("2d").getImageData(0, plot.height * 0.4, plot.width, 1);
  return new Set(new Uint32Array(row.data.buffer)).size;
}"""

# The share of the pitch lane's rows that hold some of a curve, which is far more opaque than the lane's rules.
PITCH_HEIGHT = """() => {
  const plot = document.getElementById("plot");
  const room = plot.height - 20 - document.getElementById("labels").offsetHeight;
  const [top, height, width] = [Math.round(20 + 0.63 * room), Math.round(0.37 * room), plot.width - 140];
  const { data } = plot.getContext("2d").getImageData(70, top, width, height);
  const inked = new Set();
  for (let at = 0; at < data.length; at += 4) {
    if (data[at + 3] > 240 && data[at] < 210) inked.add(Math.floor(at / 4 / width));
  }
  return inked.size / height;
}"""

HELD_UNTIL = """async () => (await import("./static/view.js")).view.timeline.end"""
# Notes where each word was last written on the picture.
WRITINGS = """() => {
  const fillText = CanvasRenderingContext2D.prototype.fillText;
  window.written = {};
  CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    written[text] = x;
    fillText.call(this, text, x, y);
  };
}"""


@pytest.fixture(scope="module")
def browser(speech):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is not installed; scripts/test installs it"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        flags = [*FLAGS, f"--use-file-for-fake-audio-capture={speech}"]
        yield playwright.chromium.launch(executable_path=program, args=flags, timeout=PATIENCE * 1000)


@pytest.fixture
def visit(browser, serve):
    """Opens a service's page, which may neither throw nor load anything from elsewhere."""
    contexts, faults = [], []

    def opened(service, fragment="", **options):
        usual = {"locale": "en-GB", "reduced_motion": "reduce", "viewport": {"width": 700, "height": 500}}
        contexts.append(browser.new_context(**usual | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.add_init_script(EARS)
        page.clock.install()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: service.url in request.url or faults.append(request.url))
        page.goto(service.url + fragment)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


def drop(page, name, data):
    page.evaluate(DROP, [name, base64.b64encode(data).decode()])


def encoded(samples, rate=RATE, **options):
    soundfile.write(file := io.BytesIO(), samples, rate, **{"format": "WAV", **options})
    return file.getvalue()


def connected(page):
    expect(page.locator("#site")).to_have_text("default")
    return page


def expect_speech(page):
    """Most of what was said is on the page, whichever syllables today's model gets wrong."""
    expect(page.locator("#utterances button").first).to_be_visible()
    expect(page.locator("#source-name")).not_to_contain_text("%")
    expect(page.locator("#utterances")).to_contain_text(re.compile("h[aāáǎà]o.*g?uǒ|t[aāáǎà]ng", re.DOTALL))


def test_a_dropped_recording_gives_syllables_that_can_be_heard_and_exported(serve, visit, speech, tmp_path):
    (tmp_path / "phrases.txt").write_text("你好糖果\n再见\n", encoding="utf-8")
    service = serve(listen={"phrases": tmp_path / "phrases.txt"})
    page = connected(visit(service))
    expect(page.locator("#empty")).to_contain_text("The service has no microphone")
    drop(page, speech.name, speech.read_bytes())
    expect_speech(page)
    expect(page.locator(".phrase b")).to_have_text("你好糖果")
    assert [phrase.text for phrase in service.of_type(Phrase)] == ["你好糖果"]
    (utterance,) = service.of_type(Utterance)
    syllables = utterance.syllables
    assert len(syllables) == pytest.approx(len(SPOKEN), abs=1)
    expect(page.locator(".syllable b")).to_have_text([marked(each.pinyin, each.tone) for each in syllables])
    assert page.evaluate(COLOURS) > 30

    page.locator(".syllable").nth(1).click()
    expect(page.locator("#detail")).to_contain_text(marked(syllables[1].alternatives[0], 0))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#detail b")).to_have_text(marked(syllables[2].pinyin, syllables[2].tone))
    lengths, peaks = zip(*page.evaluate("played"), strict=True)
    assert lengths == pytest.approx([each.end - each.start for each in syllables[1:3]], abs=0.001)
    assert min(peaks) > 0.02

    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        samples, rate = soundfile.read(io.BytesIO(archive.read(speech.name)))
        tiers = parse_textgrid(archive.read(f"{speech.stem}.TextGrid").decode(), "the export")
    original = read_audio(speech)
    assert rate == RATE
    assert samples[: len(original)] == pytest.approx(original, abs=1e-4)
    assert [tuple(i) for i in tiers["syllables"] if i.text] == [
        (s.start, s.end, f"{s.pinyin}{s.tone}") for s in syllables
    ]
    assert [interval.text for interval in tiers["phrases"] if interval.text] == ["你好糖果"]


def test_recordings_as_people_make_them_stay_private_if_asked(serve, visit, speech):
    service = serve()
    page = connected(visit(service))
    for name, data, cause in [
        ("notes.wav", b"not audio", "notes.wav is not audio"),
        ("empty.wav", encoded(np.zeros(0)), "empty.wav is not audio"),
        ("long.flac", encoded(np.zeros(601 * 8000, np.int16), 8000, format="FLAC"), "long.flac is over the limit"),
    ]:
        drop(page, name, data)
        expect(page.locator("#notice")).to_contain_text(cause)
    drop(page, "silence.wav", encoded(np.zeros(RATE)))
    expect(page.locator("#level-note")).to_have_text("No signal")
    page.get_by_label("Publish and reply").uncheck()

    samples = soxr.resample(read_audio(speech), RATE, 44_100)
    stereo = np.column_stack([np.zeros_like(samples), samples])
    page.set_input_files("#file", {"name": "a.mp3", "mimeType": "", "buffer": encoded(stereo, 44_100, format="MP3")})
    expect_speech(page)
    drop(page, "loud.wav", encoded(np.clip(20 * samples, -1, 1), 44_100, subtype="PCM_24"))
    expect(page.locator("#level-note")).to_have_text("Clipping")
    assert service.of_type(Syllable) == []


def test_the_service_microphone_scrolls_freezes_and_mutes(serve, visit, speech):
    service = serve(audio={"input": str(speech)})
    page = connected(visit(service, viewport={"width": 400, "height": 800}))
    until(lambda: service.core.hub.heard._attached, "the page to watch")
    service.begin()
    page.get_by_role("button", name="Mute").wait_for()
    expect_speech(page)
    position = page.locator("#position")
    assert float(position.input_value()) > 0

    page.get_by_role("button", name="Freeze").click()
    expect(page.locator("#freeze")).to_have_text("Go live")
    frozen = position.input_value()
    service.core.hub.heard(60 * RATE, Block(np.zeros(4 * RATE, np.float32), False, 0))
    expect(position).to_have_attribute("max", re.compile(r"^6\d"))
    assert position.input_value() == frozen
    page.locator("#scope").press("End")
    expect(page.locator(".syllable")).to_have_count(0)
    page.locator("#scope").press("Home")
    expect(page.locator(".syllable").first).to_be_visible()

    service.call(service.core.hub.submit, Control(command="mute"))
    expect(page.locator("#level-note")).to_have_text("Muted")


def restart(service, serve, page, **tables):
    """Stops the service if it still runs, and starts another at its address."""
    service.stop()
    expect(page.locator("#offline")).to_be_in_viewport()
    again = serve(**tables | {"monitor": {"address": f"127.0.0.1:{service.port}", **tables.get("monitor", {})}})
    page.clock.fast_forward(2000)
    expect(page.locator("#offline")).to_be_hidden()
    return again


def feed(service, start, samples, gated=False):
    """As if the service's microphone had given these samples, from the second `start`."""
    until(lambda: service.core.hub.heard._attached, "the page to watch")
    service.core.hub.heard(round(start * RATE), Block(samples, gated, 0))


def test_the_browser_microphone_outlives_a_restart_and_a_change_of_source(serve, visit):
    page = connected(visit(service := serve(), permissions=["microphone"]))
    button, utterances = page.get_by_role("button", name="Browser mic"), page.locator("#utterances button")
    button.dblclick()
    expect(page.locator(".syllable").first).to_be_attached()
    service.stop()
    expect(page.locator("#source-note")).to_contain_text("goes on when the service answers")
    before = utterances.count()
    restart(service, serve, page)
    expect(utterances.nth(before)).to_be_attached()
    expect(button).to_have_attribute("aria-pressed", "true")

    page.get_by_role("button", name="Service mic").click()
    expect(utterances).to_have_count(0)
    page.locator("#takes").select_option(index=1)
    expect(page.locator("#source-name")).to_contain_text("Browser mic")
    assert utterances.count() > before
    expect(button).to_have_attribute("aria-pressed", "false")


def test_a_restart_neither_cuts_a_file_nor_strands_a_target(serve, visit, monkeypatch):
    service, hear = serve(), Viewer._hear

    async def stall_after_three_seconds(viewer, source, data):
        await (asyncio.Future() if source.clock >= 3 * RATE else hear(viewer, source, data))

    monkeypatch.setattr(Viewer, "_hear", stall_after_three_seconds)
    page, (samples, times) = connected(visit(service)), scene(0.5, "dian4", 1.8, "hua4", 0.05, "hao4", 2)
    drop(page, "long.wav", encoded(samples))
    expect(page.locator("#source-name")).to_contain_text(re.compile(r"5\d% heard"))
    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    assert download.value.suggested_filename == "long (3 of 5 s).zip"

    service.stop()
    monkeypatch.setattr(Viewer, "_hear", hear)
    page.get_by_label("Target text").fill("电话号")
    expect(page.locator("#target-note")).to_contain_text("does not answer")
    restart(service, serve, page)
    expect(page.locator("#target-note")).to_contain_text("3 of 3 tones")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        exported, _ = soundfile.read(io.BytesIO(archive.read("long.wav")))
        tiers = parse_textgrid(archive.read("long.TextGrid").decode(), "the export")
    assert exported[: len(samples)] == pytest.approx(samples, abs=1e-4)
    assert np.array([each[:2] for each in tiers["syllables"]]) == pytest.approx(np.array(times), abs=0.1)


def test_held_sound_outlives_a_frozen_service_and_its_restart(serve, visit, speech):
    service = serve(audio={"input": str(speech)})
    page = visit(service)
    page.evaluate(WRITINGS)
    feed(service, 0, np.zeros(RATE // 2, np.float32))
    feed(service, 0.5, np.zeros(RATE, np.float32), gated=True)
    feed(service, 2.5, np.zeros(RATE // 4, np.float32))
    service.call(service.core.hub.publish, Utterance(1.8, 2.2, (Syllable(1.8, 2.2, "hao", 3, 0.9),)))
    until(lambda: page.evaluate("written['Not received by this page']"), "the gap's name")
    deaf, lost = (
        page.evaluate("name => written[name]", name) for name in ("Not listening", "Not received by this page")
    )
    assert (deaf / 240, lost / 240) == pytest.approx((1, 2), abs=0.2)
    page.get_by_role("button", name="Freeze").click()

    frozen, thawed = threading.Event(), threading.Event()
    service._loop.call_soon_threadsafe(lambda: (frozen.set(), thawed.wait(PATIENCE)))
    frozen.wait(PATIENCE)
    page.locator("#health").scroll_into_view_if_needed()
    until(lambda: page.clock.fast_forward(6500) or page.locator("#offline").is_visible(), "the banner")
    expect(page.locator("#offline")).to_be_in_viewport()
    expect(page.locator("#lamps a").first).to_have_text("MicrophoneUnknown")
    thawed.set()

    feed(restart(service, serve, page, audio={"input": str(speech)}), 30, np.zeros(RATE, np.float32))
    expect(page.locator("#takes option")).to_have_count(2)
    expect(page.locator(".syllable b")).to_have_text(["hǎo"])
    page.get_by_role("button", name="Service mic").click()
    expect(page.locator(".syllable")).to_have_count(0)


def test_typed_text_is_read_and_spoken_here_and_at_the_service(serve, visit, tmp_path):
    service = serve(audio={"output": str(tmp_path / "speaker.wav")})
    page = connected(visit(service))
    page.get_by_label("Play in this browser").check()
    until(lambda: service.core.hub.played._attached, "the page to listen")
    page.locator("#text").fill("你好，3号")
    expect(page.locator("#reading rt")).to_have_text(["ní", "hǎo", "sān", "hào"])
    expect(page.locator("#reading .changed")).to_have_text(["你ní"])
    page.locator("#text").dispatch_event("keydown", {"key": "Enter", "isComposing": True})
    page.locator("#say").dblclick()
    expect(page.locator("#messages li")).to_have_text(["你好，3号Finished"])
    assert len(service.expect_state("accepted")) == 1
    spoken, rate = soundfile.read(tmp_path / "speaker.wav")
    assert loud_seconds(spoken, rate) > 0.2
    until(lambda: abs(max([0, *(peak for _, peak in page.evaluate("played"))]) - spoken.max()) < 1e-3, "the speech")


def test_the_queue_shows_text_as_text_and_obeys(serve, visit):
    service = serve()
    page = connected(visit(service))
    markup = "<img src=x onerror=alert(1)><b>你</b>"
    for message in [Say(text="𠮷😀一。" + "请稍等。" * 200), Say(text="二" * 500, priority="high"), Say(text=markup)]:
        service.call(service.core.hub.submit, message)
    expect(page.locator("#messages mark")).to_have_text("请稍等。")
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#queue-count")).to_have_text("Paused · 2 waiting")
    expect(page.locator(".waiting")).to_have_text([re.compile("^二+…High$"), markup])
    assert page.locator("#messages img, #messages b").count() == 0

    page.get_by_label("Volume").press("ArrowLeft")
    until(lambda: service.facts("speaker")["volume"] == 0.95, "the volume")
    page.get_by_role("button", name="Skip").click()
    assert [event.reason for event in service.expect_state("cancelled")] == ["skipped"]
    page.locator("#stop").click()
    expect(page.locator(".ended .tag")).to_have_text(["Cancelled"] * 3)


def test_a_chinese_phone_in_the_dark_logs_in_and_outlives_a_restart(serve, visit):
    service = serve(monitor={"token": TOKEN})
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
    page = visit(service, "#token=wrong", locale="zh-CN", color_scheme="dark", **phone)
    expect(page.locator("#token-note")).to_have_text("令牌不正确。")
    assert page.url == service.url
    page.get_by_label("访问令牌").fill(TOKEN)
    page.keyboard.press("Enter")
    connected(page)
    for speak, background in [("朗读", "rgb(14, 17, 22)"), ("Say it", "rgb(244, 242, 238)")]:
        expect(page.locator("#say")).to_have_text(speak)
        expect(page.locator("body")).to_have_css("background-color", background)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.locator("#language").tap()
        page.locator("#theme").tap()

    page.get_by_label("跟读").fill("ni3 hoa3")
    expect(page.locator("#target-note")).to_contain_text("'hoa3' 不是拼音音节")
    for payload in [{"text": "请进", "voice": "nobody"}, {"text": "请坐", "rate": 99}, "{oops"]:
        service.request("/api/say", payload, Authorization=f"Bearer {TOKEN}")
    rejected = ["一条读不出文字的消息消息不是有效的 JSON", "请坐出了问题", "请进没有音库 'nobody'"]
    expect(page.locator("#messages .ended")).to_contain_text(rejected)

    restart(service, serve, page, site="again", monitor={"token": TOKEN})
    expect(page.locator("#site")).to_have_text("again")


def verdicts(page, kind):
    return page.locator(f"#target-cells .verdict.{kind}")


def test_a_target_text_gets_verdicts_and_can_be_heard(serve, visit):
    service = serve()
    page = connected(visit(service))
    expect(page.locator("#tones li")).to_have_text(["ā 1st", "á 2nd", "ǎ 3rd", "à 4th", "a neutral"])
    page.get_by_label("Target text").fill("电话")
    expect(page.locator("#target-cells button")).to_have_text(["diàn电", "huà话"])
    # The pause makes two utterances of one attempt.
    drop(page, "a.wav", encoded(scene(0.5, "dian4", 1.2, "hua4", 0.5)[0]))
    expect(page.locator("#utterances button")).to_have_count(2)
    expect(page.locator("#target-note")).to_have_text("Right: 2 of 2 sounds and 2 of 2 tones.")

    page.get_by_label("Target text").fill("diān míng")
    expect(page.locator("#target-cells button")).to_have_text(["diān", "míng"])
    page.get_by_role("button", name="Check this file").click()
    expect(verdicts(page, "tone")).to_have_text(["✗ tone", "✗ tone"])
    expect(verdicts(page, "sound")).to_have_text(["✓ sound", "✗ sound"])
    expect(page.locator("#target-cells .said b")).to_have_text(["diàn", "huà"])
    page.locator("#target-cells button").last.click()
    ((length, peak),) = page.evaluate("played")
    assert length == pytest.approx(len(said("hua4")) / RATE, abs=0.1) and peak > 0.02

    page.get_by_role("button", name="Hear it").click()
    expect(page.locator("#messages li")).to_have_text(["pinyin{dian1 ming2}Finished"])
    page.get_by_label("Target text").fill("ni hao")
    expect(page.locator("#target-note")).to_contain_text("no tones")
    expect(page.get_by_role("button", name="Hear it")).to_be_disabled()


def test_a_slow_reader_is_followed_and_the_picture_agrees_with_the_marks(serve, visit, speech):
    service = serve(audio={"input": str(speech)})
    page = connected(visit(service))
    note = page.locator("#target-note")

    def say(start, *names):
        samples, times = scene(0.4, *names, 0.4)
        feed(service, start, samples)
        until(lambda: page.evaluate(HELD_UNTIL) > start + times[-1][1] + 0.3, "the sound")
        misheard = tuple(Syllable(start + a, start + b, "que", 4, 0.5) for a, b in times)
        service.call(service.core.hub.publish, Utterance(misheard[0].start, misheard[-1].end, misheard))

    say(0, "xi1", "an1")
    expect(page.locator("#utterances button")).to_have_count(1)
    page.get_by_label("Target text").fill("西安火车站")
    expect(note).to_have_text("Now say it, or open a recording of it.")
    say(10, "xi1", "an1")
    expect(note).to_contain_text("2 of 5 sounds and 2 of 5 tones. Not said: 3.")
    say(50, "an1", "huo3", "che1", "zhan4")
    expect(note).to_contain_text("5 of 5 sounds")
    expect(page.locator("#target-cells .extra")).to_have_text(["ānrepeated"])
    marks = page.locator("#target-cells .said b").all_inner_texts()
    expect(page.locator("#utterances .pinyin").first).to_have_text(" ".join(marks[1:]))
    say(60, "xi1")
    expect(note).to_contain_text("Not said: 4.")


def test_a_falling_tone_fills_much_of_the_pitch_lane_in_any_voice(serve, visit):
    page = connected(visit(serve()))
    for hertz in (90, 260):
        drop(page, f"{hertz}.wav", encoded(np.pad(vowel((1.6 * hertz, hertz), 0.4), RATE // 2)))
        expect(page.locator("#source-name")).to_have_text(f"{hertz}.wav · 0:01")
        # A fixed scale for all voices would give these eight semitones a fifth of the lane.
        assert page.evaluate(PITCH_HEIGHT) > 0.45


def test_a_phone_keeps_the_last_utterance_in_view_with_its_pinyin_whole(serve, visit, speech):
    service = serve(audio={"input": str(speech)})
    page = connected(visit(service, viewport={"width": 360, "height": 740}))
    hub = service.core.hub
    until(lambda: hub.heard._attached, "the page to watch")
    names, edges = ["guang", "zhuang", "chuang", "yi"], [1, 1.25, 1.4, 1.5, 1.7]
    syllables = tuple(Syllable(*times, name, 1, 0.9) for name, times in zip(names, pairwise(edges), strict=True))
    hub.heard(0, Block(np.zeros(2 * RATE, np.float32), False, 0))
    service.call(hub.publish, Utterance(1, 1.7, syllables))
    expect(page.locator("#caption")).to_have_text("guāng zhuāng chuāng yī")
    hub.heard(2 * RATE, Block(np.zeros(6 * RATE, np.float32), False, 0))
    expect(page.locator("#position")).to_have_attribute("max", re.compile(r"^[56]"))
    for label in [page.locator("#caption"), *(page.locator(".syllable b").nth(n) for n in range(4))]:
        expect(label).to_be_in_viewport(ratio=0.99)

    service.call(hub.publish, Syllable(7.5, 7.8, "hao", 3, 0.9))
    expect(page.locator(".syllable b")).to_have_text(["hǎo"])


def test_a_dialogue_is_tried_by_typing_and_a_miss_is_explained(serve, visit):
    service = serve(listen={"phrases": ROOT / "examples/kiosk/phrases.toml"})
    page = connected(visit(service))
    expect(page.locator("#dialogue-state")).to_have_text("asleep")
    for words, shown in (
        ("挂号", "您挂内科"),
        ("牙科", "Nearest: 眼科 (0%). Its worst syllable, 眼, was heard as ya2."),
    ):
        page.fill("#typed", words)
        page.press("#typed", "Enter")
        expect(page.locator("#turns li").last).to_contain_text(shown)
        expect(page.locator("#typed")).to_have_value("")

    drop(page, "visitor.wav", encoded(saying(f"gua4 hao4 2.0 {WAKE}")))
    expect(page.locator("#utterances")).to_contain_text("你好小音")
    expect(page.locator("#utterances")).to_contain_text("The wake phrase must come first.")


def test_the_timetable_lists_plays_and_skips(serve, visit, tmp_path, monkeypatch):
    timetables, day = [], date.today() + timedelta(2)
    monkeypatch.setattr("support.web.serving", lambda *words, **more: serving(*words, lambda: timetables[0], **more))
    entries = [{"name": "<b>铃", "at": ["08:55", "09:40"], "days": str(day), "sound": "chime"}]
    service = serve(schedule=entries)

    def start():
        timetables.append(Timetable(service.core.hub, service.core.settings, tmp_path))
        service.core.player.pause(True)
        return asyncio.create_task(timetables[0].run())

    ticking = service.call(start)
    page = connected(visit(service, timezone_id="America/Lima"))
    rows = page.locator("#upcoming li")
    expect(rows).to_contain_text([re.compile("08:55<b>铃♪ chime"), "09:40"])
    rows.first.get_by_text("Hear now").dblclick()
    expect(page.locator("#messages .waiting")).to_have_text(["♪ A sound"])
    rows.first.get_by_text("Skip").dblclick()
    expect(rows.first).to_have_class("skipped")
    page.reload()
    rows.first.get_by_text("Undo").click()
    expect(page.locator("#upcoming .skipped")).to_have_count(0)
    assert service.facts("queue")["waiting"] == 1
    for fields, cause in [({"name": "铃"}, "no [[schedule]] entry"), ({"time": f"{day}T08:56"}, "not due at")]:
        reply = service.request("/api/schedule/skip", {"name": "<b>铃", "time": f"{day}T08:55"} | fields)
        assert (reply.status, cause in reply.json["reason"]) == (400, True)
    service.call(ticking.cancel)
