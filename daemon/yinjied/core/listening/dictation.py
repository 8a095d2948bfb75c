"""Asking a Wyoming speech-to-text server for the words of an utterance that matched no phrase."""

import asyncio
import re
from collections.abc import Callable

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.error import Error

from yinjie.errors import YinjieError
from yinjie.language.characters import fold
from yinjie.signal import RATE, Samples
from yinjie.signal.encoding import pcm16
from yinjied.config.listen import dictation_address
from yinjied.messages.commands import MAX_TEXT_CHARACTERS
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub

_MOST_WAITING = 4
_CHUNK_BYTES = 2 * RATE // 10
_TAG = re.compile(r"<\|\w*\|>")  # SenseVoice names the language and the mood so
_LONGEST_FAULT = 200

_Done = Callable[[str | None], None]


class Dictation:
    def __init__(self, hub: Hub, uri: str, timeout_seconds: float) -> None:
        self._hub, self._uri, self._timeout_seconds = hub, uri, timeout_seconds
        self._tasks: set[asyncio.Task[None]] = set()
        self._turn = asyncio.Lock()
        self._overflows = 0
        self._report(None)

    def transcribe(self, audio: Samples, done: _Done) -> None:
        """Calls `done` with the text when it has come, or with None when the server fails or takes too long."""
        if len(self._tasks) >= _MOST_WAITING:
            self._overflows += 1
            self._report("it cannot keep up")
            done(None)
            return
        task = asyncio.create_task(self._transcribe(pcm16(audio), done))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _transcribe(self, sound: bytes, done: _Done) -> None:
        text = None
        try:
            async with asyncio.timeout(self._timeout_seconds), self._turn:
                text = await self._ask(sound)
        except TimeoutError:
            self._report(f"it gave no text within {self._timeout_seconds:g} s")
        except Exception as error:  # the library lets a malformed reply raise nearly anything
            # The words may be the server's, and must not make lines of their own in the log.
            self._report(repr(str(error)[:_LONGEST_FAULT])[1:-1] or type(error).__name__)
        else:
            self._report(None)
        done(text)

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
                    return fold(_TAG.sub("", Transcript.from_event(event).text[:MAX_TEXT_CHARACTERS])).strip()
        raise YinjieError("it closed the connection with no transcript")

    def _report(self, fault: str | None) -> None:
        detail = fault and f"the server {self._uri} failed: {fault}"
        self._hub.report("dictation", Health("degraded" if fault else "ok", detail, {"overflows": self._overflows}))
