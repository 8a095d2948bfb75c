"""Changing cells of an xlsx file in its XML. A library that saves the whole workbook drops what it does not know."""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from openpyxl.utils import column_index_from_string, get_column_letter

from yinjie.errors import YinjieError
from yinjie.understand.answers.tables import Table


def with_cells(content: bytes, table: Table, number: int, texts: Mapping[int, str]) -> bytes:
    """The workbook with these texts in row `number` of the table's tab, by column from 0."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        part = _part_of(old, table.tab)
        xml = old.read(part).decode()
        for column, text in texts.items():
            xml = _with_cell(xml, number, column + 1, text)
        xml = re.sub(
            r'(<(?:\w+:)?dimension ref="\w+:[A-Z]+)(\d+)', lambda m: f"{m[1]}{max(int(m[2]), number)}", xml, count=1
        )
        for entry in old.infolist():
            new.writestr(entry, xml.encode() if entry.filename == part else old.read(entry.filename))
    return result.getvalue()


def _part_of(archive: zipfile.ZipFile, tab: str) -> str:
    """The name of the tab's XML in the archive."""
    workbook, relations = (
        ElementTree.fromstring(archive.read(name)) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    sheet = next(each for each in workbook.iterfind("{*}sheets/{*}sheet") if each.get("name") == tab)
    relation = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(each.attrib["Target"] for each in relations if each.get("Id") == relation)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _elements(name: str, xml: str) -> list[re.Match[str]]:
    """Each match has the element's attributes, and its content unless it is empty."""
    return list(re.finditer(rf"<{name}((?:\s[^>]*?)?)(?:/>|>(.*?)</{name}>)", xml, re.DOTALL))


def _attribute(name: str, element: re.Match[str] | None) -> str:
    found = element and re.search(rf"""\s{name}=["'](\w+)""", element[1])
    return found[1] if found else ""


def _with_cell(xml: str, number: int, column: int, text: str) -> str:
    prefix = re.findall(r"<(\w+:)?sheetData", xml)[0]
    rows = {int(_attribute("r", row)): row for row in _elements(f"{prefix}row", xml)}

    def cells_of(row: re.Match[str] | None) -> dict[int, re.Match[str]]:
        cells = _elements(f"{prefix}c", (row and row[2]) or "")
        return {column_index_from_string(_attribute("r", cell).rstrip("0123456789")): cell for cell in cells}

    row, name = rows.get(number), f"{get_column_letter(column)}{number}"
    cells = cells_of(row)
    if column in cells and re.search(rf"<{prefix}f[\s/>]", cells[column][0]):
        raise YinjieError(f"the cell {name} holds a formula, so change it in the spreadsheet")
    style = _attribute("s", cells.get(column) or cells_of(rows.get(number - 1)).get(column)) or "0"
    value = f'<{prefix}is><{prefix}t xml:space="preserve">{escape(text)}</{prefix}t></{prefix}is>'
    inside = (row and row[2]) or ""
    inside = _put(inside, cells, column, f'<{prefix}c r="{name}" s="{style}" t="inlineStr">{value}</{prefix}c>')
    # `spans` is only a hint of which columns have cells.
    attributes = re.sub(r'\sspans="[^"]*"', "", row[1]) if row else f' r="{number}"'
    return _put(xml, rows, number, f"<{prefix}row{attributes}>{inside}</{prefix}row>")


def _put(xml: str, elements: Mapping[int, re.Match[str]], place: int, new: str) -> str:
    """`xml` with `new` in place of the element at `place`, or else after those that come before it."""
    end = max((each.end() for at, each in elements.items() if at <= place), default=0)
    return xml[: elements[place].start() if place in elements else end] + new + xml[end:]
