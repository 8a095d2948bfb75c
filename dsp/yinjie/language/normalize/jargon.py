"""Shorthand of one field or another: markets, shops, sport, science and chat."""

import re
from decimal import Decimal

from yinjie.language.normalize.measures import CURRENCIES, MEASURES, UNITS, any_of
from yinjie.language.normalize.rule import NUMBER, RANGE, Match, Rules, code, followed, preceded
from yinjie.language.numerals import cardinal, count, decimal, digits

RULES = Rules()

_ALONE = r"(?<![A-Za-z\d.])"
_END = r"(?![A-Za-z\d])"
_POWERS = {"k": 3, "m": 6, "b": 9, "bn": 9}


@RULES.on(rf"({any_of(CURRENCIES)}) ?(\d{{1,4}}(?:\.\d{{1,3}})?)([kKMB]|bn){_END}")
def _money_in_english_scale(match: Match) -> str:
    """$3.5B is 三十五亿美元."""
    return cardinal(int(Decimal(match[2]).scaleb(_POWERS[match[3].lower()]))) + CURRENCIES[match[1]]


@RULES.on(rf"{_ALONE}(20\d\d) ?(?:Q([1-4])|H([12])){_END}")
def _part_of_year(match: Match) -> str:
    return digits(match[1]) + "年" + (f"第{digits(match[2])}季度" if match[2] else "上下"[int(match[3]) - 1] + "半年")


@RULES.on(rf"{_ALONE}((?:19|20)\d0)'?s{_END}")
def _decade(match: Match) -> str | None:
    return None if preceded(match, "(?:时|时间|超时|延迟|等待)[是为:：]?") else digits(match[1]) + "年代"


@RULES.on(r"(?<=[(（])[036]\d{5}(?=[)）])|\d{5,6}(?=\.(?:S[HZ]|HK|BJ)\b)")
def _ticker(match: Match) -> str | None:
    return None if match[0].endswith("0000") and not followed(match, r"\.") else code(match[0])


@RULES.on(rf"(?<=满)(\d{{2,5}})(元?)-(\d{{1,4}}){_END}")
def _discount(match: Match) -> str | None:
    return f"{decimal(match[1])}{match[2]}减{decimal(match[3])}" if int(match[3]) < int(match[1]) else None


@RULES.on(rf"{_ALONE}([1-9]\d?)([wWk])([1-9]){_END}")
def _spoken_thousands(match: Match) -> str:
    """1w5 is 一万五."""
    return count(int(match[1])) + ("千" if match[2] == "k" else "万") + digits(match[3])


@RULES.on(rf"{_ALONE}(?:6{{3,}}|23{{3,}}|996|985|211)(?![A-Za-z\d%]|[.,]\d)")
def _byword(match: Match) -> str | None:
    if match[0] in ("985", "211"):
        meant = re.search("985.?211|211.?985|大学|院校|毕业|学历", match.string)
    elif match[0] == "996":
        meant = re.search("[加上]班|工作|每天|公司", match.string)
    else:
        meant = None if preceded(match, "[是为号码:：]") else re.search("[哈太真牛厉棒赞]", match.string)
    counted = followed(match, f"{MEASURES}|(?:{any_of(UNITS)}){_END}") or preceded(match, r"[第共了价费¥￥$\d-]")
    return digits(match[0], yao=True) if meant and not counted else None


@RULES.on(rf"{_ALONE}(\d\d?) ?[vV] ?(\d\d?){_END}")
def _sides(match: Match) -> str | None:
    """3v3, but 3V3 on a circuit board is a voltage."""
    return None if re.search("电[压源]|供电", match.string) else f"{decimal(match[1])}对{decimal(match[2])}"


@RULES.on(rf"{_ALONE}(?=\d+(?:h|min|m)\d)(?:(\d{{1,3}})h)?(?:(\d\d?)m(?:in)?)?(?:(\d\d?)s)?{_END}")
def _duration(match: Match) -> str | None:
    names = ("小时", "分" if match[3] else "分钟", "秒")
    return "".join(count(int(n)) + name for n, name in zip(match.groups(), names, strict=True) if n) or None


@RULES.on(r"(?<![\d°.])(\d\d?)['′’](\d\d?)(?:[\"″”]|'')")
def _primes(match: Match) -> str:
    large, small = ("英尺", "英寸") if preceded(match, "身高.{0,3}") else ("分", "秒")
    return count(int(match[1])) + large + count(int(match[2])) + small


@RULES.on(r"(?<=\d)[\"″](?= ?(?:显示|屏|电视|笔记本|平板))")
def _inches(match: Match) -> str:
    return "英寸"


@RULES.on(rf"(?<=\d秒)\d\d(?![\d.]|{MEASURES})")
def _hundredths(match: Match) -> str:
    """9秒83."""
    return digits(match[0])


@RULES.on(rf"{_ALONE}(\d(?:\.\d+)?)[eE]([-+]\d\d?){_END}")
def _scientific(match: Match) -> str:
    return f"{decimal(match[1])}乘十的{cardinal(int(match[2]))}次方"


@RULES.on(rf"({NUMBER}) ?/ ?(\d{{1,5}})(?![\d/.])(分?)")
def _out_of(match: Match) -> str | None:
    if preceded(match, "(?:评分|得分|打分)[是为:：]?"):
        return f"{decimal(match[1])}分，满分{decimal(match[2])}分"
    return f"第{decimal(match[1])}，共{decimal(match[2])}{match[3]}" if preceded(match, "排名[是为:：]?") else None


@RULES.on(rf"{_ALONE}([A-Z])([1-9]\d?){RANGE}\1([1-9]\d?){_END}")
def _lettered_range(match: Match) -> str | None:
    """B1-B3层."""
    return f"{match[1]}{decimal(match[2])}到{match[1]}{decimal(match[3])}" if int(match[2]) < int(match[3]) else None


@RULES.on(r"(?<![A-Za-z\d])(?:([CF])#|([A-D]{1,3})-(?![\w\u4e00-\u9fff -]))")
def _marked_letter(match: Match) -> str:
    """C#, and the grade A-."""
    return f"{match[1]} sharp" if match[1] else f"{match[2]}减"


@RULES.on(r"[↑↓](?= ?\d)")
def _trend(match: Match) -> str:
    return "上升" if match[0] == "↑" else "下降"
