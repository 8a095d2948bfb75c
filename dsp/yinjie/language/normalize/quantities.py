"""Numbers that measure something: counts, money, percentages, fractions, units, ranges and sums."""

import re
import unicodedata

from yinjie.language.normalize.measures import COUNTERS, CURRENCIES, DIVISORS, RANKS, UNITS, any_of
from yinjie.language.normalize.rule import NUMBER, RANGE, Match, Rules, followed, preceded
from yinjie.language.numerals import cardinal, decimal, digits

RULES = Rules()
LATE_RULES = Rules()
"""Bare numbers, tried when nothing else has claimed the digits."""

_SIGN = r"(?<![\dA-Za-z%)）])[-−+±]"
_SIGNS = {"-": "负", "−": "负", "+": "正", "±": "正负"}
_SCALE = "(?:[十百千]?万亿?|[十百千]?亿|千(?![克米瓦卡]))"
_UNIT = rf"(?:{any_of(UNITS)})(?![A-Za-z\d])"
_SHARES = {"%": "百分之", "‰": "千分之", "‱": "万分之"}
_MONEY = "[美欧港日]?元|块"
_TALLIED = "[胜负金银铜球核]|连[胜败冠]|助攻|篮板|居室|日[之以]?内"
_COLD = "[℃℉]|[°º˚][CcF]|摄氏度|华氏度"


def _amount(written: str, match: Match, unit: str = "") -> str:
    """The number, with 两 where it counts `unit`, or what follows the match, and no idle zeros in money."""
    rest = unit or match.string[match.end() : match.end() + 6].lstrip()
    if "." in written and re.match(f"{_SCALE}?(?:{_MONEY})", rest):
        written = written.rstrip("0").removesuffix(".")
    if written != "2":
        return decimal(written)
    if not preceded(match, "、"):
        rest = re.sub(r"^(?:、3|[到至或]\d+)", "", rest)  # in 2、3个 and 2到5天 both numbers count
    counts = re.match(COUNTERS, rest) and not re.match(f"(?!日元)(?:{RANKS})|[栋幢]|次方", rest)
    counts = counts or (re.match(_TALLIED, rest) and not preceded(match, r"月|\d[比:-]"))
    numbered = preceded(match, r"第(?:\d+[、,，和或至到])*") or (
        rest.startswith("层") and (match[0][0] in "-−" or preceded(match, "地下|负|[楼在到至往去]"))
    )
    return "两" if counts and not numbered else "二"


def _sign(written: str | None, match: Match, *, cold: bool = False) -> str:
    if not written:
        return ""
    if written in "-−":
        if preceded(match, "零下|负"):
            return ""
        if cold:
            return "零下"
    adds = written == "+" and preceded(match, "[^ ，,：:是为长涨幅比]") and not cold
    return "加" if adds else _SIGNS[written]


def _span(match: Match, unit: str = "") -> str:
    """The groups sign, low, sign2 and high, as a number or a range."""
    weather = preceded(match, "[温冷冻].{0,12}") and (unit == "度" or followed(match, "度"))
    cold = weather or unit in ("摄氏度", "华氏度") or followed(match, _COLD)
    spoken = _sign(match["sign"], match, cold=cold) + _amount(match["low"], match, unit)
    if not match["high"]:
        return spoken
    second = "零下" if cold and match["sign2"] else "负" if match["sign2"] else ""
    return f"{spoken}到{second}{_amount(match['high'], match, unit)}"


_SPAN = rf"(?P<sign>{_SIGN})?(?P<low>{NUMBER}|(?<![A-Za-z\d.])\.\d+)(?: ?{RANGE} ?(?P<sign2>[-−])?(?P<high>{NUMBER}))?"


@RULES.on(rf"({_SIGN})?({any_of(CURRENCIES)}) ?(-)?({NUMBER})(?: ?{RANGE} ?\2?({NUMBER}))?({_SCALE}?)( ?(?:{_MONEY}))?")
def _money(match: Match) -> str:
    sign, symbol, inner_sign, low, high, scale, unit = match.groups()
    amounts = "到".join(_amount(written, match, scale + "元") for written in (low, high) if written)
    if CURRENCIES[symbol] == "人民币" and unit:
        return "人民币" + _sign(sign or inner_sign, match) + amounts + scale + "元"
    return _sign(sign or inner_sign, match) + amounts + scale + CURRENCIES[symbol]


@RULES.on(rf"({NUMBER}) ?({any_of(CURRENCIES)})(?![A-Za-z\d])")
def _money_after(match: Match) -> str:
    return _amount(match[1], match, "元") + CURRENCIES[match[2]]


@RULES.on(rf"({NUMBER})°(\d\d?)[′'](?:({NUMBER})(?:″|\"|′′))?")
def _angle(match: Match) -> str:
    return "".join(decimal(part) + name for part, name in zip(match.groups(), "度分秒", strict=True) if part)


@RULES.on(rf"{_SPAN} ?(?P<share>[%‰‱])")
def _share(match: Match) -> str:
    numbers = "到".join(decimal(written) for written in (match["low"], match["high"]) if written)
    return _sign(match["sign"], match) + _SHARES[match["share"]] + numbers


@RULES.on(rf"{NUMBER}(?= ?[-−] ?{NUMBER}(?: ?[-−+×*÷/] ?{NUMBER}){{0,8}} ?[=≈])")
def _minuend(match: Match) -> str:
    return decimal(match[0])


