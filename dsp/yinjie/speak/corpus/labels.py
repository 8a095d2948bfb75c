"""Labels of syllables, and the annotation columns of Zhang, Liu and Diao in which people correct them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.speak.selection.rules import UNKNOWN

COLUMNS_VERSION = 1
_WORD_END = "/"
_BLANK = ("", "-")


@dataclass(frozen=True, slots=True)
class Label:
    """One syllable of a recording. Times are None until it has been found there."""

    pinyin: str
    """As written: `check` says whether it is a syllable with a tone."""
    char: str = UNKNOWN
    ends_word: bool = True
    start: float | None = None
    end: float | None = None
    final_start: float | None = None
    grade: int | None = None
    """From 1 (worst) to 9, where a person or an earlier build has given one."""
    origin: str = ""
    """The file and line that it came from."""


def words_in(labels: Sequence[Label]) -> Iterator[Sequence[Label]]:
    """The labels of each word."""
    first = 0
    for end, label in enumerate(labels, 1):
        if label.ends_word or end == len(labels):
            yield labels[first:end]
            first = end


def format_columns(labels: Sequence[Label], header: dict[str, object]) -> str:
    """A label file: header lines, then a line for each syllable."""
    lines = [f"# {name}: {value}" for name, value in {"format": COLUMNS_VERSION, **header}.items()]
    lines.append("# start\tend\tpinyin\tcharacter\tgrade\tfinal")
    for label in labels:
        start, end, final = ("-" if t is None else f"{t:.4f}" for t in (label.start, label.end, label.final_start))
        char = label.char + _WORD_END * label.ends_word
        lines.append(f"{start}\t{end}\t{label.pinyin}\t{char}\t{label.grade or '-'}\t{final}")
    return "\n".join(lines) + "\n"


def read_columns(path: Path, problems: list[str]) -> list[Label]:
    """The labels of a file. Lines that cannot be read are described in `problems`."""
    labels = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        fields = [field.strip('"') for field in line.split() if field != '""']
        if fields[:2] == ["#", "format:"] and fields[2:] != [str(COLUMNS_VERSION)]:
            raise YinjieError(f"{path}:{number}: this Yinjie reads labels of format {COLUMNS_VERSION}; upgrade Yinjie")
        if fields and not fields[0].startswith("#"):
            try:
                labels.append(_label(fields, f"{path}:{number}"))
            except ValueError as error:
                problems.append(f"{path}:{number}: {error}")
    return labels


def _label(fields: list[str], origin: str) -> Label:
    if fields[1:] and fields[1][:1].isalpha():
        fields.insert(1, "")  # the paper lets the end be left out
    start, end, pinyin, char, grade, final_start = (fields + [""] * 5)[:6]
    if not pinyin or len(fields) > 6:
        raise ValueError("expected start, end, pinyin and character, then perhaps a grade and the start of the final")
    return Label(
        pinyin,
        char.removesuffix(_WORD_END) or UNKNOWN,
        not char or char.endswith(_WORD_END),
        _seconds(start),
        None if end in _BLANK else _seconds(end),
        None if final_start in _BLANK else _seconds(final_start),
        parse_grade(grade),
        origin,
    )


def parse_grade(text: str) -> int | None:
    """None for an empty grade or `-`. Raises ValueError for what is no grade."""
    if text in _BLANK:
        return None
    if text not in list("123456789"):
        raise ValueError(f"the grade {text!r} is not from 1 to 9")
    return int(text)


def _seconds(text: str) -> float:
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise ValueError(f"{text!r} is not a time in seconds")
    return seconds
