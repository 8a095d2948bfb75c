"""When entries are due and what they say, through `yinjie schedule`."""

import json

import pytest
from click.testing import CliRunner

from support.integrations import example
from yinjied.cli import main


@pytest.fixture
def schedule(tmp_path, zone):
    def run(entry, start="2026-10-09T00:00", count=4):
        head = "" if "[schedule]" in entry else "[[schedule]]\nname = 'a'\n" + "text = '好'\n" * ("text" not in entry)
        (tmp_path / "s.toml").write_text(head + entry, encoding="utf-8")
        words = ["schedule", "--config", tmp_path / "s.toml", "--from", start, "--count", count, "--json"]
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        result.rows = [json.loads(line) for line in result.stdout.splitlines()]
        result.times = " ".join(row["time"][5:16] for row in result.rows)
        return result

    return run


@pytest.mark.parametrize(
    ("entry", "times"),
    [
        ("at = ['13:30', '0:00']", "10-09T00:00 10-09T13:30 10-10T00:00 10-10T13:30"),
        ("at = 08:55:00\nskip = [2026-10-10, '2026-10-12..2026-10-30']", "10-09T08:55 10-11T08:55 10-31T08:55"),
        ("at = '８：５５'\ndays = ['Sat', 'sunday', 2026-10-14]", "10-10T08:55 10-11T08:55 10-14T08:55 10-17T08:55"),
        ("at = '9:00'\ndays = 'sun-mon'", "10-11T09:00 10-12T09:00 10-18T09:00"),
        ("every = '20m'\nbetween = ['09:10', '09:50']", "10-09T09:10 10-09T09:30 10-09T09:50 10-10T09:10"),
        ("every = '1h30m'\nbetween = '23:00-01:00'\ndays = 'fri'", "10-09T23:00 10-10T00:30 10-16T23:00"),
        ("every = '12h'\ndays = 'fri'", "10-09T00:00 10-09T12:00 10-16T00:00"),
        ("cron = '0 0 * * *'", "10-09T00:00 10-10T00:00"),
        ("cron = '*/30 9 * * *'\ndays = 'holidays'", "10-11T09:00 10-11T09:30 10-17T09:00"),
        ("cron = '0 18 L * *'", "10-31T18:00 11-30T18:00"),
    ],
)
def test_times(schedule, entry, times):
    result = schedule(entry, count=len(times.split()))
    assert (result.times, result.stderr) == (times, "")


def test_national_day_and_its_make_up_days(schedule):
    def days(kind, count):
        return [row["time"][5:10] for row in schedule(f"at = '9:00'\ndays = '{kind}'", "2026-09-30", count).rows]

    assert days("workdays", 5) == ["09-30", "10-08", "10-09", "10-10", "10-12"]
    assert days("holidays", 8) == [*(f"10-0{day}" for day in range(1, 8)), "10-11"]


def test_warnings(schedule):
    unknown = schedule("at = '9:00'\ndays = 'workdays'", "2090-10-01")
    assert "holidays of 2090 are not known" in unknown.stderr
    assert (unknown.exit_code, len(unknown.rows)) == (0, 4)
    assert schedule("at = '9:00'", "2090-10-01").stderr == ""
    assert "'a' is never due again" in schedule("cron = '0 9 * * mon'\ndays = 'tue'").stderr
    assert "no such voice: 'a' names 'nobody'" in schedule("at = '9:00'\nvoice = 'nobody'").stderr


def test_summer_time_neither_drops_nor_repeats_a_time(schedule, zone):
    zone("Europe/Berlin")
    for entry in ("every = '30m'\nbetween = ['01:30', '03:30']", "cron = '*/30 1-3 * * *'"):
        assert schedule(entry, "2026-03-29T01:30", 3).times == "03-29T01:30 03-29T03:00 03-29T03:30"
        autumn = [row["time"][11:] for row in schedule(entry, "2026-10-25T02:00", 3).rows]
        assert autumn == ["02:00:00+02:00", "02:30:00+02:00", "03:00:00+01:00"]
    assert schedule("at = '02:30'", "2026-03-29", 2).times == "03-29T03:00 03-30T02:30"
    assert schedule("at = '02:30'", "2026-10-25T02:10+01:00", 1).times == "10-26T02:30"


def test_the_time_in_words(schedule):
    entry = "at = ['0:05', '12:30', '14:00', '21:47']\ntext = '{time}'\nenglish = 'It is {time}.'"
    assert [row["text"] for row in schedule(entry).rows] == [
        "凌晨0点05分\nIt is twelve oh five.",
        "中午12点半\nIt is twelve thirty.",
        "下午2点整\nIt is two o'clock.",
        "晚上9点47分\nIt is nine forty seven.",
    ]
    entry = "at = '9:00'\ntext = '<speak>单{shan4}，{date}{weekday}</speak>'\nenglish = '{weekday} & {date}'"
    twentieth, next_day = (row["text"] for row in schedule(entry, "2026-10-20", 2).rows)
    assert twentieth == '<speak>单{shan4}，10月20日星期二<break time="500ms"/>Tuesday &amp; October twentieth</speak>'
    assert "October twenty first" in next_day


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("", "exactly one of at, every and cron"),
        ("at = '9:00'\nevery = '1h'", "exactly one of"),
        ("at = ['25:00']", "'25:00' should be a time of day"),
        ("every = 20", "like 20m"),
        ("every = '0m'", "from 1s to 24h"),
        ("every = '1h'\nbetween = ['09:00']", "two different times"),
        ("at = '9:00'\nbetween = ['09:00', '10:00']", "goes with every"),
        ("cron = '0 9 30 2 *'", "not a cron expression"),
        ("at = '9:00'\ndays = 'weekdays'", "should be workdays, holidays"),
        ("at = '9:00'\ndays = []", "empty list of days"),
        ("at = '9:00'\nskip = '2026-02-30'", "not in the calendar"),
        ("at = '9:00'\ntext = ''", "needs a text or a sound"),
        ("at = '9:00'\ntext = '{tiem}'", "did you mean {time}?"),
        ("at = '9:00'\nsound = 'bell'", "not in [speech.sounds]"),
        ("at = '9:00'\n[[ schedule ]]\nname = 'a'\nat = '9:00'\nsound = 'chime'", "2 entries have the name 'a'"),
        ("[schedule]\nname = 'a'", "in double brackets"),
    ],
)
def test_a_bad_entry_names_its_cause(schedule, entry, cause):
    result = schedule(entry)
    assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr


def test_the_example_of_the_manual(schedule):
    rows = schedule(example("timetable.md", "Entries"), count=3).rows
    assert [(row["name"], row["time"], row["sound"]) for row in rows] == [
        ("上课铃", "2026-10-09T08:00:00+08:00", "chime"),
        ("上课铃", "2026-10-09T08:55:00+08:00", "chime"),
        ("报时", "2026-10-09T09:00:00+08:00", None),
    ]
    assert "like 2026-10-09T00:00" in schedule("at = '9:00'", "tomorrow").stderr
