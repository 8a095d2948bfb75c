"""A text's reading, laid out for the page: pinyin over each character."""

from itertools import groupby
from typing import Any

from yinjie.language import Analysis, SpokenSyllable
from yinjie.language.pinyin import marked


def reading_of(analysis: Analysis) -> dict[str, Any]:
    """Words of cells, as they are spoken: numbers are written out, and `changed` marks a tone that has changed."""
    words = [
        {"cells": _cells(syllables := list(word)), "pause": syllables[-1].pause.name.lower()}
        for _, word in groupby(analysis.syllables, lambda syllable: syllable.word)
    ]
    return {"words": words, "unread": analysis.unread}


def _cells(word: list[SpokenSyllable]) -> list[dict[str, Any]]:
    cells: list[dict[str, Any]] = []
    for before, syllable in zip([None, *word], word, strict=False):
        pinyin = marked(syllable.pinyin, syllable.tone) + "r" * syllable.erhua
        if syllable.english and before and (before.char, before.start) == (syllable.char, syllable.start):
            cells[-1]["pinyin"] += f" {pinyin}"
        else:
            changed = syllable.tone != syllable.lexical_tone
            cells.append({"text": syllable.char + "儿" * syllable.erhua, "pinyin": pinyin, "changed": changed})
    return cells
