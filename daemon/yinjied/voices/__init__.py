"""Finding, fetching and installing voices."""

from collections.abc import Iterator
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.signal import Samples
from yinjie.signal.audiofile import read_audio
from yinjie.speak import Voice
from yinjie.speak.gcin import gcin_takes

_GCIN = Path("/usr/share/gcin-voice/ogg")


def voice_names() -> list[str]:
    """The names that `open_voice` takes."""
    return ["default"]


def open_voice(name_or_path: str = "default", *, allow_path: bool = True) -> Voice:
    """An installed voice by name."""
    if name_or_path not in voice_names():
        raise YinjieError(f"there is no voice {name_or_path!r}")
    return Voice(name_or_path, gcin_takes(_GCIN))


def default_takes() -> Iterator[tuple[str, int, Samples]]:
    """Toneless pinyin, tone and samples at 16 kHz of the installed voices' syllables."""
    for toneless, tone, path in gcin_takes(_GCIN):
        yield toneless, tone, read_audio(path)
