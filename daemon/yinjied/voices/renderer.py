"""The voices, sounds and lexicon that the settings name, loaded and ready to speak a message."""

from collections.abc import Generator
from typing import TYPE_CHECKING

from yinjie.errors import YinjieError
from yinjie.language import Analysis, Analyzer
from yinjie.signal import Samples
from yinjie.signal.encoding import Format, encode
from yinjie.speak import SPEECH_RATE, Synthesizer, chime
from yinjie.speak.sound import silence
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import CHIME, SpeechSettings
from yinjied.messages.commands import Say
from yinjied.messages.events import Health
from yinjied.voices import open_voice, voice_names
from yinjied.voices.script import Engine, Pipeline, Script
from yinjied.voices.sounds import read_sound

if TYPE_CHECKING:
    from yinjied.voices.wyoming import WyomingEngine

_OPEN_VOICES = 4
# For each voice, about ten seconds of speech: enough for a repeated call. Any other sentence is soon made again.
_CACHE_BYTES = 1_000_000
_SYMBOLS_SECONDS = 0.2
_WARM_UP = "欢迎光临，请先到1号窗口取号。"


def _wyoming_engine(uri: str, fallback: Synthesizer, voice: str | None) -> "WyomingEngine":
    from yinjied.voices.wyoming import WyomingEngine  # most services never need it in memory

    return WyomingEngine(uri, fallback, voice=voice)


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
        self._sounds = self._load_sounds()
        self._load_voice()

    @property
    def health(self) -> Health:
        problems = list(self.problems)
        if self._remote and not self._remote.available:
            problems.append(f"the Wyoming server {self._settings.wyoming} is away, so the local voice speaks")
        if not problems:
            return Health("ok")
        return Health("degraded" if self._own else "failed", "; ".join(problems))

    def check(self, message: Say, *, local: bool = False) -> None:
        """Refuse a voice or a sound that is not here. With a Wyoming server, any other voice is for it to judge."""
        if message.voice and (local or not self._remote) and message.voice not in (names := voice_names()):
            raise YinjieError(f"there is no voice {message.voice!r}; there are {', '.join(names)}")
        if message.sound and message.sound not in (names := list(dict.fromkeys((CHIME, *self._settings.sounds)))):
            raise YinjieError(f"there is no sound {message.sound!r} in speech.sounds; there are {', '.join(names)}")

    def analyze(self, text: str, ssml: bool) -> Analysis:
        """How a text would be read."""
        return self._analyzer.analyze(text, ssml=ssml)

    def script(self, message: Say, *, local: bool = False) -> Script:
        """Begin on a message. `local` leaves the Wyoming server out."""
        remote = None if local else self._remote
        engine = self._engine(message.voice) if message.voice else remote or self._own_voice()
        return Script(message, Pipeline(self._analyzer, engine, self._opening(message)), self._settings)

    def encoded(self, message: Say, kind: Format, may_be_silent: bool) -> Generator[bytes, None, None]:
        """A message as audio. A Wyoming server is left out, because the speaker would wait behind its replies."""
        self.check(message, local=True)
        if (
            not may_be_silent
            or any(map(str.isalnum, message.text))
            or self.analyze(message.text, message.ssml).syllables
        ):
            yield from encode(self.script(message, local=True).blocks(), SPEECH_RATE, kind)
        else:
            yield from encode([silence(_SYMBOLS_SECONDS)], SPEECH_RATE, kind)

    def _opening(self, message: Say) -> Samples:
        """The chime stands in for a sound that could not be loaded, so that the message is still spoken."""
        if message.sound or (self._settings.chime if message.chime is None else message.chime):
            sound = self._sounds.get(message.sound or CHIME)
            return chime() if sound is None else sound
        return silence(0)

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
            return _wyoming_engine(self._settings.wyoming, self._own_voice(), voice)
        if voice == self._settings.voice and self._own:
            return self._own
        return Synthesizer(open_voice(voice, allow_path=False), cache_bytes=_CACHE_BYTES)

    def _load_analyzer(self, language: LanguageSettings) -> Analyzer:
        try:
            return Analyzer(**language.model_dump())
        except YinjieError as error:
            self.problems.append(f"reading without the lexicon: {error}")
            return Analyzer(**language.model_dump(exclude={"lexicon"}))

    def _load_sounds(self) -> dict[str, Samples]:
        sounds = {}
        for name, path in self._settings.sounds.items():
            try:
                sounds[name] = read_sound(path)
            except YinjieError as error:
                self.problems.append(f"the chime plays in place of the sound {name!r}: {error}")
        return sounds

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
                self._remote = _wyoming_engine(self._settings.wyoming, self._own, self._settings.wyoming_voice)
            except YinjieError as error:
                self.problems.append(f"speaking without the Wyoming server: {error}")
