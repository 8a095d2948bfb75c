"""Audio that Rhasspy sends for a session. Each frame is a small WAV file."""

import asyncio
import io
import wave
from collections.abc import AsyncIterator

from yinjie.errors import YinjieError
from yinjie.listen.events import Phrase, Utterance
from yinjied.transcription import Transcriber, Transcription

_MOST_BYTES = 32 * 2**20


class Frames:
    """Frames wait here for the transcriber's thread, since a recording arrives all at once."""

    def __init__(self, transcriber: Transcriber) -> None:
        self._transcriber = transcriber
        self._waiting: asyncio.Queue[bytes | None] = asyncio.Queue()
        self._bytes = 0

    def add(self, wav: bytes) -> None:
        self._bytes += len(wav)
        if self._bytes <= _MOST_BYTES:
            self._waiting.put_nowait(wav)
        elif self._bytes - len(wav) <= _MOST_BYTES:
            self.end()

    def end(self) -> None:
        self._waiting.put_nowait(None)

    async def utterances(self) -> AsyncIterator[Phrase | None]:
        """The phrase of each utterance up to `end`, or None for one that matched nothing. Raises YinjieError."""
        run = self._transcriber.run
        transcription = await self._transcriber.begin()
        while True:
            wav = await self._waiting.get()
            if self._bytes > _MOST_BYTES:
                raise YinjieError(f"the session has more than {_MOST_BYTES // 2**20} MiB of audio")
            for event in await (run(transcription.finish) if wav is None else run(_feed, transcription, wav)):
                yield event.phrase
            if wav is None:
                return


def _feed(transcription: Transcription, wav: bytes) -> list[Utterance]:
    try:
        with wave.open(io.BytesIO(wav), "rb") as file:
            form = file.getframerate(), file.getsampwidth(), file.getnchannels()
            pcm = file.readframes(file.getnframes())
    except (wave.Error, EOFError, RuntimeError) as error:
        raise YinjieError(f"an audio frame is not a PCM WAV file: {str(error) or 'it ends in its header'}") from error
    return transcription.feed(pcm, *form)
