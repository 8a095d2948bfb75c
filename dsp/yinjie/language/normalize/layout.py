"""Markdown, tables, emoji, web addresses: text that is laid out for the eye."""

import html
import re
import unicodedata

from yinjie.language.cells import HAN, Cell, plain, standing_for
from yinjie.language.characters import fold
from yinjie.language.normalize.measures import MEASURES
from yinjie.language.normalize.rule import APART, FIRST, GAP, Match, Rules, followed, preceded
from yinjie.language.numerals import cardinal, digits

RULES = Rules()

_HOST = r"(?:[A-Za-z0-9-]{1,63}\.){1,8}[A-Za-z0-9]{1,24}"
_BARE_HOST = r"(?:[A-Za-z0-9-]{1,63}\.){1,8}(?:com|cn|net|org|gov|edu|io|cc|tv|me|info|top|xyz|hk|tw|app|dev|local)\b"
_TAIL = r"[A-Za-z0-9_/?#&=%+~:@.-]*[A-Za-z0-9_/=]"
URL = rf"(?:(?i:https?|ftp)://{_HOST}|(?i:www)\.{_HOST}|{_BARE_HOST})(?::\d{{1,5}})?"
EMAIL = rf"(?<![A-Za-z0-9])[A-Za-z0-9][\w.+-]{{0,63}}@{_HOST}"
_SIGNS = {".": "点", "/": "斜杠", "@": "艾特", "_": "下划线", "-": "杠", "+": "加", ":": "冒号"}
_EMOJI = "\U0001f000-\U0001faff\u2600-\u2775\u2794-\u27bf\u2b00-\u2bff\u231a-\u23ff\u203c\u2049\u3030\u303d"
_ENTITY = re.compile(r"&(?:amp;)?(?:[A-Za-z]{2,8}|#\d{2,6}|#[xX][\dA-Fa-f]{2,5});", re.ASCII)
_FACES = (
    "微笑|呲牙|偷笑|捂脸|玫瑰|爱心|强|握手|抱拳|流泪|大哭|害羞|调皮|愉快|憨笑|鼓掌|庆祝|拥抱|破涕为笑|笑哭|赞|OK|doge"
)


def decode_entities(cells: list[Cell]) -> list[Cell]:
    """Each of HTML's character references gives way to its character, which is then read like any other."""
    for entity in reversed(list(_ENTITY.finditer(plain(cells)))):
        if len(char := html.unescape(html.unescape(entity[0]))) == 1:
            start, end = entity.span()
            cells = [*cells[:start], *standing_for(fold(char), cells[start:end]), *cells[end:]]
    return cells


def _address(written: str) -> str:
    spoken = re.sub("(?i)\\bwww\\b|\\bcn\\b", lambda word: APART.join(word[0]), written)
    return "".join(_SIGNS.get(char, char) for char in digits(spoken))


RULES.say(r"(?<![^\n]) *(?:```|~~~)[\w+-]*(?=\s*$)", "")
RULES.say(r"(?<![^\n])[ |:+]*[-=_*─━═┌├└╔╠╚]{2}[-=_*|:+ \u2500-\u257f]+(?=\s*$)", "")
RULES.say(r"(?<![^\n])[ \t]*(?:#{1,6} +|(?:> *)+(?![\d=])|[-*+] +(?:\[[ xX]\] +)?|[•·●○■□▪◆◇▶►] *)", "")
RULES.say(r"\]\([^()\s]*[./#][^()\s]*(?: \"[^\"]*\")?\)", "", unread=True)
RULES.say(r"!?\[(?=[^\]]*\]\([^()\s]*[./#])", "")
RULES.say(rf"\[(?:{_FACES})\]|[:;]-?[()DP](?![A-Za-z0-9])|\^[_o]?\^", "，", unread=True)
RULES.say(r"(?i)</?(?:br|p|div|li|tr|td) */?>", "，")
RULES.say(r"(?i)</?(?:b|i|u|em|strong|span|font|a|ul|ol)(?: +[a-z]+=[^<>]*)?>", "")
RULES.say(r"(?:\\r)?\\n(?![a-z])", "，")  # a line break that was escaped twice
RULES.say(r"\x1b\[[\d;]*[A-Za-z]", "")  # a terminal's colours


@RULES.on(r"[(（](\d{1,2})[)）](?=班|号|队|组)")
def _class_number(match: Match) -> str:
    """The brackets of 初二(3)班 are not heard."""
    return FIRST if match[1] == "1" else cardinal(int(match[1]))


@RULES.on(r"(?<![^\n]) *(\d{1,2})(?:[.)）] +|[)）、](?!\d)|\.(?=[^\x00-\x7f]))|[(（](\d{1,2})[)）]")
def _list_number(match: Match) -> str:
    return cardinal(int(match[1] or match[2])) + "、"


@RULES.on("[①-⒛❶-➓㈠-㈩]|[0-9]\ufe0f?\u20e3")
def _enclosed_number(match: Match) -> str:
    return cardinal(int(unicodedata.numeric(match[0][0]))) + "、"


@RULES.on(EMAIL)
def _email(match: Match) -> str:
    return _address(match[0]).replace("艾特", GAP + "艾特")


@RULES.on(rf"{URL}(?:(?:/[A-Za-z0-9_.-]{{0,11}}[A-Za-z0-9]){{1,2}}(?![\w/-]))?(?:/(?![\w?#]))?")
def _url(match: Match) -> str:
    return _address(re.sub("^[A-Za-z]+://|/$", "", match[0]))


@RULES.on(rf"[/?#]{_TAIL}", unread=True)
def _long_url_tail(match: Match) -> str | None:
    """Nobody takes down a long path or a query by ear."""
    word = re.split(r"[^!-~]", match.string[: match.start()])[-1]
    return "，" if re.search(rf"{URL}[\w/.-]*$", word, re.ASCII) else None


RULES.say(f"[{_EMOJI}][{_EMOJI}\u200d\ufe0f\U000e0020-\U000e007f]*", "，", unread=True)
RULES.say(r" *[|\t\u2500-\u257f][ |\t\u2500-\u257f]*", "，")


@RULES.on(r" {2,}(?=\S)")
def _wide_space(match: Match) -> str:
    """The paper ends a heading or a paragraph at more than two spaces. Several such gaps make a table's row."""
    alone = len(re.findall(r"\S {2,}(?=\S)", match.string)) == 1
    return "\n" if alone and len(match[0]) > 2 else "，"


RULES.say(rf"(?<=\d) (?={MEASURES})", "")  # 1 个 is one word


@RULES.on(r" (?=[-+¥￥$]?\d)")
def _space_between_numbers(match: Match) -> str | None:
    """Without a pause, 17:00 5号楼 would be heard as 十七点五号楼."""
    return GAP if preceded(match, rf"\d(?:[%℃°]|[A-Za-z]{{0,3}}|[{HAN}]{{1,2}})") else None


@RULES.on(rf"(?<=[{HAN}])\*{{1,2}}")
def _masked_name(match: Match) -> str | None:
    """张*明, as hospitals and couriers show names. Stars that come in pairs are emphasis."""
    lone = match.string.count("*") == len(match[0])
    return "某" * len(match[0]) if lone and not followed(match, r"\d|号?键|号") and not preceded(match, "按") else None
