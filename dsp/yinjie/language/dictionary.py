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
def _shelves() -> dict[str, bytes]:
    # One line of UTF-8 for all the words that share a first character takes a twentieth of the memory of a dict.
    with lzma.open(TABLE) as lines:
        return {line.decode()[0]: line for line in lines}


def _key(rest: str) -> bytes:
    """How a shelf begins the word that has `rest` after its first character."""
    return f";{rest}".encode(errors="replace")


def entries(word: str) -> list[Entry]:
    """Each way that the word is read. Only words in which some character's reading is in doubt are listed."""
    shelf, key = _shelves().get(word[0], b""), _key(word[1:]) + b"="
    start = shelf.find(key)
    if start < 0:
        return []
    variants = shelf[start + len(key) : shelf.index(b";", start + 1)].decode().split("/")
    return [Entry(variant[1:].split(), int(variant[0], 16)) for variant in variants]


def words_at(text: str, start: int) -> Iterator[str]:
    """The listed words that begin at `start`."""
    shelf = _shelves().get(text[start], b"")
    first = 0
    for end in range(start + 2, min(start + LONGEST_WORD, len(text)) + 1):
        rest = text[start + 1 : end]
        first = shelf.find(key := _key(rest), first)
        if first < 0 or not rest.isalpha():
            return
        # The words are in order, so a word comes before all that it begins.
        if shelf.startswith(key + b"=", first):
            yield text[start:end]
