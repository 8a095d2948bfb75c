"""Numbers that come with the sign of what they measure: money, shares, units and powers."""

import re
import unicodedata
from decimal import Decimal

from yinjie.language.normalize.figures import FIGURE
from yinjie.language.normalize.meanings import likeliest
from yinjie.language.normalize.measures import AMBIGUOUS_UNITS, CURRENCIES, DIVISORS, UNITS, any_of
from yinjie.language.normalize.rule import NUMBER, RANGE, Match, Rules, followed, preceded
from yinjie.language.numerals import cardinal, decimal, digits

RULES = Rules()

NO_UNIT = "letter"
"""The meaning of a letter after a number that is only a letter: 5G, 23C."""
_SCALE = "(?:[十百千]?万亿?|[十百千]?亿|千(?![克米瓦卡]))"
_UNIT = any_of(UNITS | dict.fromkeys(AMBIGUOUS_UNITS, ""))
_UNIT_END = r"(?![A-WYZa-wyz]|[xX](?!\d)|(?<=[xX]) ?\d)"
_SPAN = rf"(?P<low>(?!0\d\d){NUMBER}|(?<![A-Za-z\d.])\.\d+)(?: ?{RANGE} ?(?P<high>{NUMBER}))?"
_SHARES = {"%": "百分之", "‰": "千分之", "‱": "万分之"}
_MONEY = "[美欧港日]?元(?![旦宵月])|块"
_POWERS = {"千": 3, "百万": 6}
_FIGURE_BEFORE = re.compile(f"(?:{FIGURE.pattern})? ?$", re.ASCII)


def _amounts(match: Match, unit: str) -> str:
    """The groups low and high, before a unit. 2 is 两 where it counts, and money has no idle zeros."""
    written = [it for it in (match["low"], match["high"]) if it]
    if unit in _POWERS:  # 15k is 一万五千
        return "到".join(decimal(f"{Decimal(it.replace(',', '')).scaleb(_POWERS[unit]):f}") for it in written)
    if re.match(f"{_SCALE}?(?:{_MONEY})", unit):
        written = [it.rstrip("0").removesuffix(".") if "." in it else it for it in written]
    counts = unit not in ("摄氏度", "华氏度", "层", "楼") and not preceded(match, "第")
    return "到".join("两" if it == "2" and counts else decimal(it) for it in written)


@RULES.on(rf"(?P<sign>{any_of(CURRENCIES)}) ?(?P<minus>-)?{_SPAN}(?P<scale>{_SCALE}|[wW](?![A-Za-z]))?(?P<word> ?元)?")
def _money(match: Match) -> str:
    scale, name = re.sub("[wW]", "万", match["scale"] or ""), CURRENCIES[match["sign"]]
    said = ("负" if match["minus"] else "") + _amounts(match, scale + "元") + scale
    if name == "人民币" and match["word"]:
        return f"{name}{said}元"
    return said if followed(match, _MONEY) else said + name


@RULES.on(rf"{_SPAN}(?: ?(?P<sign>{any_of(CURRENCIES)})(?![A-Za-z\d])|(?= ?{_SCALE}?(?:{_MONEY})))")
def _money_before_its_name(match: Match) -> str | None:
    if match["high"] and Decimal(match["high"].replace(",", "")) < Decimal(match["low"].replace(",", "")):
        return None  # 满300-40元
    return _amounts(match, "元") + CURRENCIES.get(match["sign"], "")


@RULES.on(rf"({NUMBER})°(\d\d?)[′'](?:({NUMBER})(?:″|\"|′′))?")
def _angle(match: Match) -> str:
    return "".join(decimal(part) + name for part, name in zip(match.groups(), "度分秒", strict=True) if part)


@RULES.on(rf"{_SPAN}(?P<more>\+)? ?(?P<share>[%‰‱])")
def _share(match: Match) -> str:
    numbers = "到".join(decimal(written) for written in (match["low"], match["high"]) if written)
    return _SHARES[match["share"]] + numbers + ("以上" if match["more"] else "")


def rate_is_named(match: Match, per: str) -> bool:
    """Whether the words before a number already say 每 and `per`, as 时速 says 每小时."""
    names = {"小时": "每个?小时|时速(?![度率])", "秒": "每秒钟?|秒速(?![度率])"}.get(per, f"每{per}")
    link = r"[^\d，,。；;、/]{0,6}?"
    return preceded(match, rf"(?:{names}){link}(?:[\d.]+[^\d，,。；;、]{{0,5}}[-~到至])?(?:[\d.]+ ?(?:公里|千米|米))?")


