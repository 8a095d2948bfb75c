"""A sheet of questions and answers, as a clerk keeps it in Excel or WPS."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.understand.answers.rows import Row
from yinjie.understand.answers.spelling import plain
from yinjie.understand.answers.tables import Line, Table, columns_of, read_tables

MOST_ROWS = 5000
MOST_WORDINGS = 30_000
LONGEST_ANSWER = 2000
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".webp", ".svg")
_MOST_FAULTS = 20
_BETWEEN_WORDINGS = re.compile(r"[\n|｜]")
_BETWEEN_SIMILAR = re.compile(r"[\n|｜;；]|##|(?<=[?？])[\s、,，/]*")
_FORMULA_ERROR = re.compile(r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NULL!|NUM!)")


@dataclass(frozen=True)
class Sheet:
    """The rows of a file. `warnings` name what is doubtful in it."""

    path: Path
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()

    def picture(self, row: Row) -> Path | None:
        """The row's picture, if that is a file in or below the sheet's folder."""
        try:
            folder = self.path.parent.resolve()
            path = (folder / row.picture.replace("\\", "/")).resolve()
            usable = path.suffix.lower() in PICTURE_SUFFIXES and path.is_relative_to(folder) and path.is_file()
        except (OSError, ValueError):
            return None
        return path if usable else None


def read_content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise YinjieError(f"cannot read {path}: {error.strerror}") from error


def read_sheet(path: str | Path, content: bytes | None = None) -> Sheet:
    """Read a CSV, TSV or xlsx file, or `content` in its place. Raises YinjieError, with the row of each fault."""
    path = Path(path)
    tables = read_tables(read_content(path) if content is None else content, str(path))
    reading = _Reading()
    for table in tables:
        reading.add(table, table.tab if len(tables) > 1 else "")
    rows = tuple(reading.rows.values())
    faults = reading.faults + [f"{row.place}: {fault}" for row in rows for fault in _faults(row)]
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS} more"] if len(faults) > _MOST_FAULTS else []
        raise YinjieError(f"{path}, " + "; ".join(faults[:_MOST_FAULTS] + more))
    if not rows:
        raise YinjieError(f"{path} has no questions below its headings")
    if len(rows) > MOST_ROWS or sum(len(row.wordings) for row in rows) > MOST_WORDINGS:
        raise YinjieError(f"{path} has {len(rows):,} rows; the limit is {MOST_ROWS:,}, with {MOST_WORDINGS:,} wordings")
    sheet = Sheet(path, rows)
    missing = [
        f"{row.place}: {row.picture} is not a picture in the sheet's folder, so none is shown"
        for row in rows
        if row.picture and not sheet.picture(row)
    ]
    return replace(sheet, warnings=(*reading.warnings, *missing))


def _faults(row: Row) -> Iterator[str]:
    if not row.wordings:
        yield "it has an answer and no question"
    elif not row.answer:
        yield f"{row.question} has no answer (for another wording of a question, give both rows one id)"
    if len(row.answer) > LONGEST_ANSWER or len(row.spoken) > LONGEST_ANSWER:
        yield f"the answer is longer than {LONGEST_ANSWER:,} characters"


class _Reading:
    """Joins the lines of tables into rows, by their intents."""

    def __init__(self) -> None:
        self.rows: dict[str, Row] = {}
        self.faults: list[str] = []
        self.warnings: list[str] = []

    def add(self, table: Table, tab: str) -> None:
        for column, indices in table.columns.items():
            # A merged heading stands over several columns, as its cells do.
            if column not in ("similar", "question") and len(indices) > 1:
                if any(
                    line.cells[i] and i not in line.merged
                    for line in table.lines
                    for i in indices[1:]
                    if i < len(line.cells)
                ):
                    self.faults.append(f"two columns have the heading {table.headings[indices[0]]}; rename one")
                del indices[1:]
        above: Row | None = None
        for line in table.lines:
            row = _as_row(table, line, tab)
            if _is_heading(table, line) or not (row.wordings or row.answer):
                continue
            if table.delimiter and any(cell.strip() for cell in line.cells[len(table.headings) :]):
                self.faults.append(
                    f'{row.place}: it has more cells than headings; put a text with {table.delimiter!r} in ""'
                )
            if error := next(filter(_FORMULA_ERROR.fullmatch, (*row.wordings, row.answer, row.spoken)), None):
                self.faults.append(f"{row.place}: a formula gives {error}")
            if above and not row.intent and self._continues(table, line, row, above):
                row = replace(row, intent=above.intent)
            above = self._join(replace(row, intent=row.intent or (*row.wordings, row.place)[0]))

    def _continues(self, table: Table, line: Line, row: Row, above: Row) -> bool:
        """Whether a line with no id only adds wordings to the row above."""
        if table.columns["answer"][0] in line.merged or not (row.answer or table.cell(line, "question")):
            return True
        # A CSV file leaves the rest of a merged id and answer empty.
        if table.delimiter and not row.answer and above.wordings and above.intent != above.question:
            self.warnings.append(f"{row.place} has no id and no answer, so it is taken as a wording of {above.place}")
            return True
        return False

    def _join(self, row: Row) -> Row:
        if first := self.rows.get(row.intent):
            if row.answer and first.answer and row.answer != first.answer:
                name = "question" if row.intent in row.wordings else "id"
                self.faults.append(f"{row.place}: {first.place} has the same {name}, {row.intent}, and another answer")
            row = replace(
                first,
                wordings=tuple(dict.fromkeys(first.wordings + row.wordings)),
                answer=first.answer or row.answer,
                spoken=first.spoken or row.spoken,
                picture=first.picture or row.picture,
            )
        self.rows[row.intent] = row
        return row


def _as_row(table: Table, line: Line, tab: str) -> Row:
    texts = _BETWEEN_WORDINGS.split(table.cell(line, "question")) + _BETWEEN_SIMILAR.split(table.cell(line, "similar"))
    wordings = tuple(dict.fromkeys(text.strip() for text in texts if plain(text)))
    answer, spoken, picture = (table.cell(line, column) for column in ("answer", "spoken", "picture"))
    return Row(table.cell(line, "id"), wordings, answer, spoken, picture, line.number, tab)


def _is_heading(table: Table, line: Line) -> bool:
    """The headings again, or the title of a section, merged across the question and the answer."""
    question, answer = table.columns["question"][0], table.columns["answer"][0]
    same = table.cell(line, "question").partition("\n")[0] == table.cell(line, "answer").partition("\n")[0]
    if same and max(question, answer) in line.merged:
        return True
    return line.cells[answer : answer + 1] == table.headings[answer : answer + 1] and bool(columns_of(line.cells))
