"""Spells out dates, clock times and durations, and reads those whose form leaves no doubt."""

import re

from yinjie.language.normalize.rule import GAP, RANGE, Match, Rules, followed, preceded
from yinjie.language.numerals import cardinal, count, digits

RULES = Rules()

_YEAR = r"(?P<year>(?:1\d|20)\d\d)"
_MONTH = "(?P<month>1[0-2]|0?[1-9])"
_DAY = r"(?P<day>3[01]|[12]\d|0?[1-9])"
_PACKED = r"(?P<month>1[0-2]|0[1-9])(?P<day>3[01]|[12]\d|0[1-9])"
_DATE_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}([-/.·]){_MONTH}\2{_DAY}",
        rf"{_MONTH}([-/.]){_DAY}\2{_YEAR}",
        rf"{_DAY}([-/.]){_MONTH}\2{_YEAR}",
        rf"(?P<year>\d\d)([-/.]){_MONTH}\2{_DAY}",
        rf"{_YEAR}[-/.]{_MONTH}",
        rf"{_MONTH}[-/.]{_YEAR}",
        rf"{_MONTH}[-/.·]{_DAY}",
        rf"(?P<day>3[01]|2\d|1[3-9])/{_MONTH}",
        rf"{_YEAR}?{_PACKED}",
        rf"{_YEAR}(?P<month>1[0-2]|0[1-9])",
    )
]
_COLON = " ?[:：∶] ?"
_SIXTY = r"([0-5]\d)"
_HALF_DAY = r" ?([AaPp])\.?[Mm]\b\.?"


def date(year: str | None, month: str | None, day: str | None) -> str:
    """Any of the three parts may be missing."""
    parts = [year and digits(year) + "年", month and cardinal(int(month)) + "月", day and cardinal(int(day)) + "日"]
    return "".join(filter(None, parts))


def _sixtieths(written: str, name: str) -> str:
    return ("零" if 0 < int(written) < 10 else "") + cardinal(int(written)) + name


def clock(hour: str, minute: str, second: str | None = None) -> str:
    """两点零五分; whole hours and whole minutes end there."""
    seconds = _sixtieths(second, "秒") if second and int(second) else ""
    return count(int(hour)) + "点" + (_sixtieths(minute, "分") if int(minute) or seconds else "") + seconds


def spell_date(written: str, figure: Match) -> str | None:
    """The first form that fits. After a date with points or slashes, the end of a range may be a day alone."""
    for form in _DATE_FORMS:
        if found := form.fullmatch(written):
            return date(*map(found.groupdict().get, ("year", "month", "day")))
    last_day = re.fullmatch(rf"\d+[./][\d./]+ ?{RANGE} ?{_DAY}", figure[0])
    return date(None, None, written) if last_day and last_day["day"] == written else None


def spell_time(written: str, figure: Match) -> str | None:
    """14:05, 8.30, 08:05:09.5, and an hour alone at one end of a range."""
    hour = r"([01]?\d|2[0-4])"
    if found := re.fullmatch(rf"{hour}{_COLON}{_SIXTY}[:：∶]{_SIXTY}\.(\d+)", written):
        return f"{clock(found[1], found[2])}{_sixtieths(found[3], '点')}{digits(found[4])}秒"
    if found := re.fullmatch(rf"{hour}(?:{_COLON}|\.){_SIXTY}(?:[:：∶]{_SIXTY})?", written):
        return clock(*found.groups())
    return clock(written, "0") if re.fullmatch(hour, written) and re.search(_COLON, figure[0]) else None


def _duration(hours: str, minutes: str, seconds: str, fraction: str | None = None) -> str:
    whole = (count(int(hours)) + "小时" if int(hours) else "") + (count(int(minutes)) + "分" if int(minutes) else "")
    if whole and not int(seconds) and not fraction:
        return whole.replace("分", "分钟")
    point = "点" + digits(fraction) if fraction else ""
    return whole + (_sixtieths(seconds, "") if whole else cardinal(int(seconds))) + point + "秒"


