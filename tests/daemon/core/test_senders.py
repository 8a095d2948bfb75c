"""Repeats, sounds, text in pieces, quiet hours and long messages, at the player."""

import asyncio
import cProfile
import json
import sqlite3
import tracemalloc
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np
import pytest
import soxr

from benchmarks.growth import bytes_written
from support.player import BLOCK, Rig
from yinjie.signal.audiofile import write_wav
from yinjie.speak import SPEECH_RATE, Synthesizer, chime
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.turn import AHEAD_SECONDS
from yinjied.messages.commands import LatePieceError, Say, say_from
from yinjied.system import clock
from yinjied.voices.renderer import SpeechRenderer

BELL = np.full(SPEECH_RATE // 4, 0.25, np.float32)
BREAK = '<break time="10s"/>'


def hours_from_now(start, end):
    return "-".join(f"{datetime.now() + timedelta(hours=hours):%H:%M}" for hours in (start, end))


@pytest.fixture(scope="module")
def renderer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounds")
    write_wav(folder / "bell.wav", BELL, SPEECH_RATE)
    write_wav(folder / "long.wav", np.zeros(31 * 8000), 8000)
    sounds = {name: folder / f"{name}.wav" for name in ("bell", "long", "gone")}
    return SpeechRenderer(SpeechSettings(rate=2, sounds=sounds), LanguageSettings())


@pytest.fixture
async def start(renderer, tmp_path):
    """Starts a player on the journal of the last one."""
    rigs = []

    def start(**settings):
        if rigs:
            rigs.pop().close()
        rigs.append(Rig(renderer, tmp_path, **settings))
        return rigs[0]

    yield start
    for rig in rigs:
        rig.close()


@pytest.fixture
def wait(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(clock, "uptime", lambda: now[0])
    return lambda seconds: now.append(now.pop() + seconds)


async def test_a_sound_comes_once_and_the_text_as_often_as_asked(start):
    rig = start()
    once = await rig.sound_of("once", "一。二。")
    sound = await rig.sound_of("call", "一。二。", sound="bell", repeat=3)
    assert np.array_equal(sound[: len(BELL)], BELL)
    assert (sound == BELL[0]).sum() == pytest.approx(len(BELL), abs=10)
    assert np.array_equal(sound[-len(once) :], once)
    assert [index for name, index in rig.sentences() if name == "call"] == [0, 1] * 3
    assert rig.states("call").count("started") == rig.states("call").count("finished") == 1


async def test_a_sound_is_only_ever_a_name_and_a_broken_one_becomes_the_chime(start, renderer):
    rig = start()
    rig.say("path", sound=str(renderer._settings.sounds["bell"]))
    assert "there are chime, bell, long, gone" in rig.events[0].reason
    assert "may last 30 s" in renderer.health.detail
    assert "cannot read" in renderer.health.detail
    ringing = np.trim_zeros(chime())
    assert np.array_equal((await rig.sound_of("a", "好", sound="gone"))[: len(ringing)], ringing)


async def test_a_restart_goes_on_with_the_repeats_that_are_left(start):
    rig = start()
    rig.say("call", "请到三号窗口。", repeat=3)
    await rig.play(lambda: len(rig.sentences()) == 2)
    rig = start()
    await rig.play()
    assert rig.states("call")[-3:] == ["sentence", "sentence", "finished"]
    assert len(rig.sentences()) == 2


async def test_a_message_of_the_first_release_is_spoken_as_it_was_stored(start, tmp_path):
    Journal(tmp_path / "journal.sqlite").close()
    stored = {"text": "一。二&amp;", "id": "old", "priority": "high", "voice": None, "rate": 2.5, "pitch": None}
    stored |= {"volume": 1.0, "chime": None, "ssml": False, "expires_in": None}
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as sql, sql:
        row = "old", clock.uptime(), "accepted", None, "accepted", 1, 1, 1, json.dumps(stored)
        sql.execute("INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
    rig = start()
    await rig.play()
    assert (rig.states("old"), rig.texts()) == (["sentence", "finished"], ["二&amp;"])


async def test_cancel_ends_only_the_message_that_it_names(start):
    rig = start()
    for name in "abc":
        rig.say(name, "欢迎光临", repeat=1 if name == "c" else 10)
    await rig.play(lambda: rig.named("started"))
    for name in ("b", "nobody", "a", "a"):
        rig.player.cancel(name)
    await rig.play()
    assert (rig.named("cancelled"), rig.named("finished")) == (["b", "a"], ["c"])


async def test_pieces_sound_as_the_whole_text_does_and_each_sentence_comes_at_once(start):
    rig, text = start(), "你好。现在是23.5度！再见"
    whole = await rig.sound_of("whole", text)
    rig.send(id="a", text="", more=True)
    rig.say("other")
    for count, piece in enumerate(["你好。", "现在是2", "3.", "5度", "！", "再见"]):
        rig.send(id="a", text=piece, more=True)
        for _ in range(5):
            await rig.turn()
        await rig.play(lambda count=count: len(rig.sentences()) == 3 + (2 if count >= 4 else 1))
    rig.send(id="a")
    await rig.play()
    told = [[event.sentence for event in rig.events if event.id == name and event.sentence] for name in ("whole", "a")]
    assert told[0] == told[1]
    assert rig.named("finished") == rig.named("accepted") == ["whole", "a", "other"]
    voiced = np.concatenate(rig.blocks)
    assert np.array_equal(voiced[voiced != 0][np.count_nonzero(whole) :][: np.count_nonzero(whole)], whole[whole != 0])


async def test_ssml_in_pieces_waits_for_its_end(start):
    rig = start()
    for piece in ("<speak>你好。<bre", 'ak time="10ms"/>甲&amp;', "乙</speak>"):
        rig.send(id="a", text=piece, more=True)
        await rig.turn()
    assert rig.states("a") == ["accepted"]
    rig.send(id="a", more=False, expect="yes")
    assert rig.player.speaking.expect == ("yes",)
    await rig.play()
    assert rig.states("a")[-1] == "finished"


async def test_a_text_that_is_never_closed_frees_the_speaker(start, wait):
    rig = start()
    rig.send(id="a", text="一。", more=True)
    rig.say("b")
    wait(9)
    rig.send(id="a", text="二", more=True)
    wait(9)
    rig.player.advance()
    assert rig.player.unfinished("a")
    wait(2)
    rig.player.advance()
    await rig.play()
    rig.send(id="a", text="三", more=True)
    rig.send(id="a", text="")
    assert rig.texts() == ["一。", "二", "好"]
    assert rig.states("a") == ["accepted", "started", "sentence", "sentence", "failed"]
    assert "within 10 s" in next(event.reason for event in rig.events if event.state == "failed")


async def test_empty_pieces_cannot_keep_the_speaker_for_ever(start, wait):
    rig = start(max_message_seconds=20)
    for _ in range(3):
        rig.send(id="a", text="", more=True)
        wait(8)
        rig.player.advance()
    await rig.play()
    assert "still not closed after 20 s" in rig.events[-1].reason


@pytest.mark.parametrize(
    ("bad", "cause"), [({"text": "长" * 10_000}, "10000 characters"), ({"rate": 9}, "rate should")]
)
async def test_a_bad_piece_ends_the_text_in_one_final_state_even_across_a_restart(start, bad, cause):
    rig = start()
    rig.send(id="a", text="一", more=True)
    rig.send(id="a", more=True, **bad)
    rig.send(id="a", text="二")
    assert rig.states("a") == ["accepted"]
    rig = start()
    await rig.play()
    assert (rig.texts(), rig.events[-1].state) == (["一"], "failed")
    assert cause in rig.events[-1].reason


async def test_the_rest_of_a_rejected_text_is_not_spoken_but_its_beginning_may_come_again(start):
    rig = start(queue_limit=1)
    rig.send(id="bad", text="不要", rate=9, more=True)
    rig.send(id="bad", text="开", more=True)
    rig.send(id="bad", text="门")
    assert rig.states("bad") == ["rejected"] * 3
    rig.say("a")
    rig.say("b")
    rig.send(id="late", text="请", more=True)
    await rig.play()
    rig.send(id="late", text="请", more=True)
    rig.send(id="late", text="进")
    await rig.play()
    assert (rig.texts()[-1], rig.states("late")[:2]) == ("请进", ["rejected", "accepted"])


async def test_a_text_in_pieces_outlasts_a_restart(start):
    rig = start()
    rig.send(id="a", text="一。二。现在是2", more=True)
    await rig.play(lambda: len(rig.sentences()) == 2)
    rig = start()
    rig.send(id="a", text="3度")
    await rig.play()
    assert (rig.texts(), rig.events[-1].state) == (["二。", "现在是23度"], "finished")


async def test_quiet_hours_hold_drop_or_soften_by_the_first_rule_that_applies(start, renderer):
    now = hours_from_now(-1, 1)
    rules = [
        {"hours": hours_from_now(2, 3), "below": "urgent", "action": "drop"},
        {"hours": now, "below": "normal", "action": "drop"},
        {"hours": now},
        {"hours": now, "below": "urgent", "volume": 0.25},
    ]
    rig = start(quiet_hours=rules)
    rig.say("low", priority="low")
    rig.say("normal")
    soft, loud = [await rig.sound_of(priority, "好", priority=priority) for priority in ("high", "urgent")]
    assert np.array_equal(soft, loud / 4)
    assert (rig.states("low"), rig.states("normal")) == (["accepted", "cancelled"], ["accepted"])
    assert rig.hub.status.parts["queue"].facts["quiet"]
    rig = start(quiet_hours=rules)
    assert rig.player.speaking is None
    rig.player.reconfigure(SpeechSettings(quiet_hours=rules[0]), renderer)
    rig.player.advance()
    await rig.play()
    assert rig.states("normal")[-3:] == ["started", "sentence", "finished"]


async def test_a_long_sentence_sounds_before_its_rest_is_made_and_little_is_made_ahead(start, monkeypatch):
    made = []

    def stream(*_, **__):
        for _ in range(100):
            made.append(1)
            yield np.full(SPEECH_RATE, 0.1, np.float32)

    monkeypatch.setattr(Synthesizer, "stream", stream)
    rig = start()
    rig.say("a")
    await rig.play(lambda: rig.named("started"))
    for _ in range(45):
        await rig.turn()
    assert len(made) == AHEAD_SECONDS + 1
    assert (np.concatenate(rig.blocks) > 0).sum() > 40 * BLOCK


def test_blocks_are_resampled_without_seams(renderer):
    message = Say(text="请" + "排队等候，" * 8, rate=1)
    own = np.concatenate([*renderer.script(message).begin(0, SPEECH_RATE).sound])
    blocks = [*renderer.script(message).begin(0, 44_100).sound]
    assert len(blocks) > 3
    assert np.allclose(np.concatenate(blocks), soxr.resample(own, SPEECH_RATE, 44_100), atol=1e-4)


@pytest.mark.parametrize(
    "text", ["好" + BREAK * 60 + "好", BREAK * 60 + "好", "好" + BREAK * 60], ids=["in", "before", "after"]
)
def test_memory_does_not_grow_with_the_sound(renderer, text):
    tracemalloc.start()
    try:
        samples = sum(map(len, renderer.script(Say(text=text, ssml=True)).blocks(48_000)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert samples > 600 * 48_000
    assert peak < 10_000_000  # of the 115 MB that the samples take


async def test_a_message_that_lasts_too_long_fails(start, renderer, monkeypatch):
    rig = start()
    rig.say("breaks", "好" + BREAK * 450, ssml=True)
    await rig.play()
    assert rig.states("breaks") == ["accepted", "failed"]
    assert "more than 3600 s" in rig.events[-1].reason
    monkeypatch.setattr(renderer, "_settings", SpeechSettings(max_message_seconds=2))
    assert 0 < len(await rig.sound_of("words", "好。" * 50)) <= 2 * SPEECH_RATE
    assert "more than 2 s" in rig.events[-1].reason


async def test_the_speaker_waits_behind_one_step_of_other_work_at_most(start):
    worker, order = start().player.worker, []
    others = [asyncio.create_task(worker.run_spare(order.append, "other")) for _ in range(10)]
    await asyncio.sleep(0)
    await worker.run(order.append, "speaker")
    await asyncio.gather(*others)
    assert order.index("speaker") == 1


async def test_a_sound_alone_is_played_as_often_as_asked_and_outlasts_a_restart(start):
    rig = start()
    rig.player.pause(True)
    rig.send(id="a", sound="bell", repeat=2)
    rig = start()
    assert rig.journal.health.state == "ok"
    await rig.play()
    assert rig.states("a") == ["accepted", "started", "finished"]
    sound = np.concatenate(rig.blocks)
    assert np.count_nonzero(sound) == pytest.approx(2 * len(BELL), abs=10)


async def test_every_stored_message_has_the_text_that_released_versions_need(start, tmp_path):
    rig = start()
    rig.send(id="sound", sound="bell")
    rig.send(id="blank", text="", more=True)
    rig.send(id="blank", rate=9)
    for piece in ("一", "二"):
        rig.send(id="open", text=piece, more=True)
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as sql:
        texts = {name: json.loads(say)["text"].strip() for name, say in sql.execute("SELECT id, say FROM messages")}
        assert sql.execute("PRAGMA user_version").fetchone() == (1,)
    assert texts["sound"] and texts["blank"] and texts["open"] == "一二"
    assert [message.text for message in start().player.waiting] == ["", "一二"]


@pytest.mark.parametrize("cause", ["timed out", "cancelled", "10000 characters"])
async def test_later_pieces_of_a_broken_text_are_refused_even_after_a_restart(start, wait, cause):
    rig = start()
    rig.send(id="a", text="一", more=True)
    if cause == "cancelled":
        rig.player.cancel("a")
    elif cause == "timed out":
        wait(11)
        rig.player.advance()
    else:
        rig.send(id="a", text="长" * 10_000, more=True)
    for moment in ("at once", "after its end", "after a restart"):
        rig = start() if moment == "after a restart" else rig
        for more in (True, False):
            with pytest.raises(LatePieceError, match=cause):
                say_from({"id": "a", "text": "二", "more": more}, rig.player)
            rig.send(id="a", text="二", more=more)
        await rig.play()
        assert "rejected" not in rig.states("a")


async def test_a_started_message_outlasts_an_urgent_one_but_not_a_lost_speaker(start, wait):
    rig = start()
    for name, end in (("kept", "finished"), ("stale", "expired")):
        rig.say(name, "欢迎光临", expires_in=0)
        await rig.play(lambda name=name: "started" in rig.states(name))
        wait(1)
        rig.say(f"over {name}", priority="urgent")
        if name == "stale":
            rig.player.use_speaker(None)
        await rig.play()
        assert rig.states(name)[-1] == end


async def test_a_piece_costs_the_journal_the_same_however_long_the_text_is(start):
    rig, costs = start(), []
    rig.player.pause(True)
    for name, beginning in (("short", "好"), ("long", "好" * 9000)):
        rig.send(id=name, text=beginning, more=True)
        before = bytes_written()
        for _ in range(50):
            rig.send(id=name, text="好", more=True)
        costs.append(bytes_written() - before)
    assert 0 < costs[1] < 2 * costs[0]


async def test_a_new_message_takes_as_many_steps_in_a_long_queue_as_in_a_short_one(start):
    rig, counts = start(queue_limit=1000, messages_per_second=1000), []
    rig.player.pause(True)
    for number in range(300):
        with cProfile.Profile() as profile:
            rig.say(str(number), expires_in=60, more=True)
        counts.append(sum(entry.callcount for entry in profile.getstats()))
    assert min(counts[-10:]) <= min(counts[:10])
