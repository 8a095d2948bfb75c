"""Codes whose form leaves no doubt: phones, plates, cards, network addresses and serial numbers."""

import re

from yinjie.language.normalize.measures import COUNTERS, UNITS
from yinjie.language.normalize.rule import APART, DASH, FIRST, GAP, Match, Rules, code, followed, preceded
from yinjie.language.numerals import cardinal, digits

RULES = Rules()

_PROVINCES = "京津沪渝冀豫云辽黑湘皖鲁新苏浙赣鄂桂甘晋蒙陕吉闽贵粤青藏川宁琼"
_END = r"(?![\dA-Za-z]|\.\d)"
_READABLE = re.compile(
    r"[A-Za-z][a-z]{2}"  # Mate60Pro5G
    r"|\d[xX]\d+(?:[xX]\d+)?[a-z]*$"  # 30x40cm
    r"|^\d+[CGgT]\d+[GgT]B?$"  # 4C8G
    r"|^\d+(?:kg|ml|mg|[gLV])[xX\d]"  # 5V2A
)


@RULES.on(rf"(?<=[{_PROVINCES}])[A-Z][·•. -]?(?=[A-Z*]*\d)[A-Z\d*]{{5,6}}(?![A-Za-z\d])")
def _plate(match: Match) -> str:
    return match[0][0] + GAP + code(match[0][1:])


@RULES.on(rf"(?:\(?\+(86|85[23]|886)\)?[ -]?|(86)[ -])?(1[3-9]\d)[ -]?([\d*]{{4}})[ -]?(\d{{4}}){_END}")
def _mobile(match: Match) -> str | None:
    if followed(match, "[美欧港日]?元") or (match[0].endswith("000000") and followed(match, COUNTERS)):
        return None
    return code(" ".join(filter(None, match.groups())))


@RULES.on(
    rf"(?:\+\d{{1,3}}[ -](?:\d{{1,4}}[ -]){{1,3}}\d{{3,8}}|(?:[(（]0\d{{2,3}}[)）] ?|0\d{{2,3}}(?:{DASH}| ))"
    r"\d{3,4}[ -]?\d{4}"
    rf"|[48]00(?:[ -]?\d{{3}}[ -]?\d{{4}}|[ -]\d{{4}}[ -]\d{{3}}|\d[ -]\d{{3}}[ -]\d{{3}}))(?:-\d{{1,5}})?{_END}"
)
def _landline(match: Match) -> str | None:
    return None if match[0].isdigit() and followed(match, "元") else code(match[0])


@RULES.on(r"(\d{1,3}(?:\.\d{1,3}){3})(?::(\d{1,5})|/(\d\d?))?(?!\.?\d)")
def _ip_address(match: Match) -> str:
    said = digits(match[1]).replace("一", FIRST).replace(".", "点")
    if match[2]:
        return f"{said}{GAP}端口{digits(match[2])}"
    return f"{said}{GAP}斜杠{cardinal(int(match[3]))}" if match[3] else said


@RULES.on(r"\d{17}[Xx](?![A-Za-z])|\d{4}(?: [\d*]{4}){2,4}(?: \d{1,3})?(?![\d*])|\d+\*{3,}\d+[Xx]?")
def _card(match: Match) -> str:
    return code(match[0])


@RULES.on(rf"\*+(\d{{4}}){_END}(?!\*)")
def _masked_account(match: Match) -> str | None:
    if not preceded(match, "(?:卡|账户|帐户|号码?)[(（:：]?") or followed(match, COUNTERS):
        return None
    return ("" if preceded(match, "尾号.?") else "尾号") + code(match[1])


@RULES.on(r"(?<![A-Za-z\d])(?i:([BCOP])2([BCGOP]))(?![A-Za-z\d])")
def _trade_model(match: Match) -> str:
    return f"{match[1]} to {match[2]}"


@RULES.on(r"(?<![A-Za-z\d])([a-uw])([1-9]\d?)([nsy])(?![A-Za-z\d])")
def _numeronym(match: Match) -> str:
    """The last letter of k8s is no unit."""
    return match[1] + cardinal(int(match[2])) + match[3]


@RULES.on(r"(?<![A-Za-z\d])(?:(?i:[\da-f]{2}(?::[\da-f]{2}){5})|0x[\dA-Fa-f]+)(?![A-Za-z\d])")
def _hexadecimal(match: Match) -> str:
    return code(match[0])


@RULES.on(r"(?<![A-Za-z\d.])(?=[A-Za-z]*\d+[A-Za-z]+\d)[A-Za-z\d]{4,}(?!\.\d)")
def _serial(match: Match) -> str | None:
    """Letters and digits by turns, as in 3U8881 and a3f9c2, unless they make words, sizes or products."""
    if _READABLE.search(match[0]) or match[0].lstrip("0123456789") in UNITS:
        return None
    return code(match[0], yao=bool(re.search(r"\d\d", match[0])))


@RULES.on(r"(?<![A-Za-z])[A-Z]{2,4}(?=\d{4})")
def _prefix(match: Match) -> str:
    """The letters of a flight or a parcel are no word, even if they spell one."""
    return APART.join(match[0])
