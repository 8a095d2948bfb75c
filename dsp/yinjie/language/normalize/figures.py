"""Figures: runs of digits and separators. Each kind of figure has a speller, and the context chooses among them."""

import re
from collections.abc import Callable
from math import gcd
from typing import NamedTuple

from yinjie.language.normalize import times
from yinjie.language.normalize.context import begins_with_counter
from yinjie.language.normalize.meanings import likeliest
from yinjie.language.normalize.measures import COUNTERS, RANKS, SURE_COUNTERS
from yinjie.language.normalize.rule import DASH, FIRST, GAP, NUMBER, RANGE, Match, Rules, code, followed, preceded
from yinjie.language.numerals import LONGEST_CARDINAL, cardinal, count, decimal, digits

RULES = Rules()

_WHOLE = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)"
FIGURE = re.compile(rf"{_WHOLE}(?:(?:[.·]| ?(?:[:：∶/⁄]|{RANGE}) ?){_WHOLE}){{0,11}}", re.ASCII)
_RANGE_SIGN = re.compile(f" ?{RANGE} ?")
_AMOUNT = re.compile(rf"(?!0\d[\d.]){NUMBER}")
_MEASURE = re.compile(f" ?(分钟|小时|{COUNTERS}|{RANKS}|[题关课章步])")
_ALSO_IN_SHARES = "个条张份件页人箱"
_WHOLE_THINGS = re.compile(f" ?(?!个(?:小时|钟头|月|百分点|世纪))([{_ALSO_IN_SHARES}台名位辆家项笔例架户道间题])")
_STATUS = re.compile(
    "[在离掉上]线|就绪|完成|通过|失败|成功|可用|[正异]常|故障|占用|空闲|运行|健康|存活|签到|答对|已[处上下同到]"
)


def _numbers(written: str, separator: str) -> list[str]:
    """The numbers between the separators; none unless there are several and they are all that is written."""
    parts = re.split(f" ?(?:{separator}) ?", written)
    return parts if len(parts) > 1 and all(re.fullmatch(NUMBER, part) for part in parts) else []


def _pair(written: str, separator: str = "[/⁄]") -> list[str]:
    parts = _numbers(written, separator)
    return parts if len(parts) == 2 and all(map(_AMOUNT.fullmatch, parts)) else []


def _count(written: str, match: Match) -> str | None:
    if not _AMOUNT.fullmatch(written) or len(written.partition(".")[0].replace(",", "")) > LONGEST_CARDINAL:
        return None
    return "两" if written in ("2", "02") else decimal(written.removesuffix(".00"))


def _number(written: str, match: Match) -> str | None:
    """One of a row, as in 2楼, or a bare value."""
    said = _count(written, match)
    return said and {"两": "二", "一": FIRST}.get(said, said)


def _code(written: str, match: Match) -> str | None:
    return code(written) if re.fullmatch(rf"\d\d+|\d+(?:(?:{DASH}|/)\d+)+", written) else None


def _codes_between(written: str, match: Match) -> str | None:
    ends = _numbers(written, RANGE)
    fits = len(ends) == 2 and all(end.isdigit() for end in ends) and len(ends[0]) == len(ends[1]) > 1
    return "到".join(map(code, ends)) if fits else None


def _year(written: str, match: Match) -> str | None:
    fits = re.fullmatch(r"[12]?\d{2,3}|(?:19|20)\d\d/(?:19|20)?\d\d", written)
    return digits(written.replace("/", GAP)) if fits else None


def _byword(written: str, match: Match) -> str | None:
    """1314, 90后, and the days that have become names: 3.15, 9·18."""
    if not re.fullmatch(r"\d{2,4}|(?:1[0-2]|[1-9])[.·][1-3]?\d", written):
        return None
    month, _, day = written.replace("·", ".").partition(".")
    if month == day and len(day) == 2:
        return "双" + cardinal(int(day))
    return cardinal(int(month)) + digits(day) if day else digits(month)


def _score(written: str, match: Match) -> str | None:
    return "比".join(map(decimal, _numbers(written, "[:：∶]") or _pair(written, DASH))) or None


def _fraction(written: str, match: Match) -> str | None:
    pair = _pair(written)
    return "分之".join(map(decimal, pair[::-1])) if pair and not re.search(r"(?<![\d.])0\d", written) else None


def _part(written: str, match: Match) -> str | None:
    """第3/12期 is 第三期，共十二期."""
    if not (pair := _pair(written)):
        return None
    measure = _MEASURE.match(match.string, match.end())
    place = "第" if preceded(match, "(?:排名|名次)[是为:：]?") else ""
    return f"{place}{decimal(pair[0])}{measure[1] if measure else ''}，共{decimal(pair[1])}"


def _rating(written: str, match: Match) -> str | None:
    pair = _pair(written)
    return f"{decimal(pair[0])}分，满分{decimal(pair[1])}分" if pair else None


def _list(written: str, match: Match) -> str | None:
    return "、".join(map(decimal, _numbers(written, "/"))) or None


def _between(written: str, match: Match) -> str | None:
    return "到".join(map(decimal, _pair(written))) or None


