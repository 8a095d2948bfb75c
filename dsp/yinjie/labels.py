"""Timed syllables in the formats that other tools read: Praat TextGrid, Audacity labels and CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.textgrid import Interval, format_textgrid

FORMATS = {"textgrid": ".TextGrid", "audacity": ".txt", "csv": ".csv"}
"""Each format's usual suffix."""

Tiers = Mapping[str, Sequence[Interval]]


def format_of(path: Path, formats: Mapping[str, str] = FORMATS) -> str:
    """The format that a file's suffix asks for."""
    for name, suffix in formats.items():
        if path.suffix.lower() == suffix.lower():
            return name
    *others, last = (f"{suffix} (Audacity)" if name == "audacity" else suffix for name, suffix in formats.items())
    raise YinjieError(f"{path} should end in {', '.join(others)} or {last}, or be given a --format")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def format_labels(tiers: Tiers, duration: float, format_name: str) -> str:
    """Audacity's labels hold one tier, and take the first."""
    if format_name == "textgrid":
        return format_textgrid(tiers, duration)
    if format_name == "audacity":
        return "".join(f"{start:.3f}\t{end:.3f}\t{text}\n" for start, end, text in next(iter(tiers.values())))
    table = io.StringIO()
    rows = [(name, f"{s:.3f}", f"{e:.3f}", as_text(text)) for name, tier in tiers.items() for s, e, text in tier]
    csv.writer(table, lineterminator="\n").writerows([("tier", "start", "end", "label"), *rows])
    return table.getvalue()


def write_labels(path: Path, tiers: Tiers, duration: float, format_name: str) -> None:
    # Without a byte-order mark, Excel takes Chinese for the system's code page.
    with replacing(path) as file:
        file.write(format_labels(tiers, duration, format_name).encode("utf-8-sig" if format_name == "csv" else "utf-8"))
