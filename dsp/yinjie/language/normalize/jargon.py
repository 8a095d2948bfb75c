"""Shorthand of one field or another: markets, shops, sport, clinics, science and chat."""

import re
import unicodedata
from decimal import Decimal

from yinjie.language.normalize.measures import CURRENCIES, MEASURES, any_of
from yinjie.language.normalize.rule import APART, GAP, NUMBER, RANGE, Match, Rules, code, followed, preceded
from yinjie.language.numerals import cardinal, count, decimal, digits

RULES = Rules()

_ALONE = r"(?<![A-Za-z\d.])"
_END = r"(?![A-Za-z\d])"
_POWERS = {"k": 3, "m": 6, "b": 9, "bn": 9}
_DOSES = {
    "qd": "每日一次",
    "bid": "每日两次",
    "tid": "每日三次",
    "qid": "每日四次",
    "qn": "每晚一次",
    "qod": "隔日一次",
}
_DOSES |= {"qw": "每周一次", "prn": "必要时", "po": "口服", "ivgtt": "静脉滴注"}
_SUBSTANCES = {"CO2": "二氧化碳", "H2O": "水", "H2O2": "过氧化氢", "SO2": "二氧化硫", "NH3": "氨气", "H2S": "硫化氢"}
_SUBSTANCES |= {"N2O": "一氧化二氮", "ClO2": "二氧化氯", "SF6": "六氟化硫", "H2SO4": "硫酸", "CaCO3": "碳酸钙"}
_SUBSTANCES |= {"SiO2": "二氧化硅", "C2H2": "乙炔", "NaCl": "氯化钠", "HCHO": "甲醛", "SpO2": "血氧饱和度"}
# Without a subscript these are also channels, exits and numbers.
_DOUBTFUL_SUBSTANCES = {"O2": "氧气", "O3": "臭氧", "H2": "氢气", "N2": "氮气", "Cl2": "氯气", "CH4": "甲烷"}
_DOUBTFUL_SUBSTANCES |= {"NO2": "二氧化氮", "CO": "一氧化碳", "NO": "一氧化氮"}
_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII"]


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


@RULES.on(rf"(?:[1-9][1-9](?: ?{RANGE} ?[1-9]\d?)?|[1-9]{RANGE}[1-9][1-9])(?= ?折)")
def _discount(match: Match) -> str:
    """85折 is 八五折."""
    return re.sub(f" ?{RANGE} ?", "到", digits(match[0]))


@RULES.on(rf"{_ALONE}([1-9]\d?)([wWk])([1-9]){_END}")
def _spoken_thousands(match: Match) -> str:
    """1w5 is 一万五."""
    return count(int(match[1])) + ("千" if match[2] == "k" else "万") + digits(match[3])


@RULES.on(rf"{_ALONE}(\d\d?) ?[vV] ?(\d\d?){_END}")
def _sides(match: Match) -> str | None:
    """3v3, but 3V3 on a circuit board is a voltage."""
    return None if re.search("电[压源]|供电", match.string) else f"{decimal(match[1])}对{decimal(match[2])}"


@RULES.on(
    rf"{_ALONE}(?=\d+(?:d|h|min|m) ?\d+[hms])"
    rf"(?:(\d{{1,4}})d ?)?(?:(\d{{1,3}})h ?)?(?:(\d\d?)m(?:in)? ?)?(?:(\d\d?)s)?{_END}"
)
def _duration(match: Match) -> str | None:
    names = ("天", "小时", "分" if match[4] else "分钟", "秒")
    return "".join(count(int(n)) + name for n, name in zip(match.groups(), names, strict=True) if n and int(n)) or None


@RULES.on(rf"{_ALONE}(\d\d?)h([0-5]\d){_END}")
def _hours_and_minutes(match: Match) -> str:
    return f"{count(int(match[1]))}小时{count(int(match[2]))}分"


@RULES.on(r"(?<![\d°.])(?:(\d\d?)['′’])?(\d\d?)(?:[\"″”]|''|′′)(\d{1,3})(?![\dA-Za-z%]|[.:]\d)(秒)?")
def _race_time(match: Match) -> str | None:
    """12″35 is 十二秒三五. A mark that closes a quotation, or gives a size before a count, is no second."""
    before = match.string[: match.start()]
    quoted = before.count('"') % 2 or before.count("“") > before.count("”")
    if (quoted and "″" not in match[0]) or (not match[4] and followed(match, MEASURES)):
        return None
    seconds = int(match[2])
    minutes = count(int(match[1])) + "分" + "零" * (0 < seconds < 10) if match[1] else ""
    return f"{minutes}{cardinal(seconds) if minutes else count(seconds)}秒{digits(match[3])}"


@RULES.on(r"(?<![\d°.])(\d\d?)['′’](\d\d?)(?:[\"″”]|'')")
def _primes(match: Match) -> str:
    large, small = ("英尺", "英寸") if preceded(match, "身高.{0,3}") else ("分", "秒")
    return count(int(match[1])) + large + count(int(match[2])) + small


