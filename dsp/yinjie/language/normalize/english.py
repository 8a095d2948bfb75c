"""Numbers, money, units and signs in an English sentence."""

import re
import unicodedata
from math import gcd

from yinjie.language.english.numerals import cardinal, decimal, digits, in_pairs, ordinal
from yinjie.language.normalize import english_times
from yinjie.language.normalize.layout import EMAIL, URL
from yinjie.language.normalize.measures import any_of
from yinjie.language.normalize.rule import GAP, NUMBER, RANGE, Match, Rules, code_groups, followed, preceded

RULES = Rules(english_times.RULES)


def _names(table: str) -> dict[str, str]:
    entries = (entry.strip().split("=") for entry in table.split(";"))
    return {sign: name for signs, name in entries for sign in signs.split(",")}


# A name's plural ending stands in brackets.
_CURRENCIES = _names(
    """$=dollar(s); US$,USD=US dollar(s); HK$,HKD=Hong Kong dollar(s); NT$,TWD=Taiwan dollar(s); €,EUR=euro(s);
    S$,SGD=Singapore dollar(s); A$,AUD=Australian dollar(s); C$,CAD=Canadian dollar(s); £,GBP=pound(s);
    ¥,CNY,RMB=yuan; JP¥,JPY=yen; ₩,KRW=won; ₹,INR=rupee(s); ₽,RUB=ruble(s); ฿,THB=baht; CHF=Swiss franc(s)"""
)
_UNITS = _names(
    """%=percent; ‰=per thousand; ℃,°C=degree(s) Celsius; ℉,°F=degree(s) Fahrenheit; °=degree(s); ¢=cent(s);
    km=kilometer(s); m=meter(s); cm=centimeter(s); mm=millimeter(s); mi=mile(s); m²,㎡=square meter(s);
    m³=cubic meter(s); kg,KG=kilogram(s); g=gram(s); mg=milligram(s); lb,lbs=pound(s); oz=ounce(s); L=liter(s);
    ml,mL=milliliter(s); h,hr,hrs=hour(s); min,mins=minute(s); s,sec,secs=second(s); ms=millisecond(s);
    km/h,kph=kilometer(s) per hour; mph=mile(s) per hour; m/s=meter(s) per second; V=volt(s); W=watt(s);
    kW=kilowatt(s); kWh=kilowatt hour(s); Hz=hertz; dB=decibel(s); KB,kB=kilobyte(s); MB=megabyte(s);
    GB=gigabyte(s); TB=terabyte(s); ft=feet"""
)
_SCALES = _names("k,K,thousand=thousand; m,M,million=million; B,bn,billion=billion; trillion=trillion")
_SIGNS = _names("&=and; +=plus; @=at; ×=times; ÷=divided by; ±=plus or minus; %=percent; ≈=about; ©=copyright")
_SIGNS |= {"=": "equals", "≤": "at most", "≥": "at least", "→": "to"}
_ADDRESS_SIGNS = {".": "dot", "/": "slash", "@": "at", "_": "underscore", "-": "dash", "+": "plus", ":": "colon"}
_AMOUNT = rf"(?:{NUMBER}|(?<![\w.])\.\d+)"
_SPAN = rf"(?P<low>{_AMOUNT})(?: ?{RANGE} ?(?P<high>{NUMBER}))?"
_SCALE = r"(?:(?P<scale>[kKmMB]|bn| (?:thousand|[mb]illion|trillion))\b)?"
_LINK = r"(?: (?:number|no\.))?(?: is|:)? ?#?"
_CODE_WORDS = (
    r"code|pin|password|passcode|otp|id|flight|train|order|ticket|phone|tel|call|dial|extension|ext\.?|ending(?: in)?"
)


def code(written: str) -> str:
    """A code character by character, with a pause at each separator and within long runs."""
    groups = (" ".join(digits(char) or char.upper() for char in group) for group in code_groups(written))
    return f"{GAP} ".join(groups).replace("*", "star")


