"""Changing cells of a CSV or TSV file. Every other row keeps its bytes."""

import codecs
import csv
import io
import re
from collections.abc import Mapping

from yinjie.understand.answers.tables import Table, records

# With these codecs the byte-order mark stays in the text, and so is written back.
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def _encoding(content: bytes) -> str:
    if marked := next((name for mark, name in _MARKED if content.startswith(mark)), None):
        return marked
    try:
        content.decode()
    except UnicodeDecodeError:
        return "gb18030"
    return "utf-8"


def with_cells(content: bytes, table: Table, number: int, texts: Mapping[int, str]) -> bytes:
    """The file with these texts in row `number`, by column from 0. That row may be the one after the last."""
    encoding = _encoding(content)
    text = content.decode(encoding).removesuffix("\x1a")
    lines = io.StringIO(text, newline="").readlines()
    reader, start = records(text.removeprefix("\ufeff"), table.delimiter), 0
    cells: list[str] = []
    for _ in range(number):
        start, cells = reader.line_num, next(reader, [])
    cells += [""] * (len(table.headings) - len(cells))
    for column, cell in texts.items():
        cells[column] = cell
    # The first line end that is not inside a cell.
    ending = next((found[0] for found in re.finditer('"[^"]*"|\r\n?|\n', text) if found[0][0] != '"'), "\r\n")
    row = io.StringIO()
    csv.writer(row, delimiter=table.delimiter, lineterminator="\r\n").writerow(cells)
    before = "".join(lines[:start])
    before += "" if before.endswith(("\r", "\n")) else ending
    return (before + row.getvalue().removesuffix("\r\n") + ending + "".join(lines[reader.line_num :])).encode(encoding)
