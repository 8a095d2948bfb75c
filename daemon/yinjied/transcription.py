"""Hearing the words, or the owner's phrases, in audio that another program sends."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.listen import Listener
from yinjie.listen.events import Event, Utterance
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE, Samples
from yinjied.config.settings import Settings
from yinjied.listeners import hints_for
from yinjied.models.listening import choose_model

log = logging.getLogger(__name__)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_LONGEST_AUDIO_SECONDS = 120


class Transcription:
    """Hears audio as it comes, so that little is left to do when it stops. Its methods block."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._rate = RATE
        self._resampler: soxr.ResampleStream | None = None
        self._rest = b""

    def feed(self, pcm: bytes, rate: object, width: object, channels: object) -> list[Utterance]:
        """Take little-endian PCM, which may end inside a sample. Gives the utterances that have ended."""
        if not (isinstance(rate, int) and 8000 <= rate <= 192_000):
            raise YinjieError("the audio's rate should be from 8000 to 192000")
        if not (isinstance(width, int) and isinstance(channels, int) and 2 <= width <= 4 and 1 <= channels <= 8):
            raise YinjieError("the audio should have a width of 2 to 4 bytes, and 1 to 8 channels")
        data = self._rest + pcm
        whole = len(data) - len(data) % (width * channels)
        self._rest = data[whole:]
        if self._listener.seconds + whole / (width * channels * rate) > _LONGEST_AUDIO_SECONDS:
            raise YinjieError(f"the audio is longer than {_LONGEST_AUDIO_SECONDS} s")
        high_bytes = np.frombuffer(data[:whole], np.uint8).reshape(-1, channels, width)[..., -2:].copy()
        samples = high_bytes.view("<i2")[..., 0].mean(axis=1, dtype=np.float32) / np.float32(2**15)
        if rate != self._rate:
            self._rate, self._resampler = rate, soxr.ResampleStream(rate, RATE, 1)
        return self.hear(self._resampler.resample_chunk(samples) if self._resampler else samples)

    def hear(self, samples: Samples) -> list[Utterance]:
        """The same for 16 kHz samples."""
        return _utterances(self._listener.feed(samples))

    def finish(self) -> list[Utterance]:
        events = []
        if self._resampler:
            events = self._listener.feed(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        return _utterances(events + self._listener.flush())


def _utterances(events: list[Event]) -> list[Utterance]:
    return [event for event in events if isinstance(event, Utterance)]


class Transcriber:
    """A thread and a copy of the phrases, so that no client holds up the service's own listening."""

    def __init__(self, settings: Callable[[], Settings], name: str) -> None:
        self._settings = settings
        self._worker = ThreadPoolExecutor(1, name)
        self._parts: _Parts | None = None

    async def run(
        self, work: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        """Do blocking work on the thread."""
        return await asyncio.wrap_future(self._worker.submit(work, *args, **kwargs))

    async def has_phrases(self) -> bool:
        """Whether the settings in force have phrases to listen for."""
        return (await self.run(self._load, self._settings())).phrases is not None

    async def begin(self) -> Transcription:
        """Listen for the phrases."""
        parts = await self.run(self._load, self._settings())
        if not parts.phrases:
            raise YinjieError(parts.why_no_phrases)
        return Transcription(await self.run(Listener, phrases=parts.phrases, scorer=parts.model.large))

    async def begin_text(self, prompt: str = "") -> Transcription:
        """Listen for any words. Those of `prompt` are likelier, as the owner's are."""
        parts = await self.run(self._load, self._settings())
        hints = await self.run(hints_for, parts.analyzer, parts.phrases, [prompt]) if prompt else parts.hints
        return Transcription(await self.run(Listener, scorer=parts.model.large, hints=hints))

    def close(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _load(self, settings: Settings) -> "_Parts":
        if not self._parts or settings is not self._parts.settings:
            self._parts = _Parts(settings)
        return self._parts


class _Parts:
    """What a transcription needs of one version of the settings. A faulty file is done without."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.model, self.analyzer = settings, choose_model(settings.listen.model), Analyzer()
        self.phrases: Phrases | None = None
        self.why_no_phrases = "there is nothing to transcribe with; name a phrases file in listen.phrases"
        try:
            self.analyzer = Analyzer(settings.language.lexicon)
            if settings.listen.phrases:
                self.phrases = Phrases(settings.listen.phrases, self.analyzer)
                self.phrases.drop_dialogue()
        except YinjieError as error:
            log.warning("audio from other programs is heard without the phrases: %s", error)
            self.why_no_phrases = str(error)
        self.hints = hints_for(self.analyzer, self.phrases)


def text_of(utterances: Iterable[Utterance]) -> str:
    return "，".join(each.text for each in utterances if each.text)
