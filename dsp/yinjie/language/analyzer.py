"""From text to sentences of spoken syllables."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from yinjie.language.analysis import Analysis, Pause, SpokenSyllable
from yinjie.language.numerals import decimal
from yinjie.language.pinyin import PARTS

_SENTENCE = re.compile(r"[^。！？!?\n]+[。！？!?\n]*")
_TOKEN = re.compile(r"([0-9]+(?:\.[0-9]+)?)|([\u4e00-\u9fff]+)|([，、；：,;:])|(\w+)")


class Analyzer:
    """Reads text."""

    def __init__(self, lexicon: Path | None = None) -> None:
        self._lexicon = lexicon

    def sentences(self, text: str, *, ssml: bool = False) -> Iterator[Analysis]:
        """One analysis for each sentence, made when it is asked for."""
        for match in _SENTENCE.finditer(text):
            yield _read(match[0], match.start())

    def analyze(self, text: str, *, ssml: bool = False) -> Analysis:
        """The whole text as one analysis."""
        return _read(text, 0)


def _read(text: str, start: int) -> Analysis:
    from pypinyin import Style, lazy_pinyin

    words: list[str] = []
    unread = []
    syllables: list[SpokenSyllable] = []
    readings: list[str | None] = [None] * len(text)
    for token in _TOKEN.finditer(text):
        if token[3] and syllables:
            syllables[-1] = replace(syllables[-1], pause=Pause.CLAUSE)
        elif token[4]:
            unread.append(token[4])
        elif not token[3]:
            word = token[2] or decimal(token[1])
            for i, reading in enumerate(lazy_pinyin(word, Style.TONE3, neutral_tone_with_five=True)):
                if reading[:-1] not in PARTS:
                    continue
                if token[2]:
                    readings[token.start() + i] = reading
                tone = int(reading[-1])
                if tone == 3 and i and syllables and syllables[-1].tone == 3:
                    syllables[-1] = replace(syllables[-1], tone=2)
                syllables.append(
                    SpokenSyllable(
                        char=word[i],
                        pinyin=reading[:-1],
                        tone=tone,
                        lexical_tone=tone,
                        word=len(words),
                        start=start + token.start(),
                        end=start + token.end(),
                    )
                )
            words.append(word)
    if syllables:
        syllables[-1] = replace(syllables[-1], pause=Pause.SENTENCE)
    return Analysis(
        text=text,
        start=start,
        end=start + len(text),
        normalized=re.sub(r"[0-9]+(?:\.[0-9]+)?", lambda number: decimal(number[0]), text),
        words=tuple(words),
        syllables=tuple(syllables),
        readings=tuple(readings),
        unread=tuple(unread),
        question=text.rstrip().endswith(("?", "？")),
    )


def analyze(text: str) -> Analysis:
    """`Analyzer().analyze(text)`."""
    return Analyzer().analyze(text)
