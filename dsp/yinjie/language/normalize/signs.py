"""Signs that are words in one place and punctuation in another."""

import re

from yinjie.language.normalize.meanings import likeliest
from yinjie.language.normalize.measures import CURRENCIES, DIVISORS, MEASURES, UNITS, any_of
from yinjie.language.normalize.rule import APART, DASH, GAP, NUMBER, RANGE, Match, Rules, followed, preceded
from yinjie.language.numerals import cardinal, decimal

RULES = Rules()

DASH_SIGN = re.compile(f"[-=]>|[→⇒➜]|{RANGE}")
_WORDS = {
    **dict.fromkeys(("<=", "≤", "≦", "⩽"), "小于等于"),
    **dict.fromkeys((">=", "≥", "≧", "⩾"), "大于等于"),
    **dict.fromkeys(("!=", "≠"), "不等于"),
    **{"&": "和", "‰": "千分号"},
    **{"≈": "约等于", "×": "乘", "÷": "除以", "±": "正负", "√": "根号", "∞": "无穷大", "∠": "角", "%": "百分号"},
    **{"@": "艾特", "№": "编号", "§": "第", "™": "", "®": "", "©": "版权"},
    **{sign: name for sign, name in CURRENCIES.items() if len(sign) == 1},
}
_GREEK = (
    "阿尔法 贝塔 伽马 德尔塔 艾普西隆 泽塔 伊塔 西塔 约塔 卡帕 兰姆达 缪 "
    "纽 克西 奥密克戎 派 柔 西格玛 西格玛 陶 宇普西隆 斐 希 普西 欧米伽"
)
_DEGREES = "℃|°C|°(?![A-Z])|摄氏度|度"
_OPERAND = r"[\dA-Za-z%)）²³℃]"


@RULES.on(r"[*#](?=号?键|号)|(?<=按)[*#]")
def _key(match: Match) -> str:
    return ("星" if match[0] == "*" else "井") + ("" if followed(match, "号") else "号")


@RULES.on(r"#([1-9]\d?)(?=[机炉泵楼线门罐塔库井窑]|主变|锅炉|风机|电机)")
def _numbered_plant(match: Match) -> str:
    return cardinal(int(match[1])) + "号"


@RULES.on("#")
def _hash(match: Match) -> str:
    if preceded(match, r"(?:密码|输入|按|拨)[^，,。\d]{0,3}[\d*]+") and not followed(match, "[楼门梯柜机]"):
        return "井号"
    return "号" if preceded(match, r"\d") else GAP


@RULES.on(r"(?i:no)\. ?(?=\d)")
def _numero(match: Match) -> str:
    return "第" if followed(match, r"[1-9]\d?(?!\d)") else "编号"


RULES.say("(?<=[A-Za-z])&(?=[A-Za-z])", " and ")
RULES.say(r"(?<=[\dA-Za-z])@(?=\d)", GAP)  # 1080P@60Hz


@RULES.on(r"(?i:vs)\b\.?")
def _versus(match: Match) -> str:
    return "对"


RULES.say(rf"(?<=[A-Za-z]){DASH}(?=[A-Za-z]+(?![A-Za-z]*\d))", APART + "-")


def _joins_like_amounts(match: Match) -> bool:
    """Whether the numbers on both sides have the same unit or the same letter: 9点-11点, B2-B4."""
    before = match.string[max(0, match.start() - 12) : match.start()].rstrip()
    unit = re.search(r"\d ?([^\d ，,.。:：)）]{1,3})$", before)
    letter = re.search(r"(?<![A-Za-z\d])([A-Z])\d{1,3}$", before)
    if letter:
        return followed(match, rf"{letter[1]}\d{{1,3}}(?![\dA-Za-z-])")
    return bool(unit and followed(match, rf"-?[\d.]+ ?{re.escape(unit[1])}(?![^，,。]*=)"))


def dash_readings(match: Match) -> dict[str, str]:
    """The words for each thing that a dash, a tilde or an arrow can mean where it stands."""
    sign, spaced = match[0], match.string.startswith(" ", match.end())
    if _joins_like_amounts(match):
        return {"to": "到"}
    readings = {"silent": "，" if sign[-1] in ">→⇒➜" else GAP if spaced and sign == "-" else sign}
    number = followed(match, r"[¥￥$]?\.?\d")
    if preceded(match, r"[^ ，,。；;：:(（]") and followed(match, r"[^ ，,。；;：:)）！!？?]"):
        readings["to"] = "到"
    if sign in "~〜" and number:
        readings["about"] = "约"
    if sign in "-−–":
        if number:
            said = preceded(match, "零下|负")
            readings |= {"negative": "" if said else "负", "cold": "" if said else "零下"}
        if followed(match, r"[^ ，,。；;：:)）！!？?]"):
            readings["minus"] = "减"
    return readings


@RULES.on(rf"[-−–]({NUMBER}) ?({_DEGREES})? ?(?:{RANGE}|[到至/]) ?\+?({NUMBER}) ?({_DEGREES})")
def _across_freezing(match: Match) -> str | None:
    """-3~4℃ needs 零上, or it is heard as three to four below zero."""
    sign = DASH_SIGN.match(match.string, match.start())
    if not sign or _dash(sign) != "零下" or not match[3].strip("0.,"):
        return None
    low, high = (
        ("两" if number == "2" and unit == "度" else decimal(number)) + UNITS.get(unit, unit or "")
        for number, unit in (match.group(1, 2), match.group(3, 4))
    )
    return f"零下{low}到零上{high}"


@RULES.on(DASH_SIGN.pattern)
def _dash(match: Match) -> str:
    return likeliest("dash", match.string, match.span(), dash_readings(match))


def slash_readings(match: Match) -> dict[str, str]:
    readings = {"silent": "/", "per": "每"} if followed(match, r"[\w\u00b5-\u9fff]") else {"silent": "/"}
    return readings | ({"to": "到", "over": "除以"} if followed(match, r"[-(（]?\d") else {})


@RULES.on(rf"/ ?({any_of(DIVISORS)})(?![A-Za-z\d])")
def _per_unit(match: Match) -> str | None:
    return "每" + DIVISORS[match[1]] if preceded(match, r"\d[^ ，,。]{0,9}|元") else None


@RULES.on("/")
def _slash(match: Match) -> str:
    return likeliest("slash", match.string, match.span(), slash_readings(match))


RULES.say(r"(?<=[\dA-Za-z\u4e00-\u9fff)） ])(?<![A-Za-z]{3})(?:x|(?<=[\d ])X)(?= ?\d{1,4}(?!\d))(?!(?:86|64)\b)", "乘")
RULES.say(r"(?<=[A-Za-z\d]{2})\.(?=[a-z]{2})", "点")


@RULES.on(r"\+|==?|[<>]=?|!=|\*(?= ?[\d(（])")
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
    if sign == "+":
        return "正" if followed(match, r"[¥￥$]?\d") and preceded(match, "^|[，,：:(（是为长涨幅比差温度~]") else "加"
    return "等于"


@RULES.on("[" + "".join(sign for sign in _WORDS if len(sign) == 1) + "]")
def _word(match: Match) -> str:
    return _WORDS[match[0]]


@RULES.on("[α-ωΑ-ΡΣ-Ω]")
def _greek(match: Match) -> str:
    return _GREEK.split()[ord(match[0].lower()) - ord("α")]


RULES.say(r"\*+|`+|~~|__|\\(?=[!-/])", "")
