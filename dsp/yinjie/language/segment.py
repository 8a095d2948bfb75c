"""Cuts text into dictionary words, by jieba's likeliest path or by TH-Speech's matching."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from yinjie.language.cells import Cell, plain

Segmenter = Literal["jieba", "paper"]
NUMERALS = "〇零一二三四五六七八九十百千万亿两幺"
_NUMBER = re.compile(f"(?![百千万]分之)[{NUMERALS}]+(?:点[〇零一二三四五六七八九]+(?![十分{NUMERALS}]))?")
_LONGEST_WORD = 4


class Token(NamedTuple):
    """A dictionary word: cells from `start` to `end`."""

    text: str
    start: int
    end: int
    tag: str
    """jieba's part of speech: n, v, a, d, m, q, r, p, c, u…; x for punctuation and eng for a spelt word."""

    @property
    def is_name(self) -> bool:
        return self.tag[:2] in ("nr", "ns", "nt", "nz")


def is_word(text: str) -> bool:
    """Whether jieba's word list has it."""
    import rjieba  # 33 MB, which commands that read no text need not pay

    return bool(rjieba.has_word(text))


def frequency(word: str) -> int:
    """About how often the word came in the sixty million words that jieba counted."""
    import rjieba

    return int(rjieba.suggest_freq(word))


def tagged(text: str, *, guess: bool = True) -> list[tuple[str, str]]:
    """jieba's words with their parts of speech; with `guess`, stray characters may be joined as unknown words."""
    import rjieba

    return list(rjieba.tag(text, guess))


def match_words(text: str, known: Callable[[str], bool] = is_word) -> list[str]:
    """TH-Speech's forward scan and backward maximum match, over words of two to four characters.

    The scan cuts wherever no word spans two neighbours. In a stretch that is longer than a word the longest
    word is taken first, the last of equals, and what lies on either side is cut likewise: 化合成分子 gives 化合成 分子.
    """
    words: list[str] = []
    start = reach = 0
    for i in range(len(text)):
        sizes = range(min(_LONGEST_WORD, len(text) - i), 1, -1)
        reach = max(reach, i + next((size for size in sizes if known(text[i : i + size])), 1))
        if reach == i + 1:
            words += _cut_stretch(text[start:reach], known)
            start = reach
    return words


def _cut_stretch(text: str, known: Callable[[str], bool]) -> list[str]:
    for size in range(min(_LONGEST_WORD, len(text)), 1, -1):
        for start in range(len(text) - size, -1, -1):
            if known(word := text[start : start + size]):
                return [*_cut_stretch(text[:start], known), word, *_cut_stretch(text[start + size :], known)]
    return list(text)


def _words(text: str, segmenter: Segmenter) -> list[tuple[str, str]]:
    if segmenter == "paper":
        return [(word, tagged(word, guess=False)[-1][1]) for word in match_words(text)]
    words = []
    for word, tag in tagged(text):
        # Guessed words are often two plain words side by side (他会, 很想); only names are worth keeping.
        guessed = len(word) > 1 and not is_word(word)
        words += tagged(word, guess=False) if guessed and _FUNCTION_WORD.search(word) else [(word, tag)]
    return words


_FUNCTION_WORD = re.compile(
    "[我你您他她它这那很也都就还又才再不没别是的了着得地把被给在从和与为想要会能请有去到吧吗呢啊呀只个一]"
)


def segment(cells: list[Cell], segmenter: Segmenter) -> list[Token]:
    """Tokens that cover the cells. Numbers spelt from digits and the owner's words are never cut into."""
    text = plain(cells)
    kinds = ["eng" if cell.spelt else "han" if cell.char.isalpha() or cell.char == "〇" else "x" for cell in cells]
    for number in _NUMBER.finditer("".join(" " if c.written else char for c, char in zip(cells, text, strict=True))):
        kinds[number.start() : number.end()] = ["m"] * len(number[0])
    tokens: list[Token] = []
    start = 0
    for end in range(1, len(cells) + 1):
        kind = kinds[start]
        if end < len(cells) and kinds[end] == kind and kind in ("han", "m") and not cells[end].opens:
            continue
        run = text[start:end]
        whole = kind != "han" or (cells[start].opens and all(cell.given for cell in cells[start:end]))
        for word, tag in [(run, "n" if kind == "han" else kind)] if whole else _words(run, segmenter):
            tokens.append(Token(word, start, start + len(word), "n" if kind == "han" and tag in ("x", "eng") else tag))
            start += len(word)
    return tokens
