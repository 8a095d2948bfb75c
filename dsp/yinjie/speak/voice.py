"""What every kind of voice offers."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self, cast

from yinjie.language import Analysis
from yinjie.signal import Samples


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    """Where one syllable's sound comes from."""

    char: str
    pinyin: str
    rule: str
    """`a` to `l`, `tone` or `splice`; or `neural`, which has no recording."""
    reason: str
    recording: str
    position: int
    """Which syllable of the recording, from 1."""
    recorded: str
    """The pinyin that was said there, or the sounds that the neural voice makes."""
    grade: int
    in_cover: bool
    as_recorded: bool
    """It keeps the recording's pitch, length and loudness."""


class Engine(Protocol):
    """Makes one voice's sound. Both methods take a sentence that has at least one syllable."""

    def speak(self, analysis: Analysis, rate: float, pitch: float, volume: float) -> Iterator[Samples]:
        """Its samples at SPEECH_RATE in pieces, pauses included. A long pause is `silence`, which takes no memory."""

    def explain(self, analysis: Analysis) -> list[Explanation]:
        """How each syllable is made."""


class Voice:
    """Opens a voice file of any kind. With `verify`, all of it is read and checked for damage."""

    credit: str
    licence: str

    def __new__(cls, path: str | Path, *, verify: bool = False) -> Self:
        kinds = (kind for kind in Voice.__subclasses__() if kind.opens(Path(path)))
        return cast(Self, object.__new__(next(kinds) if cls is Voice else cls))

    def __init__(self, path: str | Path, *, verify: bool = False) -> None:
        self.path = Path(path)
        self.name = self.path.stem

    @staticmethod
    def opens(path: Path) -> bool:
        """Whether the file is for this kind of voice."""
        raise NotImplementedError
