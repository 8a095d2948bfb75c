"""From a message to the samples of its sentences, with the voices and the lexicon that the settings name."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analysis, Analyzer
from yinjie.signal import Samples
from yinjie.speak import SPEECH_RATE, Synthesizer, chime
from yinjied.audio.playback import resample
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import SpeechSettings
from yinjied.messages.commands import Say
from yinjied.messages.events import Health, Sentence
from yinjied.voices import open_voice, voice_names
from yinjied.voices.wyoming import WyomingEngine

_OPEN_VOICES = 4
# For each voice, about forty seconds of speech. A sentence that is not kept takes only milliseconds to make again.
_CACHE_BYTES = 4_000_000
_WARM_UP = "欢迎光临，请先到1号窗口取号。"

Engine = Synthesizer | WyomingEngine


@dataclass(frozen=True)
class Rendered:
    """A sentence at the speaker's rate, with its closing pause apart: cut off there, it needs no repeating."""

    sentence: Sentence
    sound: Samples
    pause: Samples


class Script:
    """One message's sentences, analysed as they are needed and kept in case it is interrupted."""

    def __init__(self, message: Say, sentences: Iterator[Analysis], engine: Engine, defaults: SpeechSettings) -> None:
        self._message = message
        self._sentences = sentences
        self._engine = engine
        self._defaults = defaults
        self._analyses: list[Analysis] = []

    def render(self, index: int, rate: int) -> Rendered | None:
        """A sentence by its number, or None past the last. Raises there if the message held nothing to say."""
        self._analyses += itertools.islice(self._sentences, max(0, index + 1 - len(self._analyses)))
        if index >= len(self._analyses):
            if not any(analysis.syllables for analysis in self._analyses):
                raise YinjieError("the text holds nothing that can be read aloud")
            return None
        analysis = self._analyses[index]
        samples = self._synthesise(analysis)
        if index == 0 and (self._defaults.chime if self._message.chime is None else self._message.chime):
            samples = np.concatenate([chime() * np.float32(self._message.volume), samples])
        audible = len(np.trim_zeros(samples, "b")) * rate // SPEECH_RATE
        samples = resample(samples, SPEECH_RATE, rate)
        sentence = Sentence(index, analysis.start, analysis.end, analysis.text, analysis.unread)
        return Rendered(sentence, samples[:audible], np.zeros_like(samples[audible:]))

    def _synthesise(self, analysis: Analysis) -> Samples:
        if not analysis.syllables:
            return np.zeros(round(analysis.lead_seconds * SPEECH_RATE), np.float32)
        message, defaults = self._message, self._defaults
        return self._engine.render(
            analysis, rate=message.rate or defaults.rate, pitch=message.pitch or defaults.pitch, volume=message.volume
        )


class SpeechRenderer:
    """Loads what speech needs. A part that cannot be loaded is done without, and named in `problems`.

    Making one and all its work are slow, and belong on one thread off the event loop; `check` and `health` do not.
    """

    def __init__(self, speech: SpeechSettings, language: LanguageSettings) -> None:
        self.problems: list[str] = []
        self._settings = speech
        self._engines: dict[str, Engine] = {}
        self._own: Synthesizer | None = None
        self._remote: WyomingEngine | None = None
        self._analyzer = self._load_analyzer(language)
        self._load_voice()

    @property
    def health(self) -> Health:
        problems = list(self.problems)
        if self._remote and not self._remote.available:
            problems.append(f"the Wyoming server {self._settings.wyoming} is away, so the local voice speaks")
        if not problems:
            return Health("ok")
        return Health("degraded" if self._own else "failed", "; ".join(problems))

    def check(self, message: Say) -> None:
        """Refuse a voice that is not installed. With a Wyoming server, any other name is for it to judge."""
        if message.voice and not self._remote and message.voice not in (names := voice_names()):
            raise YinjieError(f"there is no voice {message.voice!r}; there are {', '.join(names)}")

    def analyze(self, text: str, ssml: bool) -> Analysis:
        """How a text would be read."""
        return self._analyzer.analyze(text, ssml=ssml)

    def script(self, message: Say) -> Script:
        """Begin on a message."""
        sentences = self._analyzer.sentences(message.text, ssml=message.ssml)
        engine = self._engine(message.voice) if message.voice else self._remote or self._own_voice()
        return Script(message, sentences, engine, self._settings)

    def _own_voice(self) -> Synthesizer:
        if self._own is None:
            raise YinjieError(self.problems[-1])
        return self._own

    def _engine(self, voice: str) -> Engine:
        """Keeps the voices used last. `lru_cache` would make a cycle, and a reload would not free them."""
        engine = self._engines.pop(voice) if voice in self._engines else self._open_engine(voice)
        self._engines[voice] = engine
        if len(self._engines) > _OPEN_VOICES:
            del self._engines[next(iter(self._engines))]
        return engine

    def _open_engine(self, voice: str) -> Engine:
        if self._settings.wyoming and self._remote and voice not in voice_names():
            return WyomingEngine(self._settings.wyoming, self._own_voice(), voice=voice)
        if voice == self._settings.voice and self._own:
            return self._own
        return Synthesizer(open_voice(voice, allow_path=False), cache_bytes=_CACHE_BYTES)

    def _load_analyzer(self, language: LanguageSettings) -> Analyzer:
        try:
            return Analyzer(**language.model_dump())
        except YinjieError as error:
            self.problems.append(f"reading without the lexicon: {error}")
            return Analyzer(**language.model_dump(exclude={"lexicon"}))

    def _load_voice(self) -> None:
        # Both stages load their tables on first use, which the first message should not wait for.
        warm_up = self._analyzer.analyze(_WARM_UP)
        for voice in dict.fromkeys((self._settings.voice, "default")):
            try:
                synthesizer = Synthesizer(open_voice(voice), cache_bytes=_CACHE_BYTES)
                synthesizer.render(warm_up)
            except YinjieError as error:
                self.problems.append(f"cannot use the voice {voice!r}: {error}")
            else:
                self._own = synthesizer
                break
        if self._settings.wyoming and self._own:
            try:
                self._remote = WyomingEngine(self._settings.wyoming, self._own, voice=self._settings.wyoming_voice)
            except YinjieError as error:
                self.problems.append(f"speaking without the Wyoming server: {error}")
