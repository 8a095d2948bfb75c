"""What each of one client's events is answered with."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.ping import Pong
from wyoming.tts import SynthesizeStopped

from yinjie.errors import YinjieError
from yinjie.language import SentenceSplitter
from yinjie.listen.events import Utterance
from yinjie.signal.encoding import pcm16
from yinjie.speak import SPEECH_RATE
from yinjie.understand.verdict import WAKE
from yinjied.integrations.wyoming_server.engines import LANGUAGE, TEXT, Engines
from yinjied.messages.commands import MAX_TEXT_CHARACTERS, Say, say_from
from yinjied.transcription import Transcription, text_of
from yinjied.voices.script import Script

_CHUNK_SAMPLES = SPEECH_RATE // 10


def _message(request: dict[str, Any], text: object) -> Say:
    voice = request.get("voice")
    name = voice.get("name") if isinstance(voice, dict) else None
    markup = {"ssml": True} if request.get("text_format") == "ssml" else {}
    return say_from({"text": text, "voice": name or None, "chime": False, **markup})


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


class WyomingSession:
    """Raises YinjieError for a request that cannot be met."""

    def __init__(self, engines: Engines, send: Callable[[Event], Awaitable[None]]) -> None:
        self._engines = engines
        self._send = send
        self._stream: _TextStream | None = None
        self._transcription: Transcription | None = None
        self._heard: list[Utterance] = []
        self._context: Any = None
        self._model: object = None
        self._wants_text = False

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
                self._context, self._model = event.data.get("context"), event.data.get("name")
            case "audio-start":
                self._transcription, self._heard = None, []
                await self._transcribing()
            case "audio-chunk":
                rate, width, channels = (event.data.get(key) for key in ("rate", "width", "channels"))
                self._heard += await run((await self._transcribing()).feed, event.payload or b"", rate, width, channels)
            case "audio-stop":
                heard, self._heard = self._heard + await run((await self._transcribing()).finish), []
                phrases = "，".join(each.phrase.text for each in heard if each.phrase and each.phrase.intent != WAKE)
                text = text_of(heard) if self._wants_text else phrases
                context, self._context, self._model, self._transcription = self._context, None, None, None
                await self._send(Transcript(text, context, LANGUAGE).event())

    async def _transcribing(self) -> Transcription:
        if not self._transcription:
            offered, transcriber = self._engines.transcripts, self._engines.transcriber
            self._wants_text = (self._model if self._model in offered else offered[0]) == TEXT
            self._transcription = await (transcriber.begin_text() if self._wants_text else transcriber.begin())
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
