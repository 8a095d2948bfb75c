"""Following the sheet's file, and the clerk's changes to it."""

import io
import zipfile
from functools import partial

import openpyxl
import pytest
from openpyxl.styles import Font

from support.answers import CSV, TABLE, workbook
from support.encoders import write_encoder
from yinjie.errors import YinjieError
from yinjied.answers.editing import changes
from yinjied.answers.editing.changes import ConflictError, add_row, add_wordings
from yinjied.answers.live_sheet import LiveSheet
from yinjied.config.answers import AnswersSettings

MORE = CSV + "A05,几点开门,早上九点。\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sheet.csv").write_text(CSV, encoding="utf-8")
    return tmp_path / "sheet.csv"


def opened(path, meaning="none"):
    return LiveSheet(path, AnswersSettings(meaning=meaning), path.parent / "state")


def polled(sheet, times=3):
    for _ in range(times):
        sheet.tend()
    return len(sheet.answers().rows)


def teach(sheet, *texts):
    sheet.edit(partial(add_wordings, intent="A01", question="卫生间在哪里", texts=texts))


def test_a_change_is_taken_up_once_the_file_stands_still(path):
    sheet = opened(path)
    path.write_text(CSV[: CSV.index("A03")], encoding="utf-8")
    assert polled(sheet, 2) == 4
    path.write_text(MORE, encoding="utf-8")
    assert (polled(sheet, 2), polled(sheet, 1)) == (4, 5)


@pytest.mark.parametrize("broken", [CSV[:-3], CSV + "A05,几点开门,\n", "", None], ids=["cut", "fault", "empty", "gone"])
def test_a_broken_file_changes_nothing_even_after_a_restart(path, broken):
    sheet = opened(path)
    path.unlink() if broken is None else path.write_text(broken, encoding="utf-8")
    for each in (sheet, opened(path)):
        assert (polled(each), each.answers().rows[-1].answer) == (4, "每小时四元。")
        assert str(path) in each.fault
    with pytest.raises(YinjieError, match="nothing was changed"):
        teach(sheet, "茅房")
    path.write_text(MORE, encoding="utf-8")
    assert (polled(sheet), sheet.fault) == (5, None)


def test_a_long_sheet_is_answered_from_while_it_is_encoded(path):
    write_encoder(path.parent)
    path.write_text(CSV + "".join(f"B{n},演出{n}号,在{n}楼\n" for n in range(110)), encoding="utf-8")
    sheet = opened(path, str(path.parent))
    assert (sheet.encoding, sheet.answers().meaning, sheet.answers().match("厕所在哪").answer.intent) == (
        True,
        None,
        "A01",
    )
    polled(sheet)
    assert (sheet.encoding, bool(sheet.answers().meaning)) == (False, True)


def test_an_encoder_that_cannot_be_loaded_is_named_and_done_without(path):
    sheet = opened(path, str(path.parent / "absent"))
    assert "absent" in sheet.meaning_fault
    assert sheet.answers().match("厕所在哪").answer.intent == "A01"


@pytest.mark.parametrize(("encoding", "delimiter"), [("gbk", ","), ("utf-8-sig", ";"), ("utf-16", "\t")])
def test_a_text_file_keeps_all_its_other_bytes(path, encoding, delimiter):
    head = '问答表,,,,\r\n\r\n编号,问题,相似问,答案,备注\r\n"A00","两行\n问题",,"带""引号""",007\r\n'
    old, new = "A01,卫生间在哪里,厕所,东侧,留着\r\n", 'A01,卫生间在哪里,"厕所\n茅房",东侧,留着\r\n'

    def content(*parts):
        return "".join(parts).replace(",", delimiter).encode(encoding)

    path.write_bytes(content(head, old, "A09,停车,,四元"))
    path.chmod(0o640)
    sheet = opened(path)
    teach(sheet, "茅房？", "厕所")
    sheet.edit(partial(add_row, texts=["=几点开门", "几点关门"], answer="九点"))
    assert path.read_bytes() == content(head, new, "A09,停车,,四元\r\n", "A10,几点开门,几点关门,九点,\r\n")
    assert path.stat().st_mode & 0o777 == 0o640
    assert min(path.parent.glob("sheet.csv.backups/*")).read_bytes() == content(head, old, "A09,停车,,四元")
    assert sheet.answers().match("几点关门").answer.intent == "A10"


def test_a_workbook_keeps_all_its_other_parts_and_cells(tmp_path):
    def adorn(book):
        tab = book.worksheets[1]
        tab["B2"].font, tab["D2"], tab["C9"].font = Font(bold=True), "=LEN(C2)", Font(italic=True)

    path = tmp_path / "sheet.xlsx"
    path.write_bytes(workbook([["说明"]], TABLE, change=adorn))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/media/image1.png", b"a picture that a library would drop")
    before, sheet = zipfile.ZipFile(io.BytesIO(path.read_bytes())), opened(path)
    teach(sheet, "茅房 <&> 在哪")
    sheet.edit(partial(add_row, texts=["几点开门"], answer="九点"))
    with zipfile.ZipFile(path) as after:
        assert [name for name in before.namelist() if before.read(name) != after.read(name)] == [
            "xl/worksheets/sheet2.xml"
        ]
    tab = openpyxl.load_workbook(path).worksheets[1]
    assert (tab["B2"].value, tab["B2"].font.bold, tab["D2"].value) == ("卫生间在哪里\n茅房 <&> 在哪", True, "=LEN(C2)")
    assert ([cell.value for cell in tab[6]], tab["C9"].font.italic) == (["A05", "几点开门", "九点", None], True)


def test_a_change_made_meanwhile_is_kept(path, monkeypatch):
    sheet = opened(path)
    path.write_text(MORE, encoding="utf-8")
    teach(sheet, "茅房")
    assert path.read_text(encoding="utf-8") == MORE.replace("卫生间在哪里", '"卫生间在哪里\n茅房"')

    # Also one that is saved while ours is being written.
    monkeypatch.setattr(changes.os, "fchown", lambda *_: path.write_text(CSV, encoding="utf-8"))
    with pytest.raises(ConflictError, match="somebody else"):
        teach(sheet, "解手")
    assert path.read_text(encoding="utf-8") == CSV


def test_a_change_that_no_longer_fits_is_refused(path):
    sheet = opened(path)
    with pytest.raises(ConflictError, match="already a wording of row 5"):
        teach(sheet, "停车怎么收费？")
    path.write_text(renumbered := CSV.replace("A01", "A09").replace("A02", "A01"), encoding="utf-8")
    with pytest.raises(ConflictError, match="changed or removed meanwhile"):
        teach(sheet, "茅房")
    assert path.read_text(encoding="utf-8") == renumbered


def test_only_the_latest_backups_are_kept(path, monkeypatch):
    monkeypatch.setattr(changes, "BACKUPS", 2)
    sheet = opened(path)
    for text in ("甲", "乙", "丙"):
        teach(sheet, text)
    kept = [each.read_text(encoding="utf-8") for each in sorted(path.parent.glob("sheet.csv.backups/*"))]
    assert [("甲" in text, "乙" in text) for text in kept] == [(True, False), (True, True)]
