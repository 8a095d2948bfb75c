import csv
import io
import sqlite3
from contextlib import closing

import pytest

from yinjie.errors import YinjieError
from yinjied.answers.records import Records
from yinjied.answers.reports import as_csv, day_rows

DAY, NOW = 86400, 1_790_000_000


@pytest.fixture
def records(tmp_path):
    return Records(tmp_path / "answers.sqlite")


def test_words_expire_and_leave_no_trace_but_counts_stay(records):
    for age, text in ((8, "很久以前的话"), (1, "昨天的话"), (0, "昨天的话")):
        records.keep(NOW - age * DAY, text)
        records.count(NOW - age * DAY, "unanswered")
    records.expire(NOW, keep_days=7)
    assert [(each.text, each.times) for each in records.questions()] == [("昨天的话", 2)]
    assert "很久以前".encode() not in records.path.read_bytes()
    records.expire(NOW, keep_days=0)
    assert (records.questions(), len(records.days())) == ([], 3)


def test_the_share_answered_counts_a_picked_suggestion_once(records):
    for outcome, intent in [
        ("answered", "a"),
        ("suggested", None),
        ("picked", "b"),
        ("suggested", None),
        ("answered", "b"),
    ]:
        records.count(NOW, outcome, intent)
    records.count(NOW - 40 * DAY, "answered", "a")
    today = day_rows(records.days())[0]
    assert (today["questions"], today["unanswered"], today["share"]) == (4, 1, 0.75)
    assert list(records.uses(NOW, 30).items()) == [("b", 2), ("a", 1)]


def test_a_later_version_or_a_damaged_file_is_named_and_left_alone(records):
    with closing(sqlite3.connect(records.path)) as database:
        database.execute("PRAGMA user_version = 2")
    for content, cause in ((records.path.read_bytes(), "has version 2"), (b"no database" * 99, "remove it")):
        records.path.write_bytes(content)
        with pytest.raises(YinjieError, match=cause):
            records.count(NOW, "answered")
        assert records.path.read_bytes() == content


def test_a_visitors_text_stays_text_in_an_export():
    texts = ["=1+1", "+86", "-2", "@SUM(A1)", "\t=1", "＝1", "007", '带"引号",和逗号']
    (row,) = csv.reader(io.StringIO(as_csv([[3, *texts]]).decode("utf-8-sig")))
    assert row == ["3", *(f"'{text}" for text in texts[:-1]), texts[-1]]
