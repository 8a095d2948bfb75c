"""From text to sentences of spoken syllables: runs the stages in order."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

from yinjie.errors import YinjieError
from yinjie.language import neutral, sandhi
from yinjie.language.analysis import Analysis, Pause, SpokenSyllable
from yinjie.language.cells import Cell, plain
from yinjie.language.characters import fold_cells
from yinjie.language.languages import guess_language, whole_sentences
from yinjie.language.lexicon import Lexicon
from yinjie.language.normalize import Span, normalize
from yinjie.language.overrides import apply_inline
from yinjie.language.phrasing import Word, phrase
from yinjie.language.polyphones import choose_readings
from yinjie.language.segment import Segmenter, segment
from yinjie.language.splitting import split
from yinjie.language.ssml import read_ssml

_QUESTION = re.compile(r"[?？][\W_]*$|吗[\s。]*$")


class Analyzer:
    """Works out how text is read aloud. It keeps no state between texts, so threads may share it.

    `lexicon` is a file of the owner's readings. `segmenter` is "jieba", or "paper" for TH-Speech's matching.
    `casual` uses the neutral tone as freely as conversation does.
    `dated_qi_ba` makes 七 and 八 rise before a fourth tone, and `dated_reduplication` says 好好 as hǎo hāo.
    """

    def __init__(
        self,
        lexicon: Path | None = None,
        *,
        segmenter: Segmenter = "jieba",
        casual: bool = False,
        dated_qi_ba: bool = False,
        dated_reduplication: bool = False,
    ) -> None:
        if segmenter not in get_args(Segmenter):
            raise YinjieError(f"there is no segmenter {segmenter!r}; use {' or '.join(get_args(Segmenter))}")
        self._lexicon = None if lexicon is None else Lexicon(lexicon)
        self._segmenter = segmenter
        self._casual = casual
        self._dated = {"qi_ba": dated_qi_ba, "reduplication": dated_reduplication}

    @property
    def lexicon_words(self) -> tuple[str, ...]:
        return self._lexicon.words if self._lexicon else ()

    def sentences(self, text: str, *, ssml: bool = False) -> Iterator[Analysis]:
        """One analysis for each sentence, made when it is asked for. Bad SSML raises YinjieError at once."""
        return (it for it in self._pieces(text, ssml) if it.syllables or it.unread or it.lead_seconds)

    def analyze(self, text: str, *, ssml: bool = False) -> Analysis:
        """The whole text as one analysis."""
        pieces = list(self._pieces(text, ssml))
        words: list[str] = []
        syllables: list[SpokenSyllable] = []
        for piece in pieces:
            syllables += (
                [replace(it, word=it.word + len(words)) for it in piece.syllables] if words else piece.syllables
            )
            words += piece.words
        return Analysis(
            text=text,
            start=0,
            end=len(text),
            normalized="".join(piece.normalized for piece in pieces).strip(),
            words=tuple(words),
            syllables=tuple(syllables),
            readings=tuple(reading for piece in pieces for reading in piece.readings),
            unread=tuple(stretch for piece in pieces for stretch in piece.unread),
            question=next((piece.question for piece in reversed(pieces) if piece.syllables), False),
            lead_seconds=pieces[0].lead_seconds if pieces else 0.0,
        )

    def _pieces(self, text: str, ssml: bool) -> Iterator[Analysis]:
        """Analyses that cover the whole text, silent stretches too."""
        if ssml:
            return self._marked_pieces(text, *read_ssml(text))
        return self._plain_pieces(text)

    def _plain_pieces(self, text: str) -> Iterator[Analysis]:
        for pieces in whole_sentences(split(text)):
            first = pieces[0].start
            cells = [Cell(text[i], i, i + 1) for i in range(first, pieces[-1].end)]
            guess_language(cells)
            for start, end, pause in pieces:
                yield self._read(text, start, end, cells[start - first : end - first], pause, [])

    def _marked_pieces(self, text: str, cells: list[Cell], unspoken: list[Span]) -> Iterator[Analysis]:
        unspoken.sort()
        start = 0
        for first, last, pause in split(plain(cells)) if cells else [(0, 0, Pause.SENTENCE)]:
            end = max(start, cells[last].start) if last < len(cells) else len(text)
            inside = unspoken[bisect_left(unspoken, (start, 0)) : bisect_left(unspoken, (end, 0))]
            yield self._read(text, start, end, cells[first:last], pause, inside)
            start = end

    def _read(self, text: str, start: int, end: int, cells: list[Cell], closing: Pause, unread: list[Span]) -> Analysis:
        fold_cells(cells)
        cells = apply_inline(cells)
        if self._lexicon:
            cells = self._lexicon.apply(cells)
        question = bool(_QUESTION.search(plain(cells)))
        cells, missed = normalize(cells)
        words = self._pronounce(cells)
        if words:
            words[-1].pause = closing
        readings: list[str | None] = [None] * (end - start)
        for cell in cells:
            if cell.reading and cell.written:
                readings[cell.start - start] = cell.reading
        return Analysis(
            text=text[start:end],
            start=start,
            end=end,
            normalized="".join(cell.char for cell in cells),
            words=tuple("".join(cell.char for cell in cells[word.start : word.end]) for word in words),
            syllables=tuple(_syllables(cells, words)),
            readings=tuple(readings),
            unread=tuple(text[first:last] for first, last in sorted(unread + missed)),
            question=question,
            lead_seconds=_asked_seconds(cells[: words[0].start] if words else cells) or 0.0,
        )

    def _pronounce(self, cells: list[Cell]) -> list[Word]:
        tokens = segment(cells, self._segmenter)
        choose_readings(cells, tokens)
        for cell in cells:
            cell.tone = cell.lexical_tone
        neutral.join_erhua(cells, tokens)
        neutral.lighten(cells, tokens, casual=self._casual)
        words, joins = phrase(cells, tokens)
        sandhi.change_yi_and_bu(cells, tokens)
        sandhi.change_dated(cells, tokens, **self._dated)
        sandhi.change_neighbours(cells, joins)
        return words


def _asked_seconds(cells: list[Cell]) -> float | None:
    breaks = [cell.pause_seconds for cell in cells if cell.pause_seconds is not None]
    return sum(breaks) if breaks else None


def _syllables(cells: list[Cell], words: list[Word]) -> Iterator[SpokenSyllable]:
    for index, word in enumerate(words):
        gap = cells[word.end : words[index + 1].start if index + 1 < len(words) else len(cells)]
        said = [
            (i, sound)
            for i in range(word.start, word.end)
            if not cells[i].merged
            for sound in cells[i].spelt or [(cells[i].reading[:-1], cells[i].tone)]
        ]
        for n, (i, (toneless, tone)) in enumerate(said, 1):
            cell = cells[i]
            yield SpokenSyllable(
                char=cell.char,
                pinyin=toneless,
                tone=tone,
                lexical_tone=cell.lexical_tone or tone,
                half=cell.half,
                erhua=cell.erhua,
                word=index,
                pause=word.pause if n == len(said) else Pause.NONE,
                pause_seconds=_asked_seconds(gap) if n == len(said) else None,
                rate=cell.prosody.rate,
                pitch=cell.prosody.pitch,
                volume=cell.prosody.volume,
                english=bool(cell.spelt) and not cell.given,
                start=cell.start,
                end=cells[min(i + cell.erhua, len(cells) - 1)].end,
            )


def analyze(text: str) -> Analysis:
    """`Analyzer().analyze(text)`."""
    return Analyzer().analyze(text)