def _named(name: str, *, single: bool) -> str:
    return re.sub(r"\((s)\)", "" if single else r"\1", "foot" if single and name == "feet" else name)


def _span(match: Match) -> str:
    return " to ".join(decimal(written) for written in (match["low"], match["high"]) if written)


def _is_single(match: Match) -> bool:
    """One dollar, and also a ten dollar fee."""
    return (match["low"] == "1" and not match["high"]) or (
        preceded(match, r"\b(?:[Aa]n?)") and followed(match, "[a-z]")
    )


@RULES.on(rf"{EMAIL}|(?<![A-Za-z\d]){URL}(?:/[A-Za-z\d]{{1,12}}(?![\w/-])){{0,2}}")
def _address(match: Match) -> str:
    parts = re.findall(r"[A-Za-z]+|.", re.sub("^[A-Za-z]+://", "", match[0]))
    return " ".join(_ADDRESS_SIGNS.get(part) or digits(part) or part for part in parts)


@RULES.on(rf"(?<![A-Za-z])(?P<sign>{any_of(_CURRENCIES)}) ?{_SPAN}{_SCALE}(?: (?:dollars?|yuan|euros?|pounds?)\b)?")
@RULES.on(rf"{_SPAN}{_SCALE} ?(?P<sign>{any_of(_CURRENCIES)}|yuan)(?![A-Za-z\d])")
def _money(match: Match) -> str:
    name = _CURRENCIES.get(match["sign"], "yuan")
    if match["scale"]:
        return f"{_span(match)} {_SCALES[match['scale'].strip()]} {_named(name, single=False)}"
    whole, _, fraction = match["low"].partition(".")
    if match["high"] or len(fraction) != 2:
        return f"{_span(match)} {_named(name, single=_is_single(match))}"
    cents, large = int(fraction), f"{decimal(whole)} {_named(name, single=whole == '1')}"
    if not cents:
        return large
    if not re.search("dollar|euro|pound", name):
        return f"{decimal(match['low'].rstrip('0'))} {_named(name, single=False)}"
    one, several = ("penny", "pence") if "pound" in name else ("cent", "cents")
    small = f"{cardinal(cents)} {one if cents == 1 else several}"
    return f"{large} and {small}" if whole.strip("0") else small


@RULES.on(r"(\d{1,3}(?:,\d{3}){1,3}|\d{1,12})(?i:st|nd|rd|th)\b")
def _ordinal(match: Match) -> str:
    return ordinal(int(match[1].replace(",", "")))


@RULES.on(rf"(?<![A-Za-z]){_SPAN} ?(?P<unit>{any_of(_UNITS)})(?![A-Za-z\d])")
def _measurement(match: Match) -> str | None:
    if match["unit"] in ("L", "V", "W") and preceded(match, r"(?i:\b(?:seat|gate|room|exit|platform|row)s?)"):
        return None
    return f"{_span(match)} {_named(_UNITS[match['unit']], single=_is_single(match))}"


@RULES.on(
    r"(?:\+\d{1,3}(?:[ -]?\d{2,5}){2,4}|\(\d{2,4}\) ?\d{3,4}[ -]?\d{4}|\d{2,4}(?:-\d{3,4}){2,3}|0\d{2,3}[ -]\d{7,8}"
    r"|\d{3,4}(?: \d{4}){2,3}|1-\d{3}-\d{3}-\d{4}|\d*\*{3,}\d+)(?!\d)"
)
def _phone_or_card(match: Match) -> str:
    return ("plus " if match[0][0] == "+" else "") + code(match[0])


@RULES.on(r"\d+(?:\.\d+){2,}")
def _version(match: Match) -> str:
    return " point ".join(map(decimal, match[0].split(".")))


