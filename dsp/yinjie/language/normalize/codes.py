"""Numbers that name something and are read digit by digit: phones, rooms, trains, tickets, plates."""

import re

from yinjie.language.normalize.measures import COUNTERS, MEASURES, UNITS, any_of
from yinjie.language.normalize.rule import APART, DASH, GAP, Match, Rules, code, followed, preceded
from yinjie.language.numerals import cardinal, decimal, digits

RULES = Rules()
LATE_RULES = Rules()
"""Tried after the quantities, so that 5kg and USD20 are not taken for codes."""

_PROVINCES = "京津沪渝冀豫云辽黑湘皖鲁新苏浙赣鄂桂甘晋蒙陕吉闽贵粤青藏川宁琼"
_HOTLINES = r"11[0249]|12[02]|999|911|100(?:00|10|86|15|99)|111(?:83|85)|12[13]\d\d|9[56]\d{3}"
_LINK = r"(?:[是为:：#\"“'‘(（【\[* ]|[后末前][三四五六\d]位|改为|变更为|如下)*"
_MORE = r"(?:[\d-]{3,} ?(?:[、,，/或和及转]|或者) ?)*"
# After these a number is a code whatever follows it.
_NAMING = (
    r"(?:号码|[尾编单卡账帐工学证房票牌序型批货代座户线机信队车班间次位诊餐]号"
    r"|(?<![数尺号起加筹砝页])码|邮编|分机|口令|车牌|身份证|热线|传真|拨打|致电|QQ|ID|PIN|(?i:tel|no)\.?|[后末][四六46]位)"
)
# After these it is a code unless a measure word follows: 房间302, but 房间20平米.
_HINTING = (
    "(?:电话|手机|座机|客服|联系|[拨打凭转]|呼叫|报警|发送|回复|编辑"
    "|HTTP|[RG]TX|ISO|波音|空客|骁龙|房间|Room|病房|航班|车次|订单|快递|运单|账户|卡|代号|错误|单元|[栋幢楼座])"
)
_NAMED = (
    "号?(?:房|室|病房|病床|床|包[间厢]|会议室|教室|诊室|办公室|客房|宿舍|车厢|航班|国道|省道|热线|电话|客服|急救|报警|高校|工程|部队|医院)"
    "|路(?!由)|次(?:列车|航班|高铁|动车|火车|车)"
)
_CODE_NAMED_AFTER = r"[】\]]?[(（，, ]?(?:[是为][您你本]|[(（])[^\d，,。]{0,12}(?:验证|校验|动态|取件|取货|密|确认)码"
_SUMS = "(?:[额价费款付计值共约达资薪]|收入|支出|人口|数量|总数|等于|超过)[是为有达约:： ]*"
_UNIT = rf"%|\.\d|(?:{any_of(UNITS)})(?![A-Za-z])"
_END = r"(?![\dA-Za-z]|\.\d)"


def _counts(match: Match) -> bool:
    return followed(match, f"{_UNIT}|[多余]|{COUNTERS}")


@RULES.on(rf"(?<=[{_PROVINCES}])[A-Z][·•. -]?(?=[A-Z]*\d)[A-Z\d]{{5,6}}(?![A-Za-z\d])")
def _plate(match: Match) -> str:
    return match[0][0] + GAP + code(match[0][1:])


@RULES.on(rf"(?:\(?\+(86|85[23]|886)\)?[ -]?|(86)[ -])?(1[3-9]\d)[ -]?([\d*]{{4}})[ -]?(\d{{4}}){_END}")
def _mobile(match: Match) -> str | None:
    if followed(match, "[美欧港日]?元") or (match[0].endswith("000000") and _counts(match)):
        return None
    return code(" ".join(filter(None, match.groups())))


@RULES.on(
    rf"(?:\+\d{{1,3}}[ -](?:\d{{1,4}}[ -]){{1,3}}\d{{3,8}}|(?:[(（]0\d{{2,3}}[)）] ?|0\d{{2,3}}(?:{DASH}| ))"
    r"\d{3,4}[ -]?\d{4}"
    rf"|[48]00(?:[ -]?\d{{3}}[ -]?\d{{4}}|[ -]\d{{4}}[ -]\d{{3}}|\d[ -]\d{{3}}[ -]\d{{3}}))(?:-\d{{1,5}})?{_END}"
)
def _landline(match: Match) -> str | None:
    return None if match[0].isdigit() and followed(match, "元") else code(match[0])


@RULES.on(r"\d{1,3}(?:\.\d{1,3}){3}(?::\d{1,5})?(?![\d.])")
def _ip_address(match: Match) -> str:
    return digits(match[0]).replace(".", "点").replace(":", GAP + "端口")


def _dotted(written: str) -> str:
    return "点".join(digits(part) if part[0] == "0" or part[4:] else decimal(part) for part in written.split("."))


@RULES.on(r"\d{1,4}(?:\.\d{1,4}){2,}")
def _version(match: Match) -> str:
    return _dotted(match[0])


@RULES.on(r"\d{17}[Xx](?![A-Za-z])|\d{4}(?: \d{4}){2,4}(?: \d{1,3})?(?!\d)|\d+\*{3,}\d+")
def _card(match: Match) -> str:
    return code(match[0])