def spell_minutes(written: str, figure: Match) -> str | None:
    """A duration that ends in seconds: 3:25, 1:25:36."""
    found = re.fullmatch(rf"(?:(\d{{1,3}}){_COLON})?(\d{{1,3}}){_COLON}{_SIXTY}(?:\.(\d+))?", written)
    return found and _duration(found[1] or "0", found[2], found[3], found[4])


def spell_hours(written: str, figure: Match) -> str | None:
    """A duration that ends in minutes."""
    found = re.fullmatch(rf"(\d{{1,3}}){_COLON}{_SIXTY}", written)
    return found and _duration(found[1], found[2], "0")


@RULES.on(rf"(1[0-2]|0?[1-9])(?:[:：.]{_SIXTY}(?::{_SIXTY})?)?(?:{RANGE}(\d\d?)(?::{_SIXTY})?)?{_HALF_DAY}")
def _twelve_hour_clock(match: Match) -> str:
    hour, minute, second, last_hour, last_minute, letter = match.groups()
    said = clock(hour, minute or "0", second)
    if last_hour and int(hour) % 12 > int(last_hour) % 12:  # 9-5pm begins in the other half of the day
        return f"{said}到{_half_day(last_hour, letter)}{clock(last_hour, last_minute or '0')}"
    said += "到" + clock(last_hour, last_minute or "0") if last_hour else ""
    return said if preceded(match, "[上下中]午|[早晚]上|凌晨") else _half_day(hour, letter) + said


def _half_day(hour: str, letter: str) -> str:
    if letter in "aA":
        return "凌晨" if int(hour) == 12 else "上午"
    return "中午" if int(hour) == 12 else "晚上" if 7 <= int(hour) < 12 else "下午"


@RULES.on(rf"(\d{{4}})-(\d\d)-(\d\d)T(\d\d):{_SIXTY}(?::{_SIXTY}(?:\.\d+)?)?(?:([-+])(0\d|1[0-4]):?00|(Z))?(?![\d:])")
def _timestamp(match: Match) -> str:
    """ISO 8601. The fraction of a second is of no use to a listener."""
    said = date(match[1], match[2], match[3]) + clock(match[4], match[5], match[6])
    if hours := int(match[8] or 0):
        return f"{said}{GAP}{'东' if match[7] == '+' else '西'}{cardinal(hours)}区"
    return said + GAP + "世界时" if match[7] or match[9] else said


@RULES.on(rf"([01]?\d|2[0-4])[:：]{_SIXTY}点")
def _clock_and_its_word(match: Match) -> str:
    return clock(match[1], match[2])


@RULES.on(r"(\d{3,4}) ?(?i:(ad|ce)|bce?)\b")
def _era(match: Match) -> str:
    return ("公元" if match[2] else "公元前") + digits(match[1]) + "年"


@RULES.on(r"0([1-9])(?= ?(?:[月日]|[点时](?!\d*[a-z])))|(?<=月)0([1-9])(?=号)")
def _padded_day(match: Match) -> str:
    return (count if followed(match, "点") else cardinal)(int(match[1] or match[2]))


@RULES.on(r"(?<=[点时])(?:00分(?![\d钟])|([0-5]?\d)(?=分(?!钟)))|00(?=[点时])")
def _minutes(match: Match) -> str | None:
    if match[1]:
        return _sixtieths(match[1], "") if preceded(match, r"[\d一二两三四五六七八九十] ?(?:[点时]|小时)") else None
    return "零" if match[0] == "00" else ""


@RULES.on(r"(?<=\d分)0[1-9](?=秒)")
def _padded_seconds(match: Match) -> str:
    return digits(match[0])


@RULES.on(r"\d{4}(?= ?年 ?(?:1[0-2]|0?[1-9]|十?[一二三四五六七八九十]) ?月)")
def _year_of_a_date(match: Match) -> str:
    return digits(match[0])
