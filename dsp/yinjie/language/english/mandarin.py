"""A run of Latin letters as a Mandarin voice says it."""

import re
from collections.abc import Sequence
from functools import lru_cache

from yinjie.language.english import usage
from yinjie.language.english.dictionary import look_up
from yinjie.language.english.nearest import LETTERS, Spoken, added_syllables, nearest_syllables
from yinjie.language.english.phones import arpabet_phone
from yinjie.language.english.syllabifier import parts_tree, plain_letters
from yinjie.language.english.tree import Syllable
from yinjie.language.english.words import ending_sounds, pieces, pronounce
from yinjie.language.pinyin import PARTS, parse

# Spellings that pinyin has and English lacks.
_PINYIN_SIGN = re.compile("zh|^x[iu]|q(?!u)|iao|iu|uang|uo$|iong")


def mandarin_syllables(word: str) -> list[tuple[str, int]]:
    """Toneless pinyin and tone for each syllable of `word`; what is not a Latin letter parts words and is not said.

    >>> mandarin_syllables("iPhone")
    [('ai', 1), ('feng', 4)]
    """
    return [syllable for piece in _pieces(word) for syllable in _say(piece)]


def bilingual_syllables(word: str) -> list[Sequence[Syllable | Spoken]]:
    """The syllables of each word or letter in `word`, for a voice with English sounds. Chinese names stay pinyin."""
    return [_chinese(piece) or _english(piece) for piece in _pieces(word)]


def _pieces(word: str) -> list[str]:
    return [piece for run in re.findall("[A-Za-z][A-Za-z']*", plain_letters(word)) for piece in pieces(run)]


@lru_cache(maxsize=1024)
def _say(piece: str) -> tuple[Spoken, ...]:
    if piece[0].isupper():
        letter, _, ending = piece.partition("'")
        added = added_syllables(ending_sounds(pronounce(letter)[-1], ending)) if ending else []
        return (*LETTERS[letter], *added)
    return _chinese(piece) or tuple(nearest_syllables(_english(piece)))


def _english(piece: str) -> Sequence[Syllable]:
    return parts_tree(piece, [piece], [0], tuple(map(arpabet_phone, pronounce(piece))), "paper").syllables


def _chinese(piece: str) -> tuple[Spoken, ...]:
    if piece in usage.PINYIN:
        return tuple(map(parse, usage.PINYIN[piece]))
    if pinyin := _as_pinyin(piece):
        # Latin letters do not show the tones, so the name gets the tune of a word that is stressed throughout.
        return (*((syllable, 1) for syllable in pinyin[:-1]), (pinyin[-1], 4))
    return ()


def _as_pinyin(word: str) -> list[str]:
    """The syllables of a word that is likelier to be Chinese than English (Zhang, Hangzhou, Chongqing), else none."""
    # splits[n] says the first n letters. As in pinyin, a syllable inside a word begins with a consonant.
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        for start in range(max(0, end - 6), end):
            if start in splits and word[start:end] in PARTS and not (start and word[start] in "aoe"):
                splits.setdefault(end, [*splits[start], word[start:end]])
    syllables = splits.get(len(word), [])
    if not syllables or _PINYIN_SIGN.search(word):
        return syllables
    # A last consonant with e is English's silent e, as in dedupe.
    english = re.search("[^aeiouh]e$", word) or word in usage.PRONUNCIATIONS or look_up(word)
    return [] if english else syllables
