"""Finding, fetching and installing voices."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.signal import RATE, Samples
from yinjie.speak import SPEECH_RATE
from yinjie.speak.selection.voice import RecordedVoice
from yinjied.voices.paths import NAME, installed_path

__all__ = ["default_takes", "open_voice", "voice_names"]

DEFAULT = "default"

_FIT_TO_LEARN_FROM = 4  # the lowest grade
_first_need = threading.Lock()


def voice_names() -> list[str]:
    """The installed voices, and the default, which is installed when it is first needed."""
    names = {path.stem for path in installed_path(DEFAULT).parent.glob("*.voice") if NAME.fullmatch(path.stem)}
    return [DEFAULT, *sorted(names - {DEFAULT})]


def open_voice(name_or_path: str = DEFAULT, *, allow_path: bool = True) -> RecordedVoice:
    """An installed voice by its name, or else a voice file. Names from the network need `allow_path=False`."""
    if name_or_path == DEFAULT:
        with _first_need:
            if not installed_path(DEFAULT).exists():
                from yinjied.voices.installing import install  # slow to import, and needed once

                return install(DEFAULT)
    if name_or_path in (names := voice_names()):
        return RecordedVoice(installed_path(name_or_path))
    if allow_path and (not NAME.fullmatch(name_or_path) or Path(name_or_path).exists()):
        return RecordedVoice(name_or_path)
    raise YinjieError(f"no voice {name_or_path!r} is installed, only {', '.join(names)}; see `yinjie voice list`")


def default_takes() -> Iterator[tuple[str, int, Samples]]:
    """Toneless pinyin, tone and samples at 16 kHz of each syllable that an installed voice has said on its own."""
    yield from _lone_syllables(open_voice())
    for name in voice_names()[1:]:
        with suppress(YinjieError):  # a damaged voice is reported when it is asked to speak
            yield from _lone_syllables(open_voice(name))


def _lone_syllables(voice: RecordedVoice) -> Iterator[tuple[str, int, Samples]]:
    units = voice.units
    for unit in units[np.flatnonzero(units["opens"] & units["closes"] & (units["grade"] >= _FIT_TO_LEARN_FROM))]:
        spelling, toneless = voice.spellings[unit["pinyin"]], voice.toneless[unit["pinyin"]]
        if spelling[:-1] == toneless:
            samples = voice.samples(unit["first_mark"], unit["end_mark"])
            yield toneless, int(spelling[-1]), soxr.resample(samples, SPEECH_RATE, RATE)
