"""Groups dictionary words into spoken words and phrases."""

import re
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate, pairwise

from yinjie.language.analysis import Pause
from yinjie.language.cells import Cell
from yinjie.language.normalize.measures import MEASURES
from yinjie.language.segment import NUMERALS, Token, is_word


class Join(IntEnum):
    """How closely a syllable is bound to the next. Smaller is closer."""

    FOOT = 0
    PART = 1
    """Between the parts of one dictionary word."""
    LOOSE = 2
    """Between dictionary words that are said as one."""
    WORD = 3
    PHRASE = 4
    STOP = 5
    """No tone change crosses it: punctuation, a pause that was asked for, or one between subject and predicate."""


@dataclass(slots=True)
class Word:
    """A spoken word: cells from `start` to `end`."""

    start: int
    end: int
    text: str
    tag: str
    pause: Pause = Pause.WORD


_MEASURE = re.compile(f"(?:{MEASURES})|分钟|月份|号线|号楼|公斤|千克|毫[米升克]|厘米|分贝|[美欧港日]元")
_NUMBER = re.compile(f"第?[{NUMERALS}点]*[{NUMERALS}几]")
_LEANS_BACK = "的地得了着过们吧吗呢啊呀啦嘛哦哇呗么儿"
_SUBJECTS = ("我", "你")
_LONGEST_PHRASE = 6


def phrase(cells: list[Cell], tokens: list[Token]) -> tuple[list[Word], list[Join]]:
    """The spoken words with their pauses, and for each cell how closely it is bound to the next."""
    joins = [Join.LOOSE] * len(cells)
    words: list[Word] = []
    run: list[Word] = []
    for token in [*tokens, Token("", len(cells), len(cells), "x")]:
        if token.tag != "x":
            run += _parts(token, cells, joins)
            continue
        pause = max((cell.pause for cell in cells[token.start : token.end]), default=Pause.NONE)
        asked = any(cell.pause_seconds is not None for cell in cells[token.start : token.end])
        if run:
            for word, following in pairwise(run):
                if word.text in _SUBJECTS and following.tag[0] in "vp":
                    joins[word.end - 1] = Join.WORD
            run = _pair_strays(_attach(run, cells))
            _mark_phrases(run)
            for word, following in pairwise(run):
                joins[word.end - 1] = _join(word, following)
            joins[run[-1].end - 1] = Join.WORD
            words += run
            run = []
        if words:
            words[-1].pause = max(words[-1].pause, pause)
            if pause >= Pause.PHRASE or asked:
                joins[words[-1].end - 1] = Join.STOP
    return words, joins


def _join(word: Word, following: Word) -> Join:
    if word.pause < Pause.PHRASE:
        return Join.WORD
    subject = word.tag[0] in "nrsf" and len(word.text) > 1
    return Join.STOP if subject and following.tag[0] in "vdpc" else Join.PHRASE


