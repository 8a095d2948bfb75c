"""Dates and clock times in an English sentence."""

import re

from yinjie.language.english.numerals import MONTHS, cardinal, in_pairs, ordinal, year
from yinjie.language.normalize.rule import RANGE, Match, Rules, followed, preceded

RULES = Rules()

_MONTH_FORMS = "|".join([*MONTHS, "Sept", *(name[:3] for name in MONTHS)])
_MONTH = rf"(?P<month>{_MONTH_FORMS}|{_MONTH_FORMS.upper()})\b(?:\.(?= ?\d))?"
_DAY = r"3[01]|[12]\d|0?[1-9]"
_DAYS = rf"(?P<day>{_DAY})(?:st|nd|rd|th)?(?:(?: ?{RANGE} ?| to )(?P<last>{_DAY})(?:st|nd|rd|th)?)?"
_YEAR = r"(?:1\d|20)\d\d"
_END = r"(?![\w%]|[.,:]\d| ?[AaPp]\.?[Mm]\b)"
_AND_YEAR = rf"(?:,? (?P<year>{_YEAR}){_END})?"
_HOUR = r"(2[0-4]|[01]?\d)"
_SIXTY = r"([0-5]\d)"
_HALF_DAY = r" ?([AaPp])(?:\.[Mm]\b(?:\.(?!\s*$))?|[Mm]\b)"


def date(written_year: str | None, month: str | None, day: str | None) -> str:
    """Any of the three parts may be missing. The month is from 1 to 12."""
    parts = [month and MONTHS[int(month) - 1], day and ordinal(int(day)), written_year and year(int(written_year))]
    return " ".join(filter(None, parts))


def clock(hour: str, minute: str | None = None, second: str | None = None, half_day: str | None = None) -> str:
    """Ten oh five, nine o'clock, fourteen hundred. `half_day` is the A of AM or the P of PM."""
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if hours % 24 == 0:
        if not (minutes or seconds or half_day):
            return "midnight"
        hours, half_day = 12, half_day or "A"
    if minutes or (hours > 12 and not half_day):
        said = in_pairs(hours, minutes)
    else:
        said = cardinal(hours) + ("" if half_day else " o'clock")
    if seconds:
        said += f" and {cardinal(seconds)} second{'s' * (seconds > 1)}"
    return f"{said} {half_day.upper()} M" if half_day else said


def _month(match: Match) -> str:
    return next(name for name in MONTHS if name.startswith(match["month"].title()))


def _days(match: Match, article: str) -> str:
    return " to ".join(article + ordinal(int(day)) for day in (match["day"], match["last"]) if day)


def _and_year(match: Match) -> str:
    return " " + year(int(match["year"])) if match["year"] else ""


@RULES.on(rf"\b{_MONTH} ?{_DAYS}{_END}{_AND_YEAR}")
def _month_and_day(match: Match) -> str:
    return f"{_month(match)} {_days(match, '')}{_and_year(match)}"


@RULES.on(rf"\b{_DAYS}(?: of | |-)?{_MONTH}(?! ?(?:{_DAY}){_END}){_AND_YEAR}")
def _day_and_month(match: Match) -> str | None:
    if preceded(match, r"(?i:\b(?:gate|platform|room|line|exit|counter))"):
        return None
    days = _days(match, "the ")
    if preceded(match, r"\b[Tt]he"):
        days = days.removeprefix("the ")
    return f"{days} of {_month(match)}{_and_year(match)}"


@RULES.on(rf"\b{_MONTH},? (?P<year>{_YEAR}){_END}")
def _month_and_year(match: Match) -> str:
    return _month(match) + _and_year(match)


@RULES.on(rf"({_YEAR})([-/.])(1[0-2]|0?[1-9])\2({_DAY})(?!\d)(T(?=\d\d:))?")
def _year_first(match: Match) -> str:
    return date(match[1], match[3], match[4]) + (" at" if match[5] else "")


@RULES.on(rf"({_DAY})([-/.])({_DAY})(?:\2({_YEAR}|(?<=/)\d\d))?(?![\d/]|[-.]\d)")
def _year_last(match: Match) -> str | None:
    """The month is first, unless it is over 12. Without a year, only the word before tells a date from a fraction."""
    month, day = (match[1], match[3]) if int(match[1]) <= 12 else (match[3], match[1])
    announced = match[2] == "/" and preceded(match, r"(?i:\b(?:on|until|till|since|before|due|dated?|[a-z]+day)[:,]?)")
    if int(month) > 12 or not (match[4] or (announced and match[0] != "24/7" and not followed(match, r"of\b"))):
        return None
    return date("20" + match[4] if len(match[4] or "") == 2 else match[4], month, day)


@RULES.on(rf"(1[0-2]|0?\d)(?:[:.]{_SIXTY}(?::{_SIXTY})?)?{_HALF_DAY}")
def _twelve_hour_clock(match: Match) -> str:
    return clock(*match.groups())


@RULES.on(rf"{_HOUR}:{_SIXTY}(?::{_SIXTY})?(?!\d)(?:{_HALF_DAY}| o['’]clock)?")
def _clock(match: Match) -> str | None:
    return None if preceded(match, r"(?i:\b(?:score|ratio|won|lost)(?: is| was| of|:)?)") else clock(*match.groups())


@RULES.on(rf"{_HOUR}\.{_SIXTY}(?=[.,;!?]?\s*$|,? (?:from|on|to|and|today|tomorrow|tonight)\b)")
def _clock_with_a_point(match: Match) -> str | None:
    timed = preceded(match, r"(?i:\b(?:(?:leave|depart|arrive|open|close|start|begin|end)s? at|until))")
    return clock(match[1], match[2]) if timed else None


@RULES.on(rf"({_YEAR}|[2-9]0)(?<=0)['’]?s\b")
def _decade(match: Match) -> str | None:
    if len(match[1]) == 2 and not preceded(match, r"(?i:\b(?:the|your|their|his|her|early|late)|['’])"):
        return None  # 30s is a time to wait
    return re.sub("y$", "ie", year(int(match[1]))) + "s"


@RULES.on(rf"({_YEAR})(?:(?: ?{RANGE} ?| to )({_YEAR}))?{_END}")
def _year(match: Match) -> str | None:
    dated = preceded(match, r"(?i:\b(?:in|since|year|until|from|before|after|spring|summer|autumn|winter)|©)")
    if not dated or followed(match, r"(?!(?:is|was|has|as|this)\b)[a-z]+s\b|people|yuan"):
        return None
    return " to ".join(year(int(each)) for each in match.groups() if each)
