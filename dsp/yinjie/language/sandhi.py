"""Tone changes: 一 and 不, chains of third tones, half tones, and the rules that have gone out of use."""

import re
from itertools import pairwise

from yinjie.language.cells import Cell
from yinjie.language.normalize.measures import COUNTERS
from yinjie.language.phrasing import Join
from yinjie.language.segment import NUMERALS, Token

_DIGITS = "〇零一二三四五六七八九幺"
_RANKED = re.compile(
    "[楼号月级班期]|年级|等(?:[奖功座舱品]|病房)|线|审|季度|单元|诊室|车厢|站台|航站|区|中(?![年])|环(?!扣)|院|科|病[区房]|食堂|把手|日(?![游三千不之内]|为)"
)
_COUNTED_ANYWAY = re.compile("线(?:希望|生机|光)|班(?:车|岗)|级(?:一级|台阶)")
_FIRST = re.compile("(?:第|初|星期|礼拜|其|之|统|唯|惟|单|专|万|逐|合|归|划|始终如)$")
_COUNTS = re.compile(COUNTERS)
_STILL_THIRD = "姐奶姥嫂婶宝子痒"
"""Neutral syllables that leave a third tone before them as it is: 姐姐 and 椅子, against 哪里 and 想想."""


def change_yi_and_bu(cells: list[Cell], tokens: list[Token]) -> None:
    text = "".join(token.text for token in tokens)
    for token in tokens:
        for i in range(token.start, token.end):
            if cells[i].given or cells[i].reading not in ("yi1", "bu4") or text[i] not in "一不":
                continue
            following = cells[i + 1] if i + 1 < len(cells) else None
            if following is None or not (following.reading or following.spelt) or cells[i].tone == 5:
                continue
            tone = following.spelt[0][1] if following.spelt else following.lexical_tone
            if _is_enclosed(text, i):
                cells[i].tone = 5
            elif text[i] == "不" or (not following.spelt and _yi_counts(text, i, token, cells[i])):
                cells[i].tone = 2 if tone == 4 else 4


def _is_enclosed(text: str, i: int) -> bool:
    """想一想 and 好不好, but not 一步一步 or 不说不说."""
    doubled = i > 0 and text[i - 1] == text[i + 1] and text[i + 1] not in NUMERALS + "对比加"
    return doubled and text[max(0, i - 2) : i - 1] not in (text[i], "第", "每", "又")


def _yi_counts(text: str, i: int, token: Token, cell: Cell) -> bool:
    """Whether 一 changes. It keeps its tone as an ordinal, as a digit, and at the end of a word."""
    before, after = text[:i], text[i + 1 :]
    if after[0] in "百千万亿" and not before.endswith(("十", "第")):
        return True
    if before[-1:] in set(NUMERALS) or after[0] in _DIGITS + "十":
        return False
    if before.endswith(("第", "\ufffc")) and (not cell.written or before[-1] == "第"):
        return False
    if re.match(f"点[{_DIGITS}](?![十点])", after) and not after.startswith("点一滴"):
        return False
    if before.endswith("点") and before[-2:-1] in set(NUMERALS) and not after.startswith("滴"):
        return False
    if _RANKED.match(after) and not _COUNTED_ANYWAY.match(after) and not before.endswith(tuple("这那每哪上下另前后同")):
        return False
    if (after[0] == "是" and not before[-1:].isalpha()) or (
        token.tag == "nr" and i > token.start and len(token.text) < 4
    ):
        return False
    if after[0] == "层" and (
        re.search("[在到至去往于楼厦]$", before) or re.match("层(?:大[厅堂]|到了|[东南西北]侧|的)", after)
    ):
        return False
    if before.endswith("月") and after[0] in "日号":
        return False
    if not cell.written:
        return bool(_COUNTS.match(after)) and not re.search("(?:地下|负|之|比)$" if after[0] != "元" else "之$", before)
    if i == token.end - 1 and len(token.text) > 1:
        return token.text[-2] in "这那每哪上下另有某同又再" or token.text[-2] in "看想听试"
    return not (i > token.start and _FIRST.search(before))


def change_dated(cells: list[Cell], tokens: list[Token], *, qi_ba: bool, reduplication: bool) -> None:
    """七 and 八 rise before a fourth tone; a doubled adjective ends on first tones (好好, 马马虎虎)."""
    for cell, following in pairwise(cells):
        if qi_ba and cell.char in ("七", "八") and following.lexical_tone == 4 and not cell.given:
            cell.tone = 2
    for token in tokens if reduplication else ():
        tones: tuple[int, ...] = ()
        if re.fullmatch(r"(.)\1(.)\2", token.text):
            tones = (5, 1, 1)
        elif re.fullmatch(r"(.)\1[儿的地]?", token.text) and token.tag[0] in "adz":
            tones = (1,)
        for cell, tone in zip(cells[token.start + 1 :], tones, strict=False):
            if not cell.given:
                cell.tone = tone


def change_neighbours(cells: list[Cell], joins: list[Join]) -> None:
    """Third tones and half tones. `joins[i]` is how closely `cells[i]` is bound to the next."""
    said = [i for i, cell in enumerate(cells) if (cell.reading or cell.spelt) and not cell.merged]
    pairs = [(cells[i], cells[k], joins[i + cells[i].erhua]) for i, k in pairwise(said)]
    # The closest pairs change first, so 展览馆 is 2 2 3 and 小老虎 is 3 2 3.
    for cell, following, join in sorted(pairs, key=lambda pair: pair[2]):
        if cell.tone == 3 and not cell.final and join < Join.STOP and _raises_third(cell, following):
            cell.tone = 2
    for cell, following, join in pairs:
        if cell.tone == 3:
            cell.half = join < Join.PHRASE
        else:
            cell.half = cell.tone == following.tone and cell.tone in (1, 2, 4) and join < Join.WORD


def _raises_third(cell: Cell, following: Cell) -> bool:
    if following.tone == 5:
        return following.lexical_tone == 3 and following.char not in _STILL_THIRD and cell.char not in "耳马"
    return following.tone == 3
