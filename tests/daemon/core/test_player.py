"""The order of messages, and the steps of each."""

import random
from typing import get_args

import numpy as np
import pytest

from support.player import BLOCK, Rig
from yinjie.language import Analyzer
from yinjie.speak import SPEECH_RATE, Synthesizer, chime
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import SpeechSettings
from yinjied.config.types import Priority
from yinjied.messages.events import FinalState
from yinjied.system import clock
from yinjied.voices import open_voice
from yinjied.voices.renderer import SpeechRenderer
from yinjied.voices.script import Script


@pytest.fixture(scope="module")
def renderer():
    return SpeechRenderer(SpeechSettings(), LanguageSettings())


@pytest.fixture
async def rig(renderer, tmp_path):
    rig = Rig(renderer, tmp_path)
    yield rig
    rig.close()


async def test_sentences_are_played_whole_and_with_no_gap(rig):
    text, synthesizer = "你好。请坐。再见。", Synthesizer(open_voice())
    expected = np.trim_zeros(np.concatenate([synthesizer.render(part) for part in Analyzer().sentences(text)]))
    assert np.array_equal(await rig.sound_of("a", text), expected)
    assert [event.state for event in rig.events] == ["accepted", "started", *["sentence"] * 3, "finished"]


async def test_a_message_sets_its_rate_pitch_volume_and_chime(rig):
    plain = await rig.sound_of("plain", "欢迎光临")
    assert len(await rig.sound_of("fast", "欢迎光临", rate=1.6)) < 0.85 * len(plain)
    assert (await rig.sound_of("soft", "欢迎光临", volume=0.5)).std() == pytest.approx(plain.std() / 2, rel=0.1)
    assert not np.array_equal(await rig.sound_of("high", "欢迎光临", pitch=1.3), plain)
    assert len(await rig.sound_of("chime", "欢迎光临", chime=True)) == pytest.approx(
        len(plain) + len(chime()), abs=BLOCK
    )


async def test_priority_first_then_arrival(rig):
    for name, priority in [("now", "low"), ("l", "low"), ("n1", "normal"), ("h", "high"), ("n2", "normal")]:
        rig.say(name, priority=priority)
    await rig.play()
    assert rig.named("finished") == ["now", "h", "n1", "n2", "l"]


async def test_an_interrupted_message_resumes_at_its_sentence_ahead_of_its_peers(rig):
    rig.say("long", "你好。欢迎光临。再见。")
    rig.say("next")
    await rig.play(lambda: ("long", 1) in rig.sentences())
    rig.say("alarm", priority="urgent")
    rig.say("alarm2", priority="urgent")
    await rig.play()
    resumed = [("long", 1), ("long", 2), ("next", 0)]
    assert rig.sentences() == [("long", 0), ("long", 1), ("alarm", 0), ("alarm2", 0), *resumed]
    assert rig.named("started") == ["long", "alarm", "alarm2", "next"]


async def test_skip_ends_one_message_and_stop_all_and_the_pause(rig):
    for name in "abcd":
        rig.say(name, "欢迎光临")
    await rig.play(lambda: rig.named("started"))
    rig.player.skip()
    await rig.play(lambda: "b" in rig.named("started"))
    rig.player.pause(True)
    rig.player.stop()
    rig.say("e")
    await rig.play()
    cancelled = [(event.id, event.reason) for event in rig.events if event.state == "cancelled"]
    assert cancelled == [("a", "skipped"), ("b", "stopped"), ("c", "stopped"), ("d", "stopped")]
    assert rig.named("finished") == ["e"]


async def test_a_full_queue_rejects_but_makes_room_for_a_higher_priority(rig):
    for name in "abcdef":
        rig.say(name)
    rig.say("alarm", priority="urgent")
    assert (rig.named("rejected"), rig.named("cancelled")) == (["f"], ["e"])
    assert rig.hub.status.parts["queue"].facts["overflows"] == 2
    await rig.play()
    assert rig.named("finished") == ["alarm", *"abcd"]


async def test_only_waiting_messages_expire(rig):
    rig.say("at once", expires_in=0)
    rig.say("late", expires_in=0)
    rig.say("patient", expires_in=3600)
    await rig.play()
    assert (rig.named("expired"), rig.named("finished")) == (["late"], ["at once", "patient"])


async def test_a_repeated_id_is_spoken_once_but_a_rejected_one_may_return(rig):
    rig.say("a", voice="nobody")
    rig.say("a")
    rig.say("a")
    await rig.play()
    rig.say("a")
    assert [event.state for event in rig.events] == ["rejected", "accepted", "started", "sentence", "finished"]


async def test_what_cannot_be_read_is_named_and_failures_do_not_block_the_queue(rig):
    rig.say("greek", "你好ᚠᚢᚦ。")
    rig.say("nothing", "ᚠᚢᚦ")
    rig.say("markup", "<speak>你好</spoke>", ssml=True)
    rig.say("good", '<speak>你<break time="100ms"/>好</speak>', ssml=True)
    await rig.play()
    assert next(event.sentence for event in rig.events if event.sentence).unread == ("ᚠᚢᚦ",)
    assert (rig.named("failed"), rig.named("finished")) == (["nothing", "markup"], ["greek", "good"])


async def test_a_stage_that_raises_fails_only_its_message(rig, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Script, "begin", lambda *_: 1 / 0)
        rig.say("a")
        await rig.play()
    assert (rig.player.voice_health.state, rig.player.voice_health.facts) == ("degraded", {"errors": 1})
    monkeypatch.setattr(clock, "FAULT_SHOWN_SECONDS", 0)
    assert rig.player.voice_health.state == "ok"
    rig.say("b")
    await rig.play()
    assert "ZeroDivisionError" in next(event.reason for event in rig.events if event.state == "failed")
    assert rig.named("finished") == ["b"]


@pytest.mark.parametrize("seed", range(2))
async def test_every_message_gets_exactly_one_final_state(rig, seed):
    chance, player = random.Random(seed), rig.player
    commands = [player.skip, player.stop, lambda: player.pause(True), lambda: player.use_speaker(None)]
    commands += [lambda: player.pause(False), lambda: player.use_speaker(SPEECH_RATE)] * 3
    for name in range(60):
        rig.say(name, "一。二。", priority=chance.choice(get_args(Priority)), expires_in=chance.choice([None, None, 0]))
        if chance.random() < 0.4:
            chance.choice(commands)()
        for _ in range(chance.choice([0, 1, 5, 60])):
            await rig.turn()
    player.pause(False)
    player.use_speaker(SPEECH_RATE)
    await rig.play()
    for name in map(str, range(60)):
        *steps, last = [event.state for event in rig.events if event.id == name]
        assert last in get_args(FinalState)
        assert steps == (["accepted", "started"] + ["sentence"] * len(steps))[: len(steps)]
        assert last != "finished" or {(name, 0), (name, 1)} <= set(rig.sentences())
