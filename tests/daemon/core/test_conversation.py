"""When replies are spoken, and what a dictation server adds. A file is the microphone, and plays in real time."""

import asyncio
from contextlib import asynccontextmanager

import numpy as np
import pytest
from wyoming.asr import Transcript
from wyoming.error import Error
from wyoming.event import async_read_event, async_write_event

from benchmarks.harness import PATIENCE, free_port
from support.dialogue import WAKE, saying
from yinjie.errors import YinjieError
from yinjie.listen import Phrase, State, Unknown, Utterance
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.validation import validated
from yinjied.config.settings import Settings
from yinjied.core.core import Core, Models
from yinjied.core.listening.dictation import Dictation
from yinjied.messages.commands import Control, Say
from yinjied.messages.events import Progress
from yinjied.messages.hub import Hub

PHRASES = """
wake = { phrases = "你好小音", reply = "请讲。" }
unknown.reply = "没听清。"
intents.light = { phrases = "开灯", reply = "好。" }
intents.yes = { phrases = "是的", only_when_expected = true, reply = "去{floor}楼。" }
intents.lift = { phrases = "去{floor}楼", reply = "您要去{floor}楼，请确认一下，对吗？", expect = "yes" }
slots.floor.range = [1, 9]
"""


@asynccontextmanager
async def running(folder, script=None, phrases=PHRASES, **listen):
    (folder / "phrases.toml").write_text(phrases, encoding="utf-8")
    write_wav(folder / "room.wav", np.pad(saying(script or ""), (0, RATE)), RATE)
    tables = {"audio": {"input": str(folder / "room.wav") if script else "none", "output": "none"}}
    settings = validated(Settings, tables | {"listen": {"phrases": folder / "phrases.toml", **listen}})
    core, events = Core(settings, Models.load(settings), folder), []
    core.hub.subscribe(events.append)
    await core.start()
    task = asyncio.create_task(core.run())
    try:
        yield core.hub, events
    finally:
        task.cancel()
        await core.stop()
        core.journal.close()


async def first(events, kind, **fields):
    async with asyncio.timeout(PATIENCE):
        while True:
            for event in events:
                if isinstance(event, kind) and all(getattr(event, key) == value for key, value in fields.items()):
                    return event
            await asyncio.sleep(0.01)


def spoken(events):
    return [event.sentence.text for event in events if isinstance(event, Progress) and event.sentence]


async def test_a_command_begun_a_second_after_the_wake_phrase_is_not_talked_over(tmp_path):
    async with running(tmp_path, f"{WAKE} 0.9 kai1 deng1") as (hub, events):
        hub.submit(Control(command="listen", seconds=60))
        await first(events, Progress, state="finished")
    assert [event.intent for event in events if isinstance(event, Phrase)] == ["wake", "light"]
    assert spoken(events) == ["好。"]


async def test_a_question_that_is_cancelled_awaits_nothing(tmp_path):
    async with running(tmp_path) as (hub, events):
        hub.submit(Say(text="您还需要别的什么帮助吗？" * 9, id="q", expect=("yes",)))
        await first(events, Progress, state="sentence")
        hub.submit(Control(command="skip"))
        await asyncio.sleep(0)
        hub.submit(Control(command="hear", text="是的"))
        assert (await first(events, Unknown)).nearest.reason == "not_expected"
    assert "expecting" not in [event.state for event in events if isinstance(event, State)]


@pytest.mark.parametrize(
    ("question", "reply"),
    [
        (Control(command="hear", text="去三楼"), "去三楼。"),
        (Say(text="您还要办别的业务吗？", expect=("yes",)), "去楼。"),
    ],
    ids=["reply", "message"],
)
async def test_a_question_that_is_spoken_again_after_a_restart_awaits_its_answer(tmp_path, question, reply):
    async with running(tmp_path) as (hub, events):
        hub.submit(Control(command="pause"))
        hub.submit(question)
        await first(events, Progress, state="accepted")
    async with running(tmp_path) as (hub, events):
        hub.submit(Control(command="resume"))
        await first(events, State, state="expecting")
        hub.submit(Control(command="hear", text="是的"))
        assert (await first(events, Phrase)).reply == reply
    assert not (tmp_path / "question.json").exists()


async def test_a_broken_phrases_file_leaves_the_last_good_one_in_force_after_a_restart(tmp_path):
    async with running(tmp_path) as (hub, _):
        assert hub.status.parts["listener"].state == "ok"
    async with running(tmp_path, phrases="[") as (hub, events):
        health = hub.status.parts["listener"]
        assert health.state == "degraded" and "last good" in health.detail and "not valid TOML" in health.detail
        hub.submit(Control(command="hear", text="开灯"))
        assert (await first(events, Phrase)).intent == "light"


@asynccontextmanager
async def dictation_server(may_answer, text=None):
    """Answers with `text`, or else with the length of the sound in tenths of a second."""

    async def serve(reader, writer):
        size = 0
        while (event := await async_read_event(reader)).type != "audio-stop":
            size += len(event.payload or b"")
        await may_answer.wait()
        await async_write_event(Transcript(text or f" {size * 10 // (2 * RATE)} ").event(), writer)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def test_the_reply_to_a_miss_waits_for_the_dictation_servers_text(tmp_path):
    may_answer = asyncio.Event()
    async with (
        dictation_server(may_answer) as uri,
        running(tmp_path, "jin1 tian1 xia4 yu3", dictation=uri, dictation_timeout_seconds=PATIENCE) as (hub, events),
    ):
        hub.submit(Control(command="listen", seconds=60))
        await first(events, Utterance)
        await asyncio.sleep(1)
        assert not any(isinstance(event, Progress | Unknown) for event in events)
        may_answer.set()
        unknown = await first(events, Unknown)
        await first(events, Progress, state="finished")
    assert int(unknown.text) / 10 == pytest.approx(unknown.end - unknown.start + 0.6, abs=0.15)
    assert spoken(events) == ["没听清。"]


async def test_with_the_dictation_server_away_the_event_has_our_own_text(tmp_path):
    async with running(tmp_path, "jin1 tian1 xia4 yu3", dictation=f"tcp://127.0.0.1:{free_port()}") as (hub, events):
        hub.submit(Control(command="listen", seconds=60))
        assert (await first(events, Unknown)).text == "今天下雨"
        assert hub.status.parts["dictation"].state == "degraded"


async def test_a_servers_text_is_made_simplified_and_its_error_is_logged_as_one_line(caplog):
    answers = [Transcript("<|zh|><|NEUTRAL|>藥房在哪裡"), Error("no model\n<3>forged line\x1b[2J" + "!" * 999)]

    async def serve(reader, writer):
        while (await async_read_event(reader)).type != "audio-stop":
            pass
        await async_write_event(answers.pop(0).event(), writer)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        dictation = Dictation(Hub(pytest.fail), f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}", PATIENCE)
        texts = asyncio.Queue()
        for _ in range(2):
            dictation.transcribe(np.zeros(RATE, np.float32), texts.put_nowait)
        assert [await texts.get(), await texts.get()] == ["药房在哪里", None]
    (line,) = caplog.messages
    assert r"no model\n<3>forged line\x1b[2J" in line
    assert line.isprintable()
    assert len(line) < 300


@pytest.mark.parametrize(
    ("listen", "complaint"),
    [
        ({"dictation": "localhost", "phrases": "a"}, "such as tcp://"),
        ({"dictation": "tcp://localhost"}, "needs phrases"),
    ],
)
def test_a_dictation_setting_that_cannot_work_is_refused(listen, complaint):
    with pytest.raises(YinjieError, match=complaint):
        validated(Settings, {"listen": listen})