@RULES.on(rf"\*+(\d{{4}}){_END}(?!\*)")
def _masked_account(match: Match) -> str | None:
    if not preceded(match, "(?:卡|账户|帐户|号码?)[(（:：]?") or _counts(match):
        return None
    return ("" if preceded(match, "尾号.?") else "尾号") + code(match[1])


@RULES.on(rf"\d\d?{DASH}\d{{2,3}}[1-9]{_END}")
def _building_and_room(match: Match) -> str | None:
    return code(match[0]) if preceded(match, "(?:室|房间|地址|地点|住)[在是为:：]?") and not _counts(match) else None


@RULES.on(rf"\d+(?:(?:{DASH}| (?=\d{{3}}))\d+)*{_END}")
def _cued(match: Match) -> str | None:
    written = match[0]
    if preceded(match, _NAMING + _LINK + _MORE):
        # 座位号12 and 号码3个 are still numbers.
        short = len(written) < 3 and written[0] != "0" and not preceded(match, f"(?:尾号|码){_LINK}")
        return None if short or len(written) == 1 or followed(match, "[元次个位](?![人于])|分钟|%") else code(written)
    if len(written) > 3 and followed(match, _CODE_NAMED_AFTER):
        return code(written)
    if len(written) < 3 or " " in written or preceded(match, "第"):
        return None
    if followed(match, _NAMED) and not (re.fullmatch(r"\d\d?\D\d\d?", written) or followed(match, "床位|房源")):
        return code(written)
    if preceded(match, _HINTING + _LINK + _MORE) and not _counts(match):
        amount = preceded(match, "账户|卡|转|订单|手机") and written.endswith("00") and len(written) < 7
        return None if amount else code(written)
    if followed(match, '["”]?号') and written.isdigit():
        return None if preceded(match, "[路街道巷弄村]|胡同") else code(written)
    return None


@RULES.on(rf"(?:{_HOTLINES}){_END}(?!,\d{{3}}| ?[-~+×*/=] ?\d)")
def _hotline(match: Match) -> str | None:
    # Short ones are also everyday numbers, so they need to stand alone or next to a word about calling.
    plausible = (
        len(match[0]) == 5 or match.string.strip() == match[0] or re.search("警|急救|消防|救护|电话", match.string)
    )
    sum_ = preceded(match, _SUMS + "|第") or followed(match, f"{_UNIT}|{MEASURES}")
    return code(match[0]) if plausible and not sum_ and match[0] != "10000" else None


@RULES.on(rf"\d+(?:{DASH}\d+){{2,}}(?! ?[=\d])|\d{{1,2}}{DASH}\d{{3,4}}(?=室|房)")
def _hyphenated(match: Match) -> str:
    return code(match[0])


@RULES.on(rf"0\d+(?!\.?\d)|[1-9]\d{{7,}}{_END}")
def _long_or_padded(match: Match) -> str | None:
    """Nobody pads a count with zeros, or writes a long one with no measure word."""
    if match[0][0] == "0":
        return cardinal(int(match[0])) if len(match[0]) == 2 and followed(match, "元|个|件|人|天") else code(match[0])
    quantity = len(match[0]) <= 16 and (_counts(match) or preceded(match, _SUMS) or match[0].endswith("0000"))
    return None if quantity else code(match[0])


@RULES.on(r"(?<![A-Za-z\d])([BCOP])2([BCGOP])(?![A-Za-z\d])")
def _trade_model(match: Match) -> str:
    return f"{match[1]} to {match[2]}"


@LATE_RULES.on(r"([A-Za-z]+)-?(\d+(?:\.\d+)+)")
def _lettered_decimal(match: Match) -> str:
    """PM2.5, v1.2.3."""
    return match[1] + (decimal(match[2]) if match[2].count(".") == 1 else _dotted(match[2]))


@LATE_RULES.on(r"(?=[A-Za-z]*-?\d)(?=\d*-?[A-Za-z])[A-Za-z\d]+(?:-(?:\d+|[A-Z]\d+)(?![A-Za-z\d]))*")
def _letters_and_digits(match: Match) -> str | None:
    written = match[0]
    product = re.fullmatch(r"([A-Za-z][a-z]{2,}|i[A-Z][a-z]+|[A-Z]{3,}|PM|iOS)-?([1-9]\d?)([A-Za-z]*)", written)
    single = re.fullmatch(r"([A-Za-z]+)-?(\d)()", written)
    numbered = preceded(match, "维生素.{0,8}|(?:登机|检票)口.{0,3}") or followed(match, "号?(?:登机|检票)口|.{0,3}高速")
    gate_or_vitamin = numbered and re.fullmatch(r"([A-Z])([1-9]\d)()", written)
    seat = re.fullmatch(r"()([1-9]\d?|\d+(?=[KMGT]B?$|ppm$))([A-Za-z]+)", written)
    priced = followed(match, "[元块万]|分钟") and re.fullmatch(r"([A-Za-z]+)([1-9]\d{0,8})()", written)
    if named := product or single or gate_or_vitamin or seat or priced:
        return named[1] + cardinal(int(named[2])) + named[3]
    if not re.search(r"\d", written) or written.isdigit():
        return None
    # Words inside a code stay words; single letters and capitals are said by name.
    parts = re.split("([A-Za-z][a-z]{2,})", written)
    return APART.join(part if i % 2 else code(part, yao=bool(re.search(r"\d\d", part))) for i, part in enumerate(parts))