def unit_readings(letter: str) -> dict[str, str]:
    """The words for each meaning of an ambiguous unit. A mere letter has none."""
    return {name: name for name in AMBIGUOUS_UNITS[letter]} | {NO_UNIT: ""}


def _unit_name(match: Match) -> str:
    """What the group `unit` stands for; empty if it is only a letter."""
    start, end = match.span("unit")
    if match["unit"] not in AMBIGUOUS_UNITS or (match["per"] in ("s", "h", "min") and match["unit"] in UNITS):
        return UNITS[match["unit"]]
    figure = _FIGURE_BEFORE.search(match.string, max(0, start - 24), start)
    return likeliest("unit", match.string, (figure.start() if figure else start, end), unit_readings(match["unit"]))


_UNIT_AND_DIVISOR = rf"(?P<unit>{_UNIT})(?:/(?P<per>{any_of(DIVISORS)}))?{_UNIT_END}"


@RULES.on(rf"{_SPAN} ?(?P<scale>{_SCALE}?){_UNIT_AND_DIVISOR}")
def _measurement(match: Match) -> str | None:
    name = _unit_name(match)
    if not name or (name in _POWERS and re.search(r"\d{4}", match[0])):
        return None
    name, _, per = name.partition("每")
    own_rate, per = bool(per), per or DIVISORS.get(match["per"], "")
    if per and rate_is_named(match, per):
        per = ""
    spoken = _amounts(match, match["scale"] + name) + match["scale"] + ("" if name in _POWERS else name)
    if not own_rate and name in ("公里", "米") and per in ("小时", "秒"):
        return f"每{per}{spoken}"
    return f"{spoken}每{per}" if per else spoken


@RULES.on(rf"(?:(?<=\d) ?|(?<=[一二三四五六七八九十百千万两半每多余+])(?=[a-z]{{2}})){_UNIT_AND_DIVISOR}")
def _unit_after_a_number(match: Match) -> str | None:
    """After a figure that is more than an amount (120/80mmHg), or a number in words."""
    name = _unit_name(match)
    return name + ("每" + DIVISORS[match["per"]] if match["per"] else "") if name else None


@RULES.on(rf"(?<![A-Za-z])(?:{any_of({sign: name for sign, name in UNITS.items() if not sign.isascii()})})")
def _unit_alone(match: Match) -> str:
    return UNITS[match[0]]


@RULES.on(r"(?<=[a-zL升度h])/100 ?(km|g|ml|mL|公里|克|毫升)(?![A-Za-z])")
def _per_hundred(match: Match) -> str:
    return "每百" + UNITS.get(match[1], match[1])


@RULES.on("(?<=[里米])/(小时|时|秒|h|s)(?![A-Za-z])")
def _rate_said_before(match: Match) -> str | None:
    return "" if rate_is_named(match, "秒" if match[1] in "秒s" else "小时") else None


@RULES.on(r"(?<![\d/.])([1-9]) (?=(?:1/[2-48]|2/3|3/[48])(?![\d/]))")
def _mixed_number(match: Match) -> str:
    return digits(match[1]) + "又"


@RULES.on(r"(\d{0,6})([¼-¾⅐-⅞])")
def _fraction_sign(match: Match) -> str:
    top, bottom = unicodedata.normalize("NFKC", match[2]).split("⁄")
    return (cardinal(int(match[1])) + "又" if match[1] else "") + f"{cardinal(int(bottom))}分之{cardinal(int(top))}"


@RULES.on(r"\^(-?\d{1,3})|([⁻−]?[⁰¹²³⁴-⁹]{1,3})")
def _power(match: Match) -> str:
    power = int(unicodedata.normalize("NFKC", match[1] or match[2]).replace("−", "-"))
    return {2: "的平方", 3: "的立方"}.get(power, f"的{cardinal(power)}次方")


@RULES.on(r"(?<![A-Za-z\d.\u4e00-\u9fff])\.(\d+)")
def _bare_decimal(match: Match) -> str:
    return decimal(match[0])


@RULES.on(r"[₀-₉]{1,4}(?:\.[₀-₉]+)?")
def _subscript(match: Match) -> str:
    return decimal(unicodedata.normalize("NFKC", match[0]))


@RULES.on("[Ⅰ-Ⅻⅰ-ⅻ]")
def _numeral_sign(match: Match) -> str:
    return cardinal(int(unicodedata.numeric(match[0])))
