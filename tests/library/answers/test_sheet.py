import datetime

import pytest

from support.answers import CSV, TABLE, workbook
from yinjie.errors import YinjieError
from yinjie.understand.answers import read_sheet


def rows_of(content, name="sheet.csv"):
    rows = read_sheet(name, content.encode() if isinstance(content, str) else content).rows
    return [[row.intent, *row.wordings, row.answer] for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.replace("\n", "\r\n").encode("gbk"),
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + CSV.replace(",", ";"),
        "文化中心常见问题,,\n\n,,\n" + CSV.replace("\nA03", "\n,,\n\n编号,问题,答案\nA03"),
        CSV.replace("编号,问题,答案", " ID ,Question（必填）,*Answer"),
        "".join(f",{answer},备注,{question},{intent}\n" for intent, question, answer in TABLE),
        workbook([["文化中心常见问题"], [], *TABLE[:3], [], *TABLE[3:]]),
        workbook([["填写说明"]], TABLE[:3], [TABLE[0], *TABLE[3:]]),
    ],
    ids=["plain", "gbk", "mark", "utf-16", "semicolons", "titles", "english", "order", "xlsx", "tabs"],
)
def test_a_sheet_reads_the_same_however_it_was_saved(content):
    assert rows_of(content) == TABLE[1:]


def test_wordings_come_from_lines_columns_and_rows_with_one_id():
    text = 'id,问题,相似问1,相似问2,答案\n7,"甲一\n甲二",甲三|甲四；甲五,甲六？甲七？,答\n'
    text += "8,乙,,,另答\n,,乙二,,\n7,甲八,,,\n"
    assert rows_of(text) == [
        ["7", "甲一", "甲二", "甲三", "甲四", "甲五", "甲六？", "甲七？", "甲八", "答"],
        ["8", "乙", "乙二", "另答"],
    ]


def test_with_no_id_the_first_wording_is_the_intent():
    assert rows_of('question,answer\n"几点开门\n几点关门",九点\n') == [["几点开门", "几点开门", "几点关门", "九点"]]


def test_merged_cells_join_wordings_and_a_merged_title_is_no_question():
    def merge(book):
        for area in ("A2:B2", "B3:B4"):
            book.active.merge_cells(area)

    table = [["问题", "答案"], ["一、设施"], ["卫生间在哪", "东侧"], ["厕所怎么走"], ["几点开门", "九点"]]
    assert rows_of(workbook(table, change=merge)) == [
        ["卫生间在哪", "卫生间在哪", "厕所怎么走", "东侧"],
        ["几点开门", "几点开门", "九点"],
    ]


def test_merged_cells_that_were_saved_as_csv_are_joined_with_a_warning():
    sheet = read_sheet("sheet.csv", CSV.replace("A02", ",厕所怎么走,\nA02").encode())
    assert sheet.rows[0].wordings == ("卫生间在哪里", "厕所怎么走")
    assert sheet.warnings == ("row 3 has no id and no answer, so it is taken as a wording of row 2",)


def test_numbers_and_times_are_read_as_the_spreadsheet_shows_them():
    def style(book):
        book.active["A2"].number_format, book.active["C4"].number_format = "000", "0%"

    table = [TABLE[0], [7, "电话", 88661234], [8.0, "几点", datetime.time(9, 5)], [9, "折扣", 0.85]]
    assert rows_of(workbook(table, change=style)) == [
        ["007", "电话", "88661234"],
        ["8", "几点", "9:05"],
        ["9", "折扣", "85%"],
    ]


def test_every_fault_is_named_with_the_row_that_the_spreadsheet_shows():
    text = '标题\n编号,问题,答案\n1,"甲\n甲二",答\n2,乙,\n3,,答\n1,丙,别的\n4,丁,#REF!\n5,戊,前半,后半\n'
    with pytest.raises(YinjieError) as caught:
        rows_of(text)
    for fault in ("row 4: 乙 has no answer", "row 5: it has an answer and no", "row 6: row 3 has the same id"):
        assert fault in str(caught.value)
    assert "row 7: a formula gives #REF!" in str(caught.value)
    assert "row 8: it has more cells" in str(caught.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "needs a row of headings"),
        ("问题,答案\n", "has no questions"),
        (CSV + 'A05,"几点开', "row 6: .* cut short"),
        (workbook(TABLE)[:-200], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old format"),
        ("问题,答案,答案\n甲,乙,丙\n", "two columns have the heading 答案"),
        (workbook(TABLE, [TABLE[0], ["A01", "甲", "乙"]]), "row 2 of 表2: row 2 of Sheet has the same id"),
    ],
    ids=["empty", "headings", "quote", "zip", "xls", "columns", "tabs"],
)
def test_a_broken_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(YinjieError, match=cause):
        rows_of(content)


def test_it_holds_five_thousand_rows():
    text = "问题,答案\n" + "".join(f"q{number},a\n" for number in range(5000))
    assert len(rows_of(text)) == 5000
    with pytest.raises(YinjieError, match="the limit is 5,000"):
        rows_of(text + "more,a\n")


def test_a_picture_must_be_in_the_sheets_folder(tmp_path):
    (folder := tmp_path / "hall/图").mkdir(parents=True)
    for path in (folder / "a.png", folder / "a.toml", tmp_path / "outside.png"):
        path.touch()
    lines = [
        f"问{n},长的答案,短的,{name}" for n, name in enumerate(["图\\a.png", "图/a.toml", "../outside.png", "b.png"])
    ]
    sheet = read_sheet(folder.parent / "sheet.csv", "\n".join(["问题,答案,播报,图片", *lines]).encode())
    assert [sheet.picture(row) for row in sheet.rows] == [folder / "a.png", None, None, None]
    assert [warning[:5] for warning in sheet.warnings] == ["row 3", "row 4", "row 5"]
    assert sheet.rows[0].reply == "短的"