@RULES.on(r"(?:(\d{1,3}) )?(\d{1,4})/(\d{1,4})(?![\d/])")
def _fraction(match: Match) -> str | None:
    whole, top, bottom = match[1], int(match[2]), int(match[3])
    if not (0 < top < bottom <= 10 and gcd(top, bottom) == 1) or preceded(match, r"(?i:\b(?:page|step|rated|part))"):
        link = " " if (top, bottom) == (24, 7) else " out of " if top <= bottom else " over "
        return None if whole else cardinal(top) + link + cardinal(bottom)
    said = f"{cardinal(top)} {({2: 'half', 4: 'quarter'}).get(bottom) or ordinal(bottom)}{'s' * (top > 1)}"
    return f"{cardinal(int(whole))} and {said}" if whole else said


@RULES.on(r"\d+(?:-\d+)*(?![.,]?\d)")
def _name_or_code(match: Match) -> str | None:
    """Digits that count nothing: room 305, flight CA1234, code 8812."""
    written = match[0]
    if re.fullmatch(r"[1-9]\d{2,3}", written) and preceded(match, rf"(?i:\b(?:room|suite|bus|route){_LINK})"):
        return cardinal(int(written)) if written.endswith("000") else in_pairs(*divmod(int(written), 100))
    counts = followed(match, r"(?!(?:is|was|has|\w+[^l]es|departs|ends)\b)[a-z]+s\b") and len(written) < 4
    labelled = preceded(match, rf"(?i:\b(?:{_CODE_WORDS}){_LINK})") and not counts
    lettered = match.string[match.start() - 1 : match.start()].isupper()
    long = written.isdigit() and len(written) > 6 and not written.endswith("000")
    is_code = re.match(r"0\d", written) or long or ((labelled or lettered) and len(written.partition("-")[0]) > 2)
    return code(written) if is_code else None


@RULES.on(_AMOUNT)
def _number(match: Match) -> str:
    return decimal(match[0])


@RULES.on(rf"(?<=[\d%℃℉°]) ?(?:{RANGE}|:(?=\d)) ?(?=-?[$€£¥]?\d)|(?<=[\d .][AaPp][Mm]) ?{RANGE} ?(?=\d)")
def _range(match: Match) -> str | None:
    # In `to 5 -3` the sign belongs to the second number.
    return None if re.fullmatch(" [-−]", match[0]) else "to"


@RULES.on(r"(?<![\w)])[-−](?=[$€£¥]?\.?\d)")
def _minus(match: Match) -> str:
    return "minus"


@RULES.on(rf"/(?:({any_of(_UNITS)})|(day|night|week|month|year|hour|person))\b")
def _per(match: Match) -> str | None:
    return "per " + (match[2] or _named(_UNITS[match[1]], single=True)) if preceded(match, r"\d ?[A-Za-z]*") else None


@RULES.on(r"(?<=[Pp]ress )[*#]")
def _key(match: Match) -> str:
    return "star" if match[0] == "*" else "pound"


RULES.say(r"(?:\bN[Oo]\. ?|#|№ ?)(?=\d)", "number")
RULES.say(r"~(?=[$€£¥]?\d)", "about")
RULES.say(r"<(?= ?\d)", "less than")
RULES.say(r"(?<=\w) ?>(?= ?\d)", "more than")
RULES.say(r"(?<=\d) ?x ?(?=\d)", "by")
RULES.say("½", "one half")
RULES.say("¼", "one quarter")
RULES.say("¾", "three quarters")


@RULES.on("[①-⒛Ⅰ-Ⅻ]")
def _numeral_sign(match: Match) -> str:
    return cardinal(int(unicodedata.numeric(match[0])))


@RULES.on("[$€£¥]")
def _currency_alone(match: Match) -> str:
    return _named(_CURRENCIES[match[0]], single=False)


@RULES.on(rf"(?!==|\+-)(?<![=])(?:{any_of(_SIGNS)})")
def _sign(match: Match) -> str:
    return _SIGNS[match[0]]