def _two_three(size: int) -> list[int]:
    """The paper's rule for stray characters: twos, and a three at the end. Five give 阿尔 巴尼亚."""
    return [size] if size < 4 else [2] * (size // 2 - 1) + [2 + size % 2]


def _feet(text: str, tag: str) -> list[int]:
    """The lengths of a word's closest parts."""
    size = len(text)
    if size < 3:
        return [size]
    if _NUMBER.fullmatch(text) and re.search("[十百千万亿点]", text):
        return [
            len(part) for part in re.findall("第?零?.?十[^点万亿]?[万亿]?|第?.+?[百千万亿点]+|.{1,2}(?!.$)|.+", text)
        ]
    if size == 3:
        surname = tag == "nr" and not is_word(text[:2])
        head = is_word(text[1:]) and (not is_word(text[:2]) or text[0] in "小老很好有总副主女母")
        return [1, 2] if (head or surname) and not _NUMBER.fullmatch(text) else [2, 1]
    if size == 4:
        return [2, 2] if is_word(text[:2]) or not is_word(text[1:]) else [1, *_feet(text[1:], "")]
    if tag in ("ns", "nrt", "nr") and text[-1] not in "省市县区镇路":
        return _two_three(size)
    cut = 3 if is_word(text[:3]) and (is_word(text[3:]) or not is_word(text[2:4])) else 2
    return _feet(text[:cut], "") + _feet(text[cut:], "")


def _parts(token: Token, cells: list[Cell], joins: list[Join]) -> list[Word]:
    """A word of over four syllables is said as several."""
    if token.tag == "eng":
        return [Word(i, i + 1, token.text[0], "eng") for i in range(token.start, token.end)]
    tag = "m" if _NUMBER.fullmatch(token.text) else token.tag
    edges = list(accumulate(_feet(token.text, token.tag), initial=token.start))
    words: list[Word] = []
    for start, end in pairwise(edges):
        joins[start : end - 1] = [Join.FOOT] * (end - start - 1)
        joins[end - 1] = Join.PART if end < token.end else Join.LOOSE
        part = Word(start, end, token.text[start - token.start : end - token.start], tag, Pause.NONE)
        if words and (len(token.text) <= 4 or end - words[-1].start <= 3):
            _absorb(words[-1], part)
        else:
            words.append(part)
    words[-1].pause = Pause.WORD
    return words


def _absorb(word: Word, following: Word, tag: str = "") -> None:
    word.end, word.text, word.pause, word.tag = (
        following.end,
        word.text + following.text,
        following.pause,
        tag or word.tag,
    )


def _attach(run: list[Word], cells: list[Cell]) -> list[Word]:
    """Measure words join their numerals, and particles the word before them."""
    words: list[Word] = []
    for word in run:
        last = words[-1] if words else None
        if last is None:
            words.append(word)
        elif last.tag == "m" and last.text[-1] in NUMERALS + "几多" and _MEASURE.fullmatch(word.text):
            _absorb(last, word, "mq")
        elif last.text == "第" and word.tag == "m":
            _absorb(last, word, "m")
        elif cells[word.start].merged or (
            len(word.text) == 1 and word.text in _LEANS_BACK and cells[word.start].tone == 5
        ):
            _absorb(last, word, "de" if word.text == "的" else "")
        elif len(word.text) == 1 and (word.tag in ("f", "k") or cells[word.start].tone == 5) and len(last.text) < 4:
            _absorb(last, word, "f" if word.tag == "f" else "")
        else:
            words.append(word)
    return words


def _pair_strays(run: list[Word]) -> list[Word]:
    words: list[Word] = []
    i = 0
    while i < len(run):
        size = next((n for n, word in enumerate(run[i:]) if len(word.text) > 1 or word.tag == "eng"), len(run) - i)
        for length in _two_three(max(size, 1)):
            words.append(run[i])
            for stray in run[i + 1 : i + length]:
                _absorb(run[i], stray)
            i += length
    return words


def break_strength(word: Word, following: Word) -> float:
    """How good a place for a pause lies between two words."""
    if word.pause == Pause.NONE:
        return -8.0
    strength = 0.0
    if following.tag[0] in "cp" or following.text[0] in "是请":
        strength += 2.0
    elif following.tag[0] == "d":
        strength += 1.5
    if word.tag in ("f", "t", "s", "c") and len(word.text) > 1:
        strength += 1.5
    elif word.tag == "de":
        strength += 0.5
    elif word.tag[0] in "nr" and following.tag[0] in "vd":
        strength += 1.0
    if len(word.text) == 1 or word.tag[0] in "dp" or word.tag == "m":
        strength -= 2.5
    return strength


def _mark_phrases(run: list[Word]) -> None:
    """Cut at the best break near the middle until every phrase is short."""
    _cut(run)
    for word in run:
        word.pause = max(word.pause, Pause.WORD)


def _cut(run: list[Word]) -> None:
    size = run[-1].end - run[0].start
    if size <= _LONGEST_PHRASE or len(run) < 2:
        return

    def merit(i: int) -> float:
        shorter = min(run[i].start - run[0].start, run[-1].end - run[i].start)
        return break_strength(run[i - 1], run[i]) + 5 * shorter / size - 2 * (shorter < 3)

    best = max(range(1, len(run)), key=merit)
    if run[best - 1].pause == Pause.NONE and size <= 2 * _LONGEST_PHRASE:
        return  # a number or a name stays in one breath
    _cut(run[:best])
    _cut(run[best:])
    run[best - 1].pause = Pause.PHRASE
