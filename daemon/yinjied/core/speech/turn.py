"""One uninterrupted go at a message: its sound is made a little ahead of the speaker."""

import asyncio
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from yinjie.signal import Samples
from yinjied.audio.playback import Mark, PlaybackBuffer
from yinjied.core.speech.queue import QueuedMessage
from yinjied.core.speech.worker import SynthesisWorker
from yinjied.messages.commands import Say
from yinjied.messages.events import Sentence
from yinjied.voices.renderer import SpeechRenderer
from yinjied.voices.script import Rendering

AHEAD_SECONDS = 10.0
"""How much sound may wait for the speaker. It covers the time that a Wyoming server may take for a sentence."""


@dataclass(frozen=True)
class Output:
    """Where a turn's sound goes, and how softly."""

    playback: PlaybackBuffer
    rate: int
    gain: float


class Turn:
    """Lives on the event loop. Once it is cut, it reports nothing more."""

    def __init__(self, entry: QueuedMessage, renderer: SpeechRenderer, worker: SynthesisWorker, output: Output) -> None:
        self.entry = entry
        self._renderer = renderer
        self._worker = worker
        self._output = output
        self._loop = asyncio.get_running_loop()
        self._is_cut = False
        self._waiting_samples = 0
        self._played = asyncio.Event()

    async def speak(self, on_begun: Callable[[Sentence], None], on_said: Callable[[int], None]) -> None:
        """Hand every sentence to the speaker. The callbacks come when one begins to sound and when it has been said."""
        for number in itertools.count(self.entry.next_sentence):
            if (rendering := await self._sentence(number)) is None:
                return
            block = await self._worker.run(_next_block, rendering)
            self._output.playback.add(self._mark(partial(on_begun, rendering.sentence)))
            while block is not None:
                await self._play(block)
                block = await self._worker.run(_next_block, rendering)
            self._output.playback.add(self._mark(partial(on_said, number)))
            for block in rendering.pause():
                await self._play(block)

    async def drain(self) -> None:
        """Wait until all that was handed over has left the device."""
        heard = asyncio.Event()
        self._output.playback.add(self._mark(heard.set))
        await heard.wait()

    def cut(self) -> None:
        self._is_cut = True
        self._output.playback.cut()

    async def _sentence(self, number: int) -> Rendering | None:
        """Waits for the text while it comes in pieces."""
        while True:
            self.entry.text_changed.clear()
            message = self.entry.message
            rendering = await self._worker.run(self._begin, message, number)
            if rendering or not message.more:
                return rendering
            await self.entry.text_changed.wait()

    def _begin(self, message: Say, number: int) -> Rendering | None:
        script = self.entry.script = self.entry.script or self._renderer.script(message)
        script.message = message
        return script.begin(number, self._output.rate)

    async def _play(self, block: Samples) -> None:
        output = self._output
        self._waiting_samples += len(block)
        output.playback.add(block * np.float32(output.gain), self._mark(partial(self._count_played, len(block))))
        while self._waiting_samples > AHEAD_SECONDS * output.rate:
            self._played.clear()
            await self._played.wait()

    def _count_played(self, samples: int) -> None:
        self._waiting_samples -= samples
        self._played.set()

    def _mark(self, action: Callable[[], None]) -> Mark:
        return partial(self._loop.call_soon_threadsafe, lambda: None if self._is_cut else action())


def _next_block(rendering: Rendering) -> Samples | None:
    return next(rendering.sound, None)
