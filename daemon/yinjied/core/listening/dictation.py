"""Asking a Wyoming speech-to-text server for the words of an utterance that matched no phrase."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.error import Error

from yinjie.errors import YinjieError
from yinjie.listen.events import Unknown
from yinjie.signal import RATE, Samples
from yinjied.config.listen import ListenSettings, dictation_address
from yinjied.messages.commands import MAX_TEXT_CHARACTERS
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub
from yinjied.messages.taps import Block

_MOST_WAITING = 4
_MARGIN_SECONDS = 0.25
_REPORTED_WITHIN_UTTERANCES = 4  # an utterance is reported once those after it are known not to complete it
_CHUNK_BYTES = 2 * RATE // 10


class Dictation:
    """Each event is published when its text has come, or without one when the server fails or takes too long."""

    def __init__(self, hub: Hub, uri: str, settings: ListenSettings, publish: Callable[[Unknown], None]) -> None:
        self._hub, self._uri, self._publish = hub, uri, publish
        self._timeout_seconds = settings.dictation_timeout_seconds
        self._kept_samples = _REPORTED_WITHIN_UTTERANCES * (settings.max_utterance_seconds + 2) * RATE
        self._blocks: deque[tuple[int, Samples]] = deque()
        self._tasks: set[asyncio.Task[None]] = set()
        self._turn = asyncio.Lock()
        self._overflows = 0
        hub.heard.attach(self._keep)
        self._report(None)

    def close(self) -> None:
        """What is being transcribed is still published."""
        self._hub.heard.detach(self._keep)

    def transcribe(self, unknown: Unknown) -> None:
        if len(self._tasks) >= _MOST_WAITING:
            self._overflows += 1
            self._report("it cannot keep up")
            self._publish(unknown)
            return
        task = asyncio.create_task(self._with_text(unknown, self._sound_of(unknown)))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _keep(self, start: int, block: Block) -> None:
        if not block.gated:
            self._blocks.append((start, block.samples))
        while self._blocks and self._blocks[0][0] < start - self._kept_samples:
            self._blocks.popleft()

    def _sound_of(self, unknown: Unknown) -> bytes:
        first, last = round((unknown.start - _MARGIN_SECONDS) * RATE), round((unknown.end + _MARGIN_SECONDS) * RATE)
        pieces = [
            samples[max(0, first - start) : last - start] for start, samples in self._blocks.copy() if start < last
        ]
        samples = np.nan_to_num(np.concatenate([np.zeros(0, np.float32), *pieces]))
        return bytes(np.round(samples.clip(-1, 1) * 32767).astype("<i2").data)

    async def _with_text(self, unknown: Unknown, sound: bytes) -> None:
        text = None
        try:
            async with asyncio.timeout(self._timeout_seconds), self._turn:
                text = await self._ask(sound)
        except TimeoutError:
            self._report(f"it gave no text within {self._timeout_seconds:g} s")
        except Exception as error:  # the library lets a malformed reply raise nearly anything
            self._report(str(error) or type(error).__name__)
        else:
            self._report(None)
        self._publish(replace(unknown, text=text))

    async def _ask(self, sound: bytes) -> str:
        async with AsyncTcpClient(*dictation_address(self._uri)) as client:
            await client.write_event(Transcribe(language="zh").event())
            await client.write_event(AudioStart(RATE, 2, 1).event())
            for at in range(0, len(sound), _CHUNK_BYTES):
                await client.write_event(AudioChunk(RATE, 2, 1, sound[at : at + _CHUNK_BYTES]).event())
            await client.write_event(AudioStop().event())
            while event := await client.read_event():
                if Error.is_type(event.type):
                    raise YinjieError(Error.from_event(event).text)
                if Transcript.is_type(event.type):
                    return Transcript.from_event(event).text.strip()[:MAX_TEXT_CHARACTERS]
        raise YinjieError("it closed the connection with no transcript")

    def _report(self, fault: str | None) -> None:
        detail = fault and f"the server {self._uri} failed: {fault}"
        self._hub.report("dictation", Health("degraded" if fault else "ok", detail, {"overflows": self._overflows}))
