"""Readings of words, as three dictionaries give them. training/polyphones/words.py compiles the table."""

import lzma
from collections.abc import Iterator
from enum import IntFlag
from functools import cache
from typing import NamedTuple

from yinjie.language.tables import DATA

TABLE = DATA / "words.txt.xz"
LONGEST_WORD = 6
LIGHT = "~"
"""Follows a syllable that the word says in the neutral tone."""


class Source(IntFlag):
    PYPINYIN = 1
    CEDICT = 2
    CEDICT_NAME = 4
    PHRASE_DATA = 8


class Entry(NamedTuple):
    syllables: list[str]
    sources: int
    """The `Source` flags of the dictionaries that read the word so."""


@cache
def _shelves() -> dict[str, str]:
    # One string for all the words that share a first character takes a tenth of the memory of a dict of words.
    with lzma.open(TABLE, "rt", encoding="utf-8") as lines:
        return {line[0]: line for line in lines}


def entries(word: str) -> list[Entry]:
    """Each way that the word is read. Only words in which some character's reading is in doubt are listed."""
    shelf = _shelves().get(word[0], "")
    start = shelf.find(f";{word[1:]}=")
    if start < 0:
        return []
    variants = shelf[start + len(word) + 1 : shelf.index(";", start + 1)].split("/")
    return [Entry(variant[1:].split(), int(variant[0], 16)) for variant in variants]


def words_at(text: str, start: int) -> Iterator[str]:
    """The listed words that begin at `start`."""
    shelf = _shelves().get(text[start], "")
    first = 0
    for end in range(start + 2, min(start + LONGEST_WORD, len(text)) + 1):
        rest = text[start + 1 : end]
        first = shelf.find(f";{rest}", first)
        if first < 0 or not rest.isalpha():
            return
        # The words are in order, so a word comes before all that it begins.
        if shelf.startswith(f";{rest}=", first):
            yield text[start:end]
