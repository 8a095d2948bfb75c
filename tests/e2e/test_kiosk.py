"""The kiosk example, from a voice in the room or a finger on the screen to the speaker and the page."""

import re
import shutil
import signal
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from benchmarks.harness import PATIENCE, until
from support.dialogue import WAKE, saying
from support.paths import ROOT
from support.sound import loud_seconds
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav

KIOSK = ROOT / "examples/kiosk"
FLAGS = ["--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
LANDSCAPE, PORTRAIT = {"width": 1024, "height": 600}, {"width": 600, "height": 1024}
# Whether all that is shown lies within the screen, and the words clear of the buttons.
FITS = """() => {
  const box = (node) => node.getBoundingClientRect();
  const boxes = [...document.querySelectorAll("button, p, li")].map(box);
  const talk = [...document.querySelectorAll("#talk > *")].map(box);
  return boxes.every((it) => it.left >= 0 && it.top >= 0 && it.right <= innerWidth && it.bottom <= innerHeight)
    && talk.every(({ bottom }) => bottom <= box(document.getElementById("choices")).top);
}"""


@contextmanager
def touch_screen(url):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is not installed; scripts/test installs it"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS, timeout=PATIENCE * 1000)
        page, faults = browser.new_page(viewport=LANDSCAPE, has_touch=True, reduced_motion="reduce"), []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.goto(url)
        yield page
        assert faults == []


def test_a_whole_visit_by_voice_and_another_by_touch(yinjie, broker, sound, connect, tmp_path):
    broker.start()
    sound.start()
    client, kiosk = connect(), shutil.copytree(KIOSK, tmp_path / "kiosk")
    phrases = (KIOSK / "phrases.toml").read_text(encoding="utf-8").replace("window_seconds = 10", "window_seconds = 6")
    (kiosk / "phrases.toml").write_text("intents.other.phrases = ['再见']", encoding="utf-8")
    with (kiosk / "settings.toml").open("a") as settings:
        settings.write("[speech]\nrate = 2\n[audio]\nbuffer_seconds = 0.2\n")
    service = yinjie.serve("--config", kiosk / "settings.toml", "--broker", broker.url, "--monitor", "127.0.0.1:0")

    # The example's phrases come by a reload, and outlast one that fails.
    (kiosk / "phrases.toml").write_text(phrases, encoding="utf-8")
    service.signal(signal.SIGHUP)
    service.expect("reloaded")
    (kiosk / "phrases.toml").write_text("[")
    service.signal(signal.SIGHUP)
    service.expect("the old settings stay in force")

    def received(name, **fields):
        return client.received(f"yinjie/lobby/{name}", **fields)

    def say_and_hear_reply(script):
        finished = len(received("speech", state="finished"))
        write_wav(tmp_path / "visitor.wav", saying(script), RATE)
        sound.talk(tmp_path / "visitor.wav")
        until(lambda: len(received("speech", state="finished")) > finished, f"the reply to {script}")

    with touch_screen(re.search(r"The screen is at (\S+)", service.output)[1]) as page:
        body, buttons = page.locator("body"), page.locator("#choices button")
        expect(body).to_have_attribute("data-state", "asleep")
        with sound.ear(tmp_path / "speaker.raw") as heard:
            for script in (WAKE, "gua4 nei4 ke1"):
                say_and_hear_reply(script)
            expect(buttons).to_have_text(["确认", "取消"])
            say_and_hear_reply("jin1 tian1 xia4 yu3")
            assert page.inner_text("#said") == "您要挂内科，确认吗？"
            say_and_hear_reply("que4 ren4")
            assert loud_seconds(heard(), RATE) > 2
        expect(page.locator("#card b")).to_have_text("A101")
        assert page.inner_text("#heard") == "“确认”" and page.evaluate(FITS)
        expect(body).to_have_attribute("data-state", "asleep")
        expect(page.locator("#card")).to_be_hidden()

        until(lambda: received("heard/state")[-1]["state"] == "asleep", "the timeout")
        states = [event["state"] for event in received("heard/state")]
        assert states[states.index("asleep") :] == ["asleep", "awake", "expecting", "awake", "asleep"]
        assert [phrase["intent"] for phrase in received("heard/phrase")] == ["wake", "register_for", "confirm"]
        assert len(received("heard/unknown")) == 1
        spoken = "".join(sentence["text"] for sentence in received("speech", state="sentence"))
        assert (
            spoken == "您好，请讲。您要挂内科，确认吗？对不起，我没听清，请再说一遍。已为您挂内科的号。您的号码是A101。"
        )

        page.set_viewport_size(PORTRAIT)
        for label in ("我要挂号", "儿科", "确认"):
            page.get_by_role("button", name=label).tap()
        expect(page.locator("#card b")).to_have_text("C101")
        client.publish("say", "请A101号到2号诊室就诊。", site="lobby")
        expect(page.locator("#calls li")).to_have_text(["A1012号诊室"])
        assert page.evaluate(FITS)
