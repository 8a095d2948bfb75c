"""Signs that are words in one place and punctuation in another."""

import re

from yinjie.language.normalize.measures import CURRENCIES, MEASURES
from yinjie.language.normalize.rule import APART, DASH, GAP, RANGE, Match, Rules, followed, preceded
from yinjie.language.segment import ends_with_name

RULES = Rules()
EARLY_RULES = Rules()
"""Tried before a dash can be taken for a minus sign."""

_WORDS = {
    **dict.fromkeys(("<=", "≤", "≦", "⩽"), "小于等于"),
    **dict.fromkeys((">=", "≥", "≧", "⩾"), "大于等于"),
    **dict.fromkeys(("!=", "≠"), "不等于"),
    **dict.fromkeys(("&", "&amp;"), "和"),
    **{"≈": "约等于", "×": "乘", "÷": "除以", "±": "正负", "√": "根号", "∞": "无穷大", "∠": "角", "%": "百分号"},
    **{"@": "艾特", "№": "编号", "§": "第", "™": "", "®": "", "©": "版权"},
    **{sign: name for sign, name in CURRENCIES.items() if len(sign) == 1},
}
_GREEK = (
    "阿尔法 贝塔 伽马 德尔塔 艾普西隆 泽塔 伊塔 西塔 约塔 卡帕 兰姆达 缪 "
    "纽 克西 奥密克戎 派 柔 西格玛 西格玛 陶 宇普西隆 斐 希 普西 欧米伽"
)
_OPERAND = r"[\dA-Za-z%)）²³℃]"
_PERIOD = r"(?:周|星期|礼拜)[一二三四五六日天]"


@RULES.on(r"[*#](?=号?键|号)|(?<=按)[*#]")
def _key(match: Match) -> str:
    return ("星" if match[0] == "*" else "井") + ("" if followed(match, "号") else "号")


@RULES.on("#")
def _hash(match: Match) -> str:
    return "号" if preceded(match, r"\d") else GAP


@RULES.on(r"(?i:no)\. ?(?=\d)")
def _numero(match: Match) -> str:
    return "第" if followed(match, r"[1-9]\d?(?!\d)") else "编号"


@RULES.on(r"(?i:vs)\b\.?")
def _versus(match: Match) -> str:
    return "对"


@EARLY_RULES.on(rf" ?{RANGE} ?")
def _range(match: Match) -> str | None:
    """Between two amounts, times or days that each have their own words: 9点-11点, 周一~周五."""
    amount = rf"\d ?(?:(?:{MEASURES}|钟){{1,2}}|[A-Za-z]{{1,3}}|[%℃°㎡]|°[CF])"
    amount += r"|\d[:：]\d\d|[一二三四五六七八九十][月日号点时]|点半"
    last = rf"[-¥￥$]?\d|{_PERIOD}|次日|[上下中]午|晚上?|凌晨|零下|[一二三四五六七八九十]+[月日号点时]"
    if not preceded(match, rf"(?:{amount}|{_PERIOD})[)）]?") or not followed(match, last):
        return None
    below_zero = followed(match, r"[\d.]+ ?(?:[℃°度]|[楼层])|[\d.]+[~～]") and not preceded(match, "[℃°C度楼层]")
    return None if below_zero and "~" not in match[0] else "到"


@EARLY_RULES.on(r"(?<=[℃C]) ?/ ?(?=-?\d+(?:℃|°C))")
def _low_and_high(match: Match) -> str:
    return "到"


@RULES.on(rf" ?(?:{RANGE}|[-=]>|[→⇒➜]) ?")
def _dash(match: Match) -> str | None:
    minus = match[0].strip() in ("-", "−") and followed(match, r"[\dA-Za-z(（][\d.a-z +×*/÷()（）-]*[=≈]")
    if minus and preceded(match, _OPERAND):
        return "减"
    if preceded(match, r"\d") and followed(match, r"[-¥￥$]?\d|次日|[上下中]午"):
        return "到"
    before, after = match.string[max(0, match.start() - 8) : match.start()], match.string[match.end() :]
    if ends_with_name(before.rstrip("东南西北站"), "ns") and any(ends_with_name(after[:n], "ns") for n in (2, 3, 4)):
        return "到"
    if match[0].strip()[-1] in ">→⇒➜":
        return "，"
    return "约" if match[0].strip() == "~" and followed(match, r"\d") and preceded(match, "^|[为是:：]") else None


RULES.say(rf"(?<=[A-Za-z]){DASH}(?=[A-Za-z])", APART + "-")
RULES.say(r"(?<=[A-Za-z\d]{2})\.(?=[a-z]{2})", "点")


@RULES.on(r"\+|==?|[<>]=?|!=|&amp;|\*(?= ?[\d(（])")
def _operator(match: Match) -> str | None:
    sign = match[0]
    if sign in _WORDS:
        return _WORDS[sign]
    if sign == "*":
        if re.search(r"\*[^*\d (（][^*]*$", match.string[: match.start()].replace("**", "")):
            return None  # it closes an emphasis
        return "乘" if preceded(match, rf"{_OPERAND}|[^*]{{2}}") and not followed(match, r"[^*]*\D\*") else None
    if sign in "<>":
        compares = followed(match, r"[-¥￥$]?\d") or (preceded(match, _OPERAND) and followed(match, r"[A-Za-z]\b"))
        return ("小于" if sign == "<" else "大于") if compares else None
    if sign == "+" and preceded(match, r"\d[岁万]?") and not followed(match, r"[\dA-Za-z(（]"):
        return "多" if followed(match, MEASURES) else "以上"
    return "加" if sign == "+" else "等于"


@RULES.on("[" + "".join(sign for sign in _WORDS if len(sign) == 1) + "]")
def _word(match: Match) -> str:
    return _WORDS[match[0]]


@RULES.on("[α-ωΑ-ΡΣ-Ω]")
def _greek(match: Match) -> str:
    return _GREEK.split()[ord(match[0].lower()) - ord("α")]


RULES.say(r"\*+|`+|~~|__|\\(?=[!-/])", "")