def _difference(written: str, match: Match) -> str | None:
    parts = _numbers(written, DASH)
    return "减".join(map(decimal, parts)) if parts and not any(re.match(r"0\d", part) for part in parts) else None


def _label(written: str, match: Match) -> str | None:
    """A flat, a shelf or a table in a book: 12-3-501 is 十二杠三杠五零幺."""
    parts = _numbers(written, DASH)
    spelt = (code(it) if re.fullmatch(r"0\d|\d{3,}", it) else FIRST if it == "1" else decimal(it) for it in parts)
    return "杠".join(spelt) or None


def _version(written: str, match: Match) -> str | None:
    if not re.fullmatch(r"\d+(?:\.\d+){2,}", written):
        return None
    parts = (digits(it) if it[0] == "0" or it[4:] else cardinal(int(it)) for it in written.split("."))
    return "点".join(FIRST if part == "一" else part for part in parts)


class _Kind(NamedTuple):
    spell: Callable[[str, Match], str | None]
    """The words for what is written, or None if it cannot be of this kind."""
    ranges: bool = False
    """Two of them may stand on either side of a dash."""
    absorbs: str = ""
    """Characters that take the place of its last word when they follow it: 3/15号."""


_KINDS = {
    "count": _Kind(_count, ranges=True),
    "number": _Kind(_number, ranges=True),
    "code": _Kind(_code),
    "codes": _Kind(_codes_between),
    "year": _Kind(_year, ranges=True),
    "byword": _Kind(_byword),
    "date": _Kind(times.spell_date, ranges=True, absorbs="日号月"),
    "time": _Kind(times.spell_time, ranges=True, absorbs="分点"),
    "minutes": _Kind(times.spell_minutes, ranges=True, absorbs="秒"),
    "hours": _Kind(times.spell_hours, absorbs="分"),
    "score": _Kind(_score),
    "fraction": _Kind(_fraction, ranges=True),
    "part": _Kind(_part),
    "rating": _Kind(_rating, absorbs="分"),
    "list": _Kind(_list),
    "between": _Kind(_between),
    "difference": _Kind(_difference),
    "label": _Kind(_label),
    "version": _Kind(_version, ranges=True),
}
APART = "apart"
"""The kind of a figure whose numbers have nothing to do with each other: 房间302：25度."""


def _spell(kind: _Kind, match: Match) -> str | None:
    written = match[0]
    said = kind.spell(written, match)
    for sign in _RANGE_SIGN.finditer(written) if kind.ranges and not said else ():
        low, high = kind.spell(written[: sign.start()], match), kind.spell(written[sign.end() :], match)
        if low and high:
            said = f"{low}到{high}"
    following = match.string[match.end() : match.end() + 1]
    absorbed = said and following and following in kind.absorbs and said[-1] == following.replace("号", "日")
    return said[:-1] if said and absorbed else said


def _apart(match: Match) -> str | None:
    """The two sides of the loosest separator, each read as a figure of its own."""
    for separator in ("[~〜]", "：|: ", RANGE, "[/⁄]", "[:∶]", "·"):
        if sign := re.compile(f" ?(?:{separator}) ?").search(match.string, *match.span()):
            spans = (match.start(), sign.start()), (sign.end(), match.end())
            sides = [read_figure(side) for span in spans if (side := FIGURE.match(match.string, *span))]
            ranged = re.search(r"[~〜]|:\d\d ?-", match.string[match.start() : sign.end()])
            return ("到" if ranged else GAP).join(sides)
    return None


def figure_readings(match: Match) -> dict[str, str]:
    """The words for each kind that a match of FIGURE can be."""
    readings = {name: said for name, kind in _KINDS.items() if (said := _spell(kind, match))}
    if "count" in readings and followed(match, SURE_COUNTERS):
        return {name: said for name, said in readings.items() if name in ("count", "number", "difference")}
    return readings


def read_figure(match: Match) -> str:
    readings = figure_readings(match)
    if (not readings or may_be_apart(match[0])) and (said := _apart(match)):
        readings[APART] = said
    if not readings:
        return digits(match[0].replace(",", "")).replace(".", "点")
    said = likeliest("figure", match.string, match.span(), readings)
    return (said == readings.get("fraction") and _tally(match)) or said


def _tally(match: Match) -> str | None:
    """2/5个节点在线 counts whole things, and is 五个中的两个. 1/2个柠檬 is a fraction."""
    pair = re.fullmatch(r"(\d{1,6})/(\d{1,6})", match[0])
    counter = _WHOLE_THINGS.match(match.string, match.end())
    if not pair or not counter or not begins_with_counter(match.string[match.end() :]):
        return None
    some, total = int(pair[1]), int(pair[2])
    usual_fraction = 0 < some < total <= 10 and gcd(some, total) == 1
    if some > total or (usual_fraction and counter[1] in _ALSO_IN_SHARES and not _STATUS.search(match.string)):
        return None
    return f"{count(total)}{counter[1]}中的{count(some)}"


def may_be_apart(written: str) -> bool:
    """Whether it has two numbers, and between them a sign that also serves as punctuation."""
    return bool(re.fullmatch(rf"{NUMBER} ?[:：·/-] ?{NUMBER}", written))


RULES.on(FIGURE.pattern)(read_figure)