@RULES.on(
    rf"{_SPAN} ?(?P<scale>{_SCALE}?)(?P<unit>{any_of(UNITS)})(?:/(?P<per>{any_of(DIVISORS)}))?"
    r"(?![A-Za-z])(?!(?<=[A-Za-z])\d)"
)
def _measurement(match: Match) -> str | None:
    name, per = UNITS[match["unit"]], DIVISORS.get(match["per"], "")
    if match["unit"] == "g" and followed(match, "网|信号|手机|流量|套餐|内存|基站"):
        return None
    spoken = _span(match, match["scale"] + name) + match["scale"] + name
    if name in ("公里", "米") and per in ("小时", "秒"):
        return f"每{per}{spoken}"
    return f"{spoken}每{per}" if per else spoken


@RULES.on(r"(?<=\d米)\d\d(?![\d.]|厘米)|(?<=[a-zL升度])/100 ?(?:km|g|ml|mL)\b")
def _after_a_unit(match: Match) -> str:
    """1米75, and 7L/100km."""
    return digits(match[0]) if match[0].isdigit() else "每百" + UNITS[match[0][4:].strip()]


@RULES.on(rf"({NUMBER})([AFMwkK])(?![A-Za-z\d])")
def _unit_by_context(match: Match) -> str | None:
    """Letters that are units only among the right words: 16A is a current or a seat."""
    for letters, name, cue in (
        ("A", "安", r"电流|插座|充电|额定|空开|断路器|保险丝|\dV"),
        ("F", "层", "^(?!.*(?:(?<![A-Z])座|[排车]))"),
        ("M", "兆", "宽带|带宽|流量|光纤|网速|文件|内存"),
        ("w", "瓦", "功率|充|灯|电"),
        ("w", "万", ""),
        ("kK", "千", "薪|工资|收入|预算"),
    ):
        if match[2] in letters and re.search(cue, match.string):
            return (decimal(match[1]) if name == "层" else _amount(match[1], match, name)) + name
    return None


@RULES.on(rf"({_SIGN})?(?<![/\d])(\d{{1,6}}) ?[/⁄] ?(\d{{1,6}})(?![\d/]|\.\d)")
def _fraction(match: Match) -> str:
    top, bottom = cardinal(int(match[2])), cardinal(int(match[3]))
    if followed(match, _COLD):
        return f"{_sign(match[1], match, cold=True)}{top}到{bottom}"
    if preceded(match, "血压.{0,4}") or re.match(r"1[4-9][05]/\d\d+[ABCY]\b", match.string[match.start() :], re.ASCII):
        return f"{top}、{bottom}"
    if followed(match, "mmHg|毫米汞柱") or match[0] in ("24/7", "7/24"):
        return f"{top}、{bottom}"
    if preceded(match, "第") and followed(match, "[页步题条张项]"):
        return f"{top}{match.string[match.end() :].lstrip()[0]}，共{bottom}"
    return f"{_sign(match[1], match)}{bottom}分之{top}"


@RULES.on(r"(?<![\d/.])([1-9]) (?=(?:1/[2-48]|2/3|3/[48])(?![\d/]))")
def _mixed_number(match: Match) -> str:
    return digits(match[1]) + "又"


@RULES.on(r"(\d{0,6})([¼-¾⅐-⅞])")
def _fraction_sign(match: Match) -> str:
    top, bottom = unicodedata.normalize("NFKC", match[2]).split("⁄")
    return (cardinal(int(match[1])) + "又" if match[1] else "") + f"{cardinal(int(bottom))}分之{cardinal(int(top))}"


@RULES.on(r"\^(-?\d{1,3})|(⁻?[⁰¹²³⁴-⁹]{1,3})")
def _power(match: Match) -> str:
    power = int(unicodedata.normalize("NFKC", match[1] or match[2]).replace("−", "-"))
    return {2: "的平方", 3: "的立方"}.get(power, f"的{cardinal(power)}次方")


@RULES.on(rf"({NUMBER}) ?[xX](?= ?\d)|[xX](?=\d{{1,2}}(?![\dA-Za-z.]))(?<![A-Za-z\d]X)(?<![A-Za-z]x)")
def _times(match: Match) -> str | None:
    if match[1]:
        return None if match[1] == "0" else decimal(match[1]) + "乘"
    return "乘" if match[0] == "x" else None


@LATE_RULES.on(_SPAN)
def _number(match: Match) -> str:
    return _span(match)


@LATE_RULES.on("[Ⅰ-Ⅻⅰ-ⅻ₀-₉]")
def _numeral_sign(match: Match) -> str:
    return cardinal(int(unicodedata.numeric(match[0])))


@LATE_RULES.on(rf"(?<![A-Za-z])(?:{any_of({sign: name for sign, name in UNITS.items() if not sign.isascii()})})")
def _unit_alone(match: Match) -> str:
    return UNITS[match[0]]


@LATE_RULES.on(rf"(?<=[\d一二三四五六七八九十百千万两半每多余])(?=[a-z]{{2}}){_UNIT}")
def _unit_after_words(match: Match) -> str:
    return UNITS[match[0]]


@LATE_RULES.on(rf"/ ?(?:({any_of(DIVISORS)})(?![A-Za-z\d])|(?={COUNTERS}|[月日时]|季|学期|盎司|加仑))")
def _per(match: Match) -> str | None:
    priced = preceded(match, r"[\d一二三四五六七八九十百千万两] ?[^\d ，,/]{1,4}|[¥￥$][\d.,]+|元|\^\d+|[⁰¹²³⁴-⁹]")
    priced = priced or (preceded(match, r"\d") and not match[1])
    return "每" + DIVISORS.get(match[1], "") if priced else None
