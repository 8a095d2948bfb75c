"""The core as an integration sees it: commands in, events out."""

import asyncio
import threading
from contextlib import asynccontextmanager

import numpy as np

from benchmarks.harness import PATIENCE
from support.dialogue import phrases_of
from yinjie.listen import Listener
from yinjie.listen.events import Phrase, Utterance
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjied.config.settings import Settings
from yinjied.core.core import Core, Models
from yinjied.core.listening import thread
from yinjied.messages.events import Progress
from yinjied.system import watchdog
from yinjied.voices.renderer import SpeechRenderer


class Scripted(Listener):
    """A listener that does the next of its acts on each block."""

    idle = False

    def __init__(self, *acts, **options):
        super().__init__(**options)
        self.acts = list(acts)

    def feed(self, samples):
        return self.acts.pop(0)(self) if self.acts else super().feed(samples)


@asynccontextmanager
async def running(listener, folder):
    write_wav(folder / "room.wav", np.zeros(RATE, np.float32), RATE)
    settings = Settings(audio={"input": str(folder / "room.wav"), "output": "none"})
    core = Core(settings, Models(SpeechRenderer(settings.speech, settings.language), listener), folder)
    events = []
    core.hub.subscribe(lambda event: 1 / 0 if isinstance(event, Phrase) else None)
    core.hub.subscribe(events.append)
    await core.start()
    task = asyncio.create_task(core.run())
    try:
        yield core.hub, events
    finally:
        task.cancel()
        await core.stop()
        core.journal.close()


async def eventually(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def test_a_phrase_is_published_and_then_its_reply_is_spoken(tmp_path):
    phrases = phrases_of(tmp_path, 'intents.greet = { phrases = "你好", reply = "请坐" }')
    phrase = Phrase("你好", "greet", 1.0, reply="请坐")
    async with running(Scripted(lambda it: it.hear_text("你好"), phrases=phrases), tmp_path) as (_, events):
        await eventually(lambda: any(getattr(event, "state", None) == "finished" for event in events))
    heard, accepted, _, sentence, _ = [event for event in events if isinstance(event, Phrase | Progress)]
    assert (heard, accepted.state, sentence.sentence.text) == (phrase, "accepted", "请坐")


async def test_listening_goes_on_after_the_listener_raises(tmp_path):
    utterance = Utterance(0, 1, ())
    async with running(Scripted(lambda _: 1 / 0, lambda _: [utterance]), tmp_path) as (hub, events):
        await eventually(lambda: utterance in events and hub.status.parts["listener"].facts["errors"] == 1)


async def test_systemd_is_not_fed_while_a_stage_hangs(tmp_path, monkeypatch):
    fed, release = [], threading.Event()
    monkeypatch.setenv("WATCHDOG_USEC", "30000000")
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    monkeypatch.setattr(watchdog, "notify", fed.append)
    monkeypatch.setattr(thread, "_HANG_SECONDS", 0.1)
    async with running(Scripted(lambda _: release.wait(PATIENCE) and []), tmp_path) as (hub, _):
        await eventually(lambda: hub.status.parts["watchdog"].detail == "hung: listening")
        assert set(fed) == {"WATCHDOG=1"}
        fed.clear()
        await asyncio.sleep(0.7)
        assert not fed
        release.set()
        await eventually(lambda: fed)
