"""What each of one client's events is answered with."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import soxr
from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.ping import Pong
from wyoming.tts import SynthesizeStopped

from yinjie.errors import YinjieError
from yinjie.language import SentenceSplitter
from yinjie.listen import Listener
from yinjie.listen.events import Event as Heard
from yinjie.listen.events import Phrase
from yinjie.listen.phrases.file import WAKE
from yinjie.signal import RATE
from yinjie.signal.encoding import pcm16
from yinjie.speak import SPEECH_RATE
from yinjie.validation import validated
from yinjied.integrations.wyoming_server.engines import LANGUAGE, Engines
from yinjied.messages.commands import MAX_TEXT_CHARACTERS, Say
from yinjied.voices.script import Script

_CHUNK_SAMPLES = SPEECH_RATE // 10
_LONGEST_AUDIO_SECONDS = 120


def _message(request: dict[str, Any], text: object) -> Say:
    voice = request.get("voice")
    name = voice.get("name") if isinstance(voice, dict) else None
    ssml = request.get("text_format") == "ssml"
    return validated(Say, {"text": text, "voice": name or None, "ssml": ssml, "chime": False})


@dataclass
class _TextStream:
    """Text that comes in pieces. SSML is held to the end, as it cannot be read before its last tag."""

    request: dict[str, Any]
    splitter: SentenceSplitter = field(default_factory=SentenceSplitter)
    text: str = ""
    spoken: bool = False
    failure: str = "the stream held no text"

    def feed(self, text: object) -> list[str]:
        if not isinstance(text, str):
            raise YinjieError("a synthesize-chunk needs a text")
        self.text += text
        if len(self.text) > MAX_TEXT_CHARACTERS:
            raise YinjieError(f"the text has more than {MAX_TEXT_CHARACTERS} characters")
        return [] if self.request.get("text_format") == "ssml" else self.splitter.feed(text)

    def flush(self) -> list[str]:
        return [self.text] if self.request.get("text_format") == "ssml" else self.splitter.flush()


class _Transcription:
    """Hears audio as it comes, so that little is left to do when it stops. Its methods block."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._texts: list[str] = []
        self._rate = RATE
        self._resampler: soxr.ResampleStream | None = None
        self._rest = b""

    def feed(self, event: Event) -> None:
        rate, width, channels = (event.data.get(key) for key in ("rate", "width", "channels"))
        if not (isinstance(rate, int) and 8000 <= rate <= 192_000):
            raise YinjieError("the audio's rate should be from 8000 to 192000")
        if not (isinstance(width, int) and isinstance(channels, int) and 2 <= width <= 4 and 1 <= channels <= 8):
            raise YinjieError("the audio should have a width of 2 to 4 bytes, and 1 to 8 channels")
        data = self._rest + (event.payload or b"")
        whole = len(data) - len(data) % (width * channels)
        self._rest = data[whole:]
        if self._listener.seconds + whole / (width * channels * rate) > _LONGEST_AUDIO_SECONDS:
            raise YinjieError(f"the audio is longer than {_LONGEST_AUDIO_SECONDS} s")
        high_bytes = np.frombuffer(data[:whole], np.uint8).reshape(-1, channels, width)[..., -2:].copy()
        samples = high_bytes.view("<i2")[..., 0].mean(axis=1, dtype=np.float32) / np.float32(2**15)
        if rate != self._rate:
            self._rate, self._resampler = rate, soxr.ResampleStream(rate, RATE, 1)
        self._note(self._listener.feed(self._resampler.resample_chunk(samples) if self._resampler else samples))

    def finish(self) -> str:
        if self._resampler:
            self._note(self._listener.feed(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True)))
        self._note(self._listener.flush())
        return "，".join(self._texts)

    def _note(self, events: list[Heard]) -> None:
        self._texts += [event.text for event in events if isinstance(event, Phrase) and event.intent != WAKE]


class Conversation:
    """Raises YinjieError for a request that cannot be met."""

    def __init__(self, engines: Engines, send: Callable[[Event], Awaitable[None]]) -> None:
        self._engines = engines
        self._send = send
        self._stream: _TextStream | None = None
        self._transcription: _Transcription | None = None
        self._context: Any = None

    async def answer(self, event: Event) -> None:
        """An event of any other type is passed over, as the protocol asks."""
        run = self._engines.run
        if event.type in ("describe", "synthesize", "synthesize-start", "audio-start"):
            await self._engines.refresh()
        match event.type:
            case "describe":
                await self._send((await run(self._engines.describe)).event())
            case "ping":
                await self._send(Pong(event.data.get("text")).event())
            # Inside a stream it repeats the whole text, for servers that cannot stream.
            case "synthesize" if not self._stream:
                await self._speak(await run(self._engines.script, _message(event.data, event.data.get("text"))))
            case "synthesize-start":
                self._stream = _TextStream(event.data)
            case "synthesize-chunk" if self._stream:
                await self._speak_streamed(self._stream, self._stream.feed(event.data.get("text")))
            case "synthesize-stop" if self._stream:
                stream, self._stream = self._stream, None
                await self._speak_streamed(stream, stream.flush())
                if not stream.spoken:
                    raise YinjieError(stream.failure)
                await self._send(SynthesizeStopped().event())
            case "transcribe":
                self._context = event.data.get("context")
            case "audio-start":
                self._transcription = None
                await self._transcribing()
            case "audio-chunk":
                await run((await self._transcribing()).feed, event)
            case "audio-stop":
                text = await run((await self._transcribing()).finish)
                context, self._context, self._transcription = self._context, None, None
                await self._send(Transcript(text, context, LANGUAGE).event())

    async def _transcribing(self) -> _Transcription:
        self._transcription = self._transcription or _Transcription(await self._engines.run(self._engines.listener))
        return self._transcription

    async def _speak_streamed(self, stream: _TextStream, sentences: list[str]) -> None:
        for sentence in filter(str.strip, sentences):
            script = await self._engines.run(self._engines.script, _message(stream.request, sentence))
            try:
                await self._speak(script)
            except YinjieError as error:
                # One sentence with nothing to read, such as a line of dashes, is no reason to give up the others.
                stream.failure = str(error)
            else:
                stream.spoken = True

    async def _speak(self, script: Script) -> None:
        """The audio starts once its first block is made, so a text that cannot be read gets an error alone."""
        blocks = script.blocks()
        block = await self._engines.run(lambda: next(blocks, None))
        await self._send(AudioStart(SPEECH_RATE, 2, 1).event())
        while block is not None:
            for start in range(0, len(block), _CHUNK_SAMPLES):
                await self._send(AudioChunk(SPEECH_RATE, 2, 1, pcm16(block[start : start + _CHUNK_SAMPLES])).event())
            block = await self._engines.run(lambda: next(blocks, None))
        await self._send(AudioStop().event())
