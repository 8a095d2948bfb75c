"""Finding, fetching and installing voices."""

import threading
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.signal import Samples
from yinjie.speak import Voice
from yinjied.voices.lone_syllables import recorded_syllables, synthesised_syllables
from yinjied.voices.paths import DEFAULT, GCIN, NAME, voice_files

__all__ = ["default_takes", "open_voice", "voice_names"]

_first_need = threading.Lock()


def voice_names() -> list[str]:
    """The built-in and the installed voices, the default first."""
    return list(voice_files())


def open_voice(name_or_path: str = DEFAULT, *, allow_path: bool = True) -> Voice:
    """A voice by its name, or else a voice file. `gcin` is installed when it is first needed.

    Names from the network need `allow_path=False`, which opens no path and installs nothing.
    """
    if name_or_path == GCIN and allow_path:
        with _first_need:
            if GCIN not in voice_files():
                from yinjied.voices.installing import install  # slow to import, and needed once

                return install(GCIN)
    if name_or_path in (files := voice_files()):
        return Voice(files[name_or_path])
    if allow_path and (not NAME.fullmatch(name_or_path) or Path(name_or_path).exists()):
        return Voice(name_or_path)
    raise YinjieError(f"no voice {name_or_path!r} is installed, only {', '.join(files)}; see `yinjie voice list`")


def default_takes() -> Iterator[tuple[str, int, Samples]]:
    """Toneless pinyin, tone and samples at 16 kHz of each syllable that an installed voice has said on its own.

    Where there is none, the built-in voices say every syllable.
    """
    recorded = recorded_syllables()
    first = next(recorded, None)
    yield from synthesised_syllables() if first is None else chain([first], recorded)
