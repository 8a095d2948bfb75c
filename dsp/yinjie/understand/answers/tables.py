"""The cells of a CSV, TSV or xlsx file as text, from the row of headings on."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NamedTuple

from yinjie.errors import YinjieError
from yinjie.files import decode_text

Column = Literal["id", "question", "similar", "answer", "spoken", "picture"]

_HEADINGS: dict[Column, str] = {
    "id": "id|intent|编号|編號|问题编号|问题id",
    "question": "questions?|q|问题|問題|问|标准问题?|标准问法|常见问题|问题内容",
    "similar": r"(similar(questions?)?|variants?|wordings?|相似[问問][法题題]?|扩展问法?|其他问法|同义问法?)\d*",
    "answer": "answers?|a|reply|答案|回答|答复|回复|答|解答|标准答案|答案内容",
    "spoken": "spoken(answer)?|short(answer)?|播报(内容|答案)?|语音(答案|回答|播报)|简短(答案|回答)",
    "picture": "picture|image|图片|圖片|配图",
}
_DELIMITERS = ",\t;，|"
_MOST_TITLE_ROWS = 50
_MOST_COLUMNS = 200
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Line(NamedTuple):
    """A row of cells. `merged` are the columns whose cell is part of one that begins above or to the left."""

    number: int
    cells: Sequence[str]
    merged: frozenset[int] = frozenset()


@dataclass
class Table:
    """A text file, or one tab of a workbook. `lines` are those below the headings, which are in row `number`."""

    number: int
    headings: Sequence[str]
    lines: list[Line]
    tab: str = ""
    delimiter: str = ""
    columns: dict[Column, list[int]] = field(init=False)

    def __post_init__(self) -> None:
        self.columns = columns_of(self.headings)

    def cell(self, line: Line, column: Column) -> str:
        """The text in a column; of several with one heading, a line each."""
        texts = (line.cells[index].strip() for index in self.columns.get(column, ()) if index < len(line.cells))
        return "\n".join(filter(None, texts))


def columns_of(cells: Sequence[str]) -> dict[Column, list[int]]:
    """Where each known heading stands; nothing unless the cells name both a question and an answer."""
    columns: dict[Column, list[int]] = {}
    for index, cell in enumerate(cells):
        heading = re.sub(r"\(.*\)|[\W_]", "", unicodedata.normalize("NFKC", cell[:100]).lower(), flags=re.DOTALL)
        for column, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, heading):
                columns.setdefault(column, []).append(index)
    return columns if "question" in columns and "answer" in columns else {}


def is_workbook(content: bytes) -> bool:
    return content.startswith(_ZIP)


def read_tables(content: bytes, name: str) -> list[Table]:
    """The tables in a file's content. The content tells its format, and `name` is only for errors."""
    if content.startswith(_OLE):
        raise YinjieError(f"{name} is in an old format (xls, et) or has a password; save it as xlsx or CSV, with none")
    tables = list(_tabs(content, name) if is_workbook(content) else _text_table(decode_text(content, name), name))
    if not tables:
        raise YinjieError(f"{name} needs a row of headings with 问题 and 答案, or with question and answer")
    return tables


def records(text: str, delimiter: str, *, strict: bool = True) -> Any:
    """A `csv.reader` of the text. Its `line_num` counts lines of text, of which a cell may hold several."""
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=strict, skipinitialspace=True)


def _text_table(text: str, name: str) -> Iterator[Table]:
    for delimiter in _DELIMITERS:
        rows: list[list[str]] = []
        try:
            if any(map(columns_of, islice(records(text, delimiter, strict=False), _MOST_TITLE_ROWS))):
                rows.extend(records(text, delimiter))
                yield from _below_headings([Line(*row) for row in enumerate(rows, 1)], delimiter=delimiter)
                return
        except csv.Error as error:
            raise YinjieError(
                f'{name}, row {len(rows) + 1}: a " is not closed where its cell ends, or the file is cut short'
            ) from error


def _below_headings(lines: list[Line], tab: str = "", delimiter: str = "") -> Iterator[Table]:
    for index, line in enumerate(lines[:_MOST_TITLE_ROWS]):
        if columns_of(line.cells):
            yield Table(line.number, line.cells, lines[index + 1 :], tab, delimiter)
            return


def _tabs(content: bytes, name: str) -> Iterator[Table]:
    import openpyxl  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
            workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True, keep_links=False)
    except Exception as error:  # a damaged file can make the library raise nearly anything
        raise YinjieError(f"{name} is cut short, or is not an xlsx workbook ({error})") from error
    for tab in workbook.worksheets:
        if tab.sheet_state == "visible":
            yield from _below_headings(_lines(tab), tab.title)


def _lines(tab: Any) -> list[Line]:
    # `iter_rows` would make every empty cell up to the last that has a style, which may be in row 1,048,576.
    texts = {place: _shown(cell) for place, cell in tab._cells.items() if cell.value is not None}
    merged = set()
    for area in tab.merged_cells.ranges:
        if text := texts.get(first := (area.min_row, area.min_col)):
            merged |= (rest := set(area.cells) - {first})
            texts |= dict.fromkeys(rest, text)
    width = min(max((column for _, column in texts), default=0), _MOST_COLUMNS)
    return [
        Line(
            row,
            [texts.get((row, column + 1), "") for column in range(width)],
            frozenset(column for column in range(width) if (row, column + 1) in merged),
        )
        for row in sorted({row for row, _ in texts})
    ]


def _shown(cell: Any) -> str:
    """A cell much as the spreadsheet shows it."""
    match value := cell.value:
        case datetime.datetime():
            return f"{value.year}年{value.month}月{value.day}日" + f"{value:%H:%M}".replace("00:00", "")
        case datetime.time():
            return f"{value.hour}:{value:%M}"
        case int() | float() if cell.number_format.endswith("%"):
            return f"{value * 100:g}%"
        case int() | float():
            return f"{value:.15g}".zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)
    return re.sub("(_x000D_|\r)\n?", "\n", str(value))
