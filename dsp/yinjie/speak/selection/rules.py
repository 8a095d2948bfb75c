"""The twelve context rules of Zhang, Liu and Diao, as keys that recorded and wanted syllables share.

The best rule comes first. The edge of a clause counts as a neighbour, and words and characters match only with the same
reading.

                                    both neighbours   left   right   neither
    word, beside characters               a            b       c        d
    character, beside characters          e            f       g        k
    pinyin, beside pinyin                 h            i       j        l

Each key's list is sorted by grade and read only at its head, so a larger corpus costs little more.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from yinjie.language import Pause, SpokenSyllable
from yinjie.language.pinyin import without_erhua

RULES = {
    "a": "the word between the same characters",
    "b": "the word after the same character",
    "c": "the word before the same character",
    "d": "the word",
    "e": "the character between the same characters",
    "f": "the character after the same character",
    "g": "the character before the same character",
    "h": "the pinyin between the same pinyin",
    "i": "the pinyin after the same pinyin",
    "j": "the pinyin before the same pinyin",
    "k": "the character",
    "l": "the pinyin",
    "tone": "the syllable in another tone",
}
"""Best first. The last is the way out for a syllable that was not recorded."""

UNKNOWN = "?"
"""Stands for the character of a syllable that has none: an English one, or one known only by its pinyin."""

_SILENCE = "sil"


class Site(NamedTuple):
    """A syllable in its place."""

    spelling: str
    word: str
    place: int
    closes: bool
    """Silence follows it."""

    @property
    def char(self) -> str:
        return self.word[self.place]


def words_of(syllables: Sequence[SpokenSyllable]) -> Iterator[tuple[str, int]]:
    """Each syllable's word, at one character a syllable, and its place in it."""
    for _, group in groupby(syllables, lambda syllable: syllable.word):
        word = "".join(each.char if len(each.char) == 1 and not each.english else UNKNOWN for each in group)
        yield from ((word, place) for place in range(len(word)))


def sites_of(syllables: Sequence[SpokenSyllable]) -> list[Site]:
    """The sites that a sentence asks for."""
    return [
        Site(each.spelling, word, place, each.pause >= Pause.CLAUSE or bool(each.pause_seconds) or n == len(syllables))
        for n, (each, (word, place)) in enumerate(zip(syllables, words_of(syllables), strict=True), 1)
    ]


def any_tone_key(toneless: str) -> str:
    """The key of a syllable in all its tones."""
    return f"*{toneless}"


def rule_keys(sites: Sequence[Site]) -> Iterator[list[str]]:
    """For each site, its key under each of RULES; empty where the rule does not apply.

    Words and characters are keyed with their reading, so that 行 in 银行 never stands in for 行 in 行走.
    """

    def neighbours(first: int, last: int) -> tuple[Site | None, Site | None]:
        before = sites[first - 1] if first > 0 and not sites[first - 1].closes else None
        return before, sites[last + 1] if last + 1 < len(sites) and not sites[last].closes else None

    for n, site in enumerate(sites):
        near = neighbours(n, n)
        left, right = (each.spelling if each else _SILENCE for each in near)
        pinyin = site.spelling
        word_keys, char_keys = [""] * 4, [""] * 4
        if len(site.word) > 1 and UNKNOWN not in site.word:
            around = neighbours(n - site.place, n - site.place + len(site.word) - 1)
            word_keys = _in_context(f"{site.word}{site.place}{pinyin}", *(s.char if s else _SILENCE for s in around))
        if site.char != UNKNOWN:
            char_keys = _in_context(site.char + pinyin, *(each.char if each else _SILENCE for each in near))
        pinyin_keys = _in_context(pinyin, left, right)
        any_tone = any_tone_key(without_erhua(pinyin[:-1]))
        yield [*word_keys, *char_keys[:3], *pinyin_keys[:3], char_keys[3], pinyin_keys[3], any_tone]


def _in_context(middle: str, left: str, right: str) -> list[str]:
    return [f"{left}<{middle}>{right}", f"{left}<{middle}", f"{middle}>{right}", middle]


def companion_keys(site: Site) -> tuple[str, str, str]:
    """The site's word, character and pinyin, as the index of recordings knows them."""
    word = site.word if len(site.word) > 1 and UNKNOWN not in site.word else ""
    return word, site.char + site.spelling if site.char != UNKNOWN else "", site.spelling
