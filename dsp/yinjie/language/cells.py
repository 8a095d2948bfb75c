"""The working form of a sentence: one cell for each character, which every stage reads and adds to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from yinjie.language.analysis import Pause

HAN = "〇\u3400-\u4dbf\u4e00-\u9fff\U00020000-\U000323af"
"""The ranges of Chinese characters, for a regular expression's brackets."""
SPELT = "\ufffc"
"""Stands in `plain` for a cell that carries its own syllables."""
BREAK = "\u2063"
"""The character of a cell made by an SSML break."""

Language = Literal["", "en", "zh"]
"""The language in which digits and signs are read. Without one they are read in Chinese."""


class Prosody(NamedTuple):
    rate: float = 1.0
    pitch: float = 1.0
    volume: float = 1.0


@dataclass(slots=True)
class Cell:
    char: str
    start: int
    end: int
    prosody: Prosody = Prosody()  # noqa: RUF009 (a tuple)
    reading: str = ""
    """A Chinese character's dictionary reading, such as hang2."""
    spelt: tuple[tuple[str, int], ...] = ()
    """The syllables of a cell that is no Chinese character; `char` is then a whole word."""
    given: bool = False
    """The owner gave the reading."""
    final: bool = False
    """The owner gave the tone as it is to be spoken."""
    written: bool = True
    """The character stands in the text itself, and was not spelt out from digits or signs."""
    opens: bool = False
    """A word must begin here."""
    tone: int = 0
    erhua: bool = False
    merged: bool = False
    """A 儿 that has become part of the syllable before it."""
    half: bool = False
    pause: Pause = Pause.NONE
    pause_seconds: float | None = None
    language: Language = ""

    @property
    def lexical_tone(self) -> int:
        return int(self.reading[-1]) if self.reading else 0


def plain(cells: Iterable[Cell]) -> str:
    """One character for each cell, so that positions in the result are indexes of cells."""
    return "".join([SPELT if cell.spelt else cell.char or " " for cell in cells])


def standing_for(text: str, source: Sequence[Cell]) -> list[Cell]:
    """Cells for `text`, which is said in place of `source` and takes its offsets."""
    first, end = source[0], source[-1].end
    return [Cell(char, first.start, end, first.prosody, written=False, language=first.language) for char in text]
