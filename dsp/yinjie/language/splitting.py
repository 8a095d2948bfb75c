"""Finds where sentences end, without looking far ahead."""

import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from yinjie.language.analysis import Pause
from yinjie.language.cells import BREAK
from yinjie.language.phrasing import Word, break_strength
from yinjie.language.segment import NUMERALS, tagged

_LONGEST_SENTENCE = 80
"""Characters. A longer one is cut, so that its start can be spoken while the rest is worked out."""
_WINDOW = 400
_CLOSERS = "”’」』）)】》\\]*_"
_SHORT_FORMS = "Mr|Ms|Dr|No|NO|St|vs|Co|Mrs|Ltd|Inc|etc|Tel"
_SHORT_MONTHS = "Jan|Feb|Mar|Apr|Jun|Jul|Aug|Sept?|Oct|Nov|Dec"
_END = re.compile(
    # The first two kinds are matched only to be stepped over.
    r"(?P<skip>(?:https?://|www\.|\.[a-z]{2,3}/)[!-~]*[\w/=]"
    rf"|(?m:^)[ \t]*\d{{1,2}}\.|\b(?:{_SHORT_FORMS}|[A-Za-z])\.|!=|!\[|《[^《》\n]{{1,30}}》"
    rf"|\b(?:{_SHORT_MONTHS})\.(?= \d))"
    rf"|(?:[。！？!?｡]|(?:…+|\.+)(?=[{_CLOSERS}\"]*(?:\s|$))|(?<=[\u4e00-\u9fff])\.(?=[\u4e00-\u9fff]))"
    rf"[。！？!?…{_CLOSERS}]*|(?=[\n\r\u2028\u2029])",
    re.ASCII,
)
_CERTAIN_END = re.compile(
    rf"(?:[。！？｡\n\r\u2028\u2029]|[\u4e00-\u9fff][!?]|(?:[\u4e00-\u9fff][.…]+|[!?])\s)[!?…\"\s{_CLOSERS}]*\Z"
)
_OPEN_TITLE = re.compile(r"《[^《》\n]{0,30}\Z")
_TRAILER = re.compile(rf"(?:[ \t\u3000{BREAK}]*[\n\r\u2028\u2029])+{BREAK}*|[ \u3000{BREAK}]*")
_PARAGRAPH = re.compile(r"\n\s*\n|\r\r|\u2029|\n(?:  |\u3000|#{1,6} )")
_CLAUSE_END = re.compile(rf"(?:[，；;]|,(?!\d)|[：:](?![\d/])|[、|\t…])[{_CLOSERS} {BREAK}]*")
_HAN_RUN = re.compile("[\u4e00-\u9fff]+")


class Piece(NamedTuple):
    start: int
    end: int
    pause: Pause


def split(text: str) -> Iterator[Piece]:
    """Sentences that cover the text, each with the pause that closes it."""
    start = 0
    while start < len(text):
        piece = _first_sentence(text, start)
        yield piece
        start = piece.end


def _first_sentence(text: str, start: int) -> Piece:
    window = text[start : start + _WINDOW]
    stop = next((match.end() for match in _END.finditer(window) if not match["skip"]), len(window))
    if window[stop : stop + 1] == '"' and window.count('"', 0, stop) % 2:
        stop += 1
    if stop > _LONGEST_SENTENCE and (cut := _cut_long(window[:stop])):
        return Piece(start, start + cut[0], cut[1])
    trailer = _TRAILER.match(window, stop)
    end = trailer.end() if trailer else stop
    heading = re.match("#{1,6} ", window) and "\n" in window[stop:end]
    paragraph = (
        heading
        or _PARAGRAPH.match(window[stop : end + 8].lstrip(f" \t\r{BREAK}"))
        or (end - stop > 2 * ("\r" in window) + 2 and not window[stop:end].strip(" "))
    )
    return Piece(start, start + max(end, 1), Pause.PARAGRAPH if paragraph else Pause.SENTENCE)


def _cut_long(sentence: str) -> tuple[int, Pause] | None:
    """The last comma in reach, else the best break between words, else the first place that parts no code."""
    reach = range(_LONGEST_SENTENCE // 8, _LONGEST_SENTENCE + 1)
    commas = [mark for mark in _CLAUSE_END.finditer(sentence) if mark.end() in reach and mark.end() < len(sentence)]
    if commas:
        strong = [mark for mark in commas if mark[0][0] != "、"]
        return (strong or commas)[-1].end(), Pause.CLAUSE
    breaks = []
    for run in _HAN_RUN.finditer(sentence, 0, _LONGEST_SENTENCE):
        pairs = tagged(run[0])
        edges = list(accumulate((len(word) for word, _ in pairs), initial=run.start()))
        words = [Word(edges[i], edges[i + 1], word, tag) for i, (word, tag) in enumerate(pairs)]
        breaks += [
            (break_strength(word, following) - abs(word.end - _LONGEST_SENTENCE / 2) / 10, word.end)
            for word, following in pairwise(words[:-2])
            if word.end in reach and following.tag[0] not in "uy" and word.text[-1] not in NUMERALS
        ]
    if breaks:
        return max(breaks)[1], Pause.PHRASE
    space = re.compile(r"(?<![\d{]) (?![^{]*\})").search(sentence, _LONGEST_SENTENCE // 2)
    return (space.end(), Pause.PHRASE) if space else None


def whole_length(text: str) -> int:
    """How much of a text that is still growing is whole sentences. A full stop ends one at once, but `3.` does not.

    A closing quote that comes later falls to the next sentence, where it is just as silent.
    """
    settled = sum(map(len, _settled(text)))
    rest = text[settled:]
    return len(text) if _CERTAIN_END.search(rest[-_WINDOW:]) and not _OPEN_TITLE.search(rest) else settled


def _settled(text: str) -> Iterator[str]:
    """The sentences that more text can no longer change."""
    for start, end, pause in split(text):
        # A long sentence's cut is known once the sentence ends, or fills the window.
        open_ended = pause < Pause.SENTENCE and not _END.search(text + "x", end, start + _WINDOW)
        if not text[end:].strip() or (open_ended and len(text) - start < _WINDOW):
            return
        yield text[start:end]


class SentenceSplitter:
    """Whole sentences from text that arrives in pieces. They do not depend on where the pieces were cut."""

    def __init__(self) -> None:
        self._pending = ""

    def feed(self, text: str) -> list[str]:
        """The sentences that more text can no longer change."""
        self._pending += text
        sentences = list(_settled(self._pending))
        self._pending = self._pending[sum(map(len, sentences)) :]
        return sentences

    def flush(self) -> list[str]:
        """The rest, once no more text will come."""
        text, self._pending = self._pending, ""
        return [text[start:end] for start, end, _ in split(text)]
