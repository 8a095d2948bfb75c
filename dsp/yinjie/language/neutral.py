"""Syllables that lose their tone, in TH-Speech's nine kinds, and the 儿 that joins the syllable before it."""

import re
from collections.abc import Iterator
from functools import cache

from yinjie.language import dictionary
from yinjie.language.cells import Cell
from yinjie.language.segment import NUMERALS, Token, is_word
from yinjie.language.tables import table_lines

_CHILD = re.compile(
    "(?:[女婴幼孤男健胎患育少宠弃妻孙侄生血产乳聋托小]|(?<=幸)运|(?<=流)浪|(?<=弄)潮|(?<=低)能|(?<=畸)形)儿"
    "|儿[童子女科歌媳孙时戏郎化保]"
)
_IN_NAMES = "菲祖雪莉丽妮娜琪宝蓉灵婉倩颖凤"
_BEFORE_SON = "为替给和与对向把被带抱救寻携护爱逢教的弱病我吾其养据"
_DOUBLED_NOUNS = "爸妈哥姐弟妹爷奶叔婶伯舅姑姨嫂公婆姥太娃宝星猩爹娘妞蛐蝈饽馍"
_DOUBLED_VERBS = (
    "看听说读写想试走坐玩笑聊谈问找尝瞧摸闻等歇逛猜查算数练学谢帮动洗擦翻转劝管教亲抱拍跳唱讲评比量搜醒睡躺救求骂"
)
_DIRECTION = re.compile("[起出下上过回进]来|[出下上过回进]去")
_PRONOUNS = ("我", "你", "他", "她", "它")
_TOUCHING_VERBS = tuple("打拉推踢骂抱拍咬")
_PLACES = {"上": "手身脸头", "里": "眼手", "下": "乡底"}


def join_erhua(cells: list[Cell], tokens: list[Token]) -> None:
    """Merge each 儿 that is a suffix, and not the word for a child or part of a name."""
    text = "".join(token.text for token in tokens)
    for token in tokens:
        for i in range(max(token.start, 1), token.end):
            host, suffix = cells[i - 1], cells[i]
            if suffix.char != "儿" or suffix.given or not host.reading or host.reading.startswith("er"):
                continue
            begins_word = i == token.start and len(token.text) > 1 and is_word(token.text)
            if begins_word or _CHILD.match(text, i - 1) or (i + 1 < token.end and _CHILD.match(text, i)):
                continue
            doubtful = token.tag.startswith("nr") or host.char in _IN_NAMES + _BEFORE_SON
            if not doubtful or any(_ends_light(text[i - 1 : i + 1])):
                host.erhua = suffix.merged = True


def lighten(cells: list[Cell], tokens: list[Token], *, casual: bool) -> None:
    """Set the tone to 5 where the syllable is neutral. Particles such as 的 and 吧 have that reading already.

    An announcer keeps many tones that conversation drops; `casual` drops them wherever the grammar allows.
    """
    edge = Token("", 0, 0, "x")
    for last, token, following in zip([edge, *tokens], tokens, [*tokens[1:], edge], strict=False):
        offsets = [*_listed_in(token), *_by_form(token), *_by_neighbours(last, token, following)]
        for offset in [*offsets, *_in_conversation(last, token)] if casual else offsets:
            cell = cells[token.start + offset]
            if cell.reading and not cell.given:
                cell.tone = 5


@cache
def _listed() -> dict[str, list[int]]:
    """Each listed word, and the places in it of its neutral syllables."""
    words = {}
    for entry in " ".join(table_lines("neutral-words.txt")).split():
        marks = [mark.start() - n for n, mark in enumerate(re.finditer("·", entry))]
        words[entry.replace("·", "")] = marks or [1]
    return words


def _ends_light(word: str) -> list[bool]:
    """For each of CC-CEDICT's readings of the word, whether its last syllable is neutral."""
    entries = (entry for entry in dictionary.entries(word) if entry.sources & dictionary.Source.CEDICT)
    return [entry.syllables[-1].endswith(("5", dictionary.LIGHT)) for entry in entries]


def _keeps_tone(word: str) -> bool:
    """Whether CC-CEDICT has it as a name, like 钉钉."""
    return any(entry.sources & dictionary.Source.CEDICT_NAME for entry in dictionary.entries(word))


def _listed_in(token: Token) -> Iterator[int]:
    """好朋友 and 玻璃杯 hold the light 朋友 and 玻璃; 大学生 and 地方政府 do not hold 学生 and 地方."""
    word = token.text
    yield from _listed().get(word, ())
    if word.endswith("先生"):
        yield len(word) - 1
    if len(word) > 2 and token.tag != "i" and not token.is_name:
        if len(word) == 3 and word[:2] in _listed():
            yield 1
        if word[-2:] in _listed() and not is_word(word[-3:-1]):
            yield len(word) - 1


def _by_form(token: Token) -> Iterator[int]:
    word = token.text
    for i in range(1, len(word)):
        if word[i] == word[i - 1] and (word[i] in _DOUBLED_NOUNS or (word[i] in _DOUBLED_VERBS and len(word) < 4)):
            yield i
    if len(word) == 2 and word[0] in _PLACES.get(word[1], ""):
        yield 1
    if len(word) == 3 and word.endswith("起来"):
        yield 2
    if len(word) > 1 and word[-1] == "子" and not token.is_name and any(_ends_light(word[-2:])):
        yield len(word) - 1


def _by_neighbours(last: Token, token: Token, following: Token) -> Iterator[int]:
    word, after_verb = token.text, last.tag.startswith("v")
    closes = following.tag in ("x", "y", "ul")
    if after_verb and word == "起来":
        yield 1
    elif (
        (after_verb and word == last.text and len(word) == 1 and not _keeps_tone(word * 2))
        or (after_verb and word in ("来", "去") and closes and len(last.text) > 1)
        or (word in _PRONOUNS and last.text in _TOUCHING_VERBS and closes)
        or (word == "个" and last.tag != "x" and last.text[-1] not in NUMERALS)
    ):
        yield 0
    elif len(word) == 2 and word[0] in _TOUCHING_VERBS and word[1] in _PRONOUNS and closes:
        yield 1


def _in_conversation(last: Token, token: Token) -> Iterator[int]:
    word, after_verb = token.text, last.tag.startswith("v")
    if len(word) == 1:
        place = word in "上里" and last.tag[0] == "n"
        if place or (after_verb and word in (*_PRONOUNS, "来", "去", "过")) or word in "个些":
            yield 0
        return
    place = word[-1] in "上里边面" and token.tag in ("s", "f", "r")
    direction = token.tag[0] == "v" and _DIRECTION.fullmatch(word[-2:])
    experienced = word[-1] == "过" and token.tag[0] == "v" and word[0] in "去来见看吃听说学用做到"
    if place or direction or experienced or (word[-1] in "个些" and token.tag in ("m", "r")) or any(_ends_light(word)):
        yield len(word) - 1
    if len(word) == 3 and token.tag[0] in "vl" and (word[1] == "不" or _DIRECTION.fullmatch(word, 1)):
        yield 1
    if after_verb and _DIRECTION.fullmatch(word):
        yield 0
