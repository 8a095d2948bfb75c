"""Adding wordings to a row, and adding a row. A change is checked, backed up, and then made whole or not at all."""

import os
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.understand.answers import Row, read_sheet
from yinjie.understand.answers.sheet import read_content
from yinjie.understand.answers.spelling import plain
from yinjie.understand.answers.tables import Table, is_workbook, read_tables
from yinjied.answers.editing import text_file
from yinjied.answers.live_sheet import Version

BACKUPS = 20
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufeff\ufffe\uffff]")


class ConflictError(YinjieError):
    """The file is no longer what the change was meant for."""


def add_wordings(version: Version, intent: str, question: str, texts: Sequence[str]) -> None:
    """Add wordings to the row that has this intent and first wording."""
    row = version.answers.by_intent.get(intent)
    if not row or row.question != question:
        raise ConflictError(f"the row {question} was changed or removed meanwhile, so nothing was added")
    if not (wordings := _new_wordings(version, texts, row)):
        return
    table = next(each for each in _tables(version) if row.tab in ("", each.tab))
    cells = [*next(line for line in table.lines if line.number == row.line).cells, *[""] * len(table.headings)]
    columns = table.columns.get("similar") or table.columns["question"]
    column = next((each for each in columns if not cells[each].strip()), columns[-1])
    separator = next(iter(re.findall("[|｜;；]" if "similar" in table.columns else "[|｜]", cells[column])), "\n")
    text = separator.join(filter(None, [cells[column].rstrip(f" {separator}"), *wordings]))
    expected = [
        replace(row, wordings=(*row.wordings, *wordings)) if each is row else each for each in version.sheet.rows
    ]
    _save(version, table, row.line, {column: text}, expected)


def add_row(version: Version, texts: Sequence[str], answer: str) -> None:
    """Add a row below the last, with the first of `texts` as its question."""
    answer, rows = _UNPRINTABLE.sub("", answer).strip(), version.sheet.rows
    if not answer:
        raise YinjieError("a new row needs an answer")
    if answer.startswith("="):
        raise YinjieError("a spreadsheet would take an answer that begins with = for a formula")
    wordings, table = _new_wordings(version, texts), _tables(version)[-1]
    cells = {table.columns["question"][0]: "\n".join(wordings), table.columns["answer"][0]: answer}
    if "similar" in table.columns:
        cells |= {table.columns["question"][0]: wordings[0], table.columns["similar"][0]: "\n".join(wordings[1:])}
    if intent := _next_id(rows) if "id" in table.columns else "":
        cells[table.columns["id"][0]] = intent
    number = max((line.number for line in table.lines if any(line.cells)), default=table.number) + 1
    _save(version, table, number, cells, [*rows, Row(intent or wordings[0], tuple(wordings), answer)])


def is_open_elsewhere(path: Path) -> bool:
    """Whether Excel, WPS or LibreOffice has left its lock file. Its next save would then undo a change."""
    return any(os.path.lexists(path.with_name(name)) for name in (f"~${path.name}", f".~lock.{path.name}#"))


def _tables(version: Version) -> list[Table]:
    return read_tables(version.content, str(version.sheet.path))


def _new_wordings(version: Version, texts: Sequence[str], row: Row | None = None) -> list[str]:
    """The texts that `row` lacks, with nothing in them that would part wordings or begin a formula."""
    owners = {plain(wording): each for each in version.sheet.rows for wording in each.wordings}
    wordings: dict[str, str] = {}
    for text in texts:
        parts = re.split(r"[\n\t|｜;；?？]+|##+", _UNPRINTABLE.sub("", text))
        wording = re.sub(r"^[\W_]+", "", "，".join(filter(None, map(str.strip, parts))))
        if not (key := plain(wording)):
            raise YinjieError(f"{text!r} has no words in it")
        if (owner := owners.get(key)) and owner is not row:
            raise ConflictError(f"{wording} is already a wording of {owner.place}, {owner.question}")
        if not owner:
            wordings.setdefault(key, wording)
    return list(wordings.values())


def _next_id(rows: Sequence[Row]) -> str:
    """One more than the highest of the ids that are like the last, as A08 follows A07. Empty if that has no number."""
    if not (last := re.fullmatch(r"(.*?)([0-9]{1,9})", rows[-1].intent)) or rows[-1].intent == rows[-1].question:
        return ""
    numbers = (re.fullmatch(re.escape(last[1]) + "([0-9]{1,9})", row.intent) for row in rows)
    return last[1] + str(max(int(each[1]) for each in numbers if each) + 1).zfill(len(last[2]))


def _save(version: Version, table: Table, number: int, cells: Mapping[int, str], expected: Sequence[Row]) -> None:
    path, with_cells = version.sheet.path, text_file.with_cells
    if is_workbook(version.content):
        from yinjied.answers.editing.workbook import with_cells
    unusual = f"{path} is laid out in a way that cannot be changed safely from here; change it in the spreadsheet"
    try:
        content = with_cells(version.content, table, number, cells)
    except (LookupError, ValueError, StopIteration, SyntaxError) as error:
        raise YinjieError(unusual) from error
    if _essence(read_sheet(path, content).rows) != _essence(expected):
        raise YinjieError(unusual)
    try:
        _replace(path.resolve(), version.content, content)
    except OSError as error:
        raise YinjieError(f"cannot change {path}: {error.strerror}") from error


def _essence(rows: Sequence[Row]) -> list[tuple[object, ...]]:
    return [(row.intent, set(row.wordings), row.answer, row.spoken, row.picture) for row in rows]


def _replace(path: Path, old: bytes, new: bytes) -> None:
    before, folder = path.stat(), path.with_name(f"{path.name}.backups")
    if not before.st_mode & 0o222:
        raise YinjieError(f"{path} is read-only")
    earlier = sorted(folder.glob(f"[0-9][0-9][0-9][0-9][0-9][0-9]-*{path.suffix}"))
    serial = int(earlier[-1].name[:6]) + 1 if earlier else 1
    with replacing(folder / f"{serial:06}-{time.strftime('%Y%m%d-%H%M%S')}{path.suffix}") as file:
        os.fchmod(file.fileno(), before.st_mode)
        file.write(old)
    with replacing(path) as file:
        with suppress(OSError):
            os.fchmod(file.fileno(), before.st_mode)
            os.fchown(file.fileno(), -1, before.st_gid)
            os.fchown(file.fileno(), before.st_uid, -1)
        file.write(new)
        file.flush()
        os.fsync(file.fileno())
        # As late as can be, since a spreadsheet program respects no lock of ours.
        if read_content(path) != old:
            raise ConflictError(f"{path} was saved by somebody else meanwhile, so nothing was changed; try again")
    for stale in earlier[: 1 - BACKUPS]:
        stale.unlink(missing_ok=True)
