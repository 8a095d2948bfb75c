"""Sheets of questions and answers for tests."""

import io

import openpyxl

from support.paths import ROOT

EXAMPLE = ROOT / "examples/enquiries"
TABLE = [
    ["编号", "问题", "答案"],
    ["A01", "卫生间在哪里", "在一楼东侧。"],
    ["A02", "演出票怎么买", "请到售票处购买。"],
    ["A03", "演出票可以退吗", "开演前可以退票。"],
    ["A04", "停车怎么收费", "每小时四元。"],
]
CSV = "".join(",".join(row) + "\n" for row in TABLE)


def workbook(*tabs, change=lambda book: None):
    """The bytes of an xlsx file with a tab for each list of rows."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(tabs):
        tab = book.create_sheet(f"表{number + 1}") if number else book.active
        for row in rows:
            tab.append(row)
    change(book)
    book.save(file)
    return file.getvalue()