@RULES.on(r"(?<=\d)[\"″](?= ?(?:显示|屏|电视|笔记本|平板))")
def _inches(match: Match) -> str:
    return "英寸"


@RULES.on(rf"(?<=\d[秒米])\d\d(?![\d.]|{MEASURES})")
def _hundredths(match: Match) -> str:
    """9秒83, 1米75."""
    return digits(match[0])


@RULES.on(rf"{_ALONE}(\d\.\d+|\d(?=[eE][-+]))[eE]([-+]?\d\d?){_END}")
def _scientific(match: Match) -> str:
    return f"{decimal(match[1])}乘十的{cardinal(int(match[2]))}次方"


@RULES.on(r"(?<![A-Za-z\d])(?:([CF])#|([A-D]{1,3})-(?![\w\u4e00-\u9fff -]))")
def _marked_letter(match: Match) -> str:
    """C#, and the grade A-."""
    return f"{match[1]} sharp" if match[1] else f"{match[2]}减"


@RULES.on(rf"(?<![A-Za-z])(?:{any_of(_DOSES)}|q(\d\d?)h){_END}")
def _dosing(match: Match) -> str | None:
    if not re.search(r"[药服片粒滴注]|\d ?(?:mg|g|ml|mL|IU)", match.string):
        return None
    return f"每{count(int(match[1]))}小时一次" if match[1] else _DOSES[match[0]]


@RULES.on(
    rf"(?<![A-Za-z])(?:{'|'.join(_ROMAN)})(?=[级型期类度区段号导]|[-~][IV]+[级型期类度])|(?<=[IV][-~])[IV]+(?=[级型期类度])"
)
def _roman_numeral(match: Match) -> str | None:
    return cardinal(_ROMAN.index(match[0]) + 1) if match[0] in _ROMAN and not followed(match, "(?<=V)型") else None


@RULES.on(rf"{_ALONE}(\d{{1,3}})(?:st|nd|rd|th){_END}")
def _english_ordinal(match: Match) -> str:
    return ("" if preceded(match, "第") else "第") + cardinal(int(match[1]))


@RULES.on(rf"(?<![A-Za-z])(?:y[b-df-hj-np-tv-z]{{2,4}}|[b-df-hj-np-tv-z]?yy[b-df-hj-np-tv-z]{{1,3}}|awsl){_END}")
def _chat_initials(match: Match) -> str:
    """yyds is the first letters of Chinese words, and no English one."""
    return APART.join(match[0])


@RULES.on(r"(?<![A-Za-z₀-₉])(?:[A-Z][a-z]?[\d₀-₉]?){1,6}(?![A-Za-z\d₀-₉⁺⁻²³]|[-.]\d)")
def _substance(match: Match) -> str | None:
    """A common formula is said by its name, unless it stands beside that name to explain it."""
    formula = unicodedata.normalize("NFKC", match[0])
    name = _SUBSTANCES.get(formula)
    if formula != match[0] or followed(match, "浓度|含量|气体|传感器|探测器|超标|泄漏|中毒|排放"):
        name = name or _DOUBTFUL_SUBSTANCES.get(formula)
    if not name or preceded(match, rf"{name}的?(?:化学式|分子式)?[(（是为:：]?|[化分][学子]式[是为:：]?"):
        return None
    return None if followed(match, f"[(（是]{name}") else name


@RULES.on(r"(?<=%) ?(?:(RH|rh)|(?i:vol))(?![A-Za-z])")
def _kind_of_share(match: Match) -> str:
    """65%RH and 53%vol, where the sentence has not already said what is measured."""
    told, name = ("湿", "相对湿度") if match[1] else ("酒|体积", "体积分数")
    return "" if re.search(told, match.string) else name


@RULES.on(r"[ΦφØø∅⌀](?= ?\d)")
def _diameter(match: Match) -> str:
    return "" if preceded(match, "[直内外管孔]径[是为:：]?") else "直径"


@RULES.on(r"[↑↓](?= ?\d)|(?<=[\d%A-Za-z\u4e00-\u9fff]) ?[↑↓]")
def _trend(match: Match) -> str:
    """Before a number it is a change, and after one it marks a result outside the normal range."""
    flagged = preceded(match, r"\d[A-Za-zμ/]*") and not followed(match, r"\d")
    return ("偏高" if flagged else "上升") if match[0][-1] == "↑" else ("偏低" if flagged else "下降")


@RULES.on(r"(?<=[\w\u4e00-\u9fff])[(（](-|±|\+{1,4})[)）]")
def _test_result(match: Match) -> str | None:
    if preceded(match, "[极键号钮按]"):
        return None
    return {"-": "阴性", "±": "弱阳性", "+": "阳性"}.get(match[1], f"{count(len(match[1]))}个加号") + GAP


@RULES.on(rf"({NUMBER})° ?([NSEW]){_END}")
def _coordinate(match: Match) -> str:
    name = {"N": "北纬", "S": "南纬", "E": "东经", "W": "西经"}[match[2]]
    return f"{'' if preceded(match, name) else name}{decimal(match[1])}度"
