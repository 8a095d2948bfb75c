"""A run of Latin letters as a Mandarin voice says it."""

import re
from functools import lru_cache

from yinjie.language.english import usage
from yinjie.language.english.dictionary import look_up
from yinjie.language.english.nearest import LETTERS, Spoken, added_syllables, nearest_syllables
from yinjie.language.english.phones import arpabet_phone
from yinjie.language.english.syllabifier import parts_tree, plain_letters
from yinjie.language.english.words import ending_sounds, pieces, pronounce
from yinjie.language.pinyin import PARTS, parse

# Spellings that pinyin has and English lacks.
_PINYIN_SIGN = re.compile("zh|^x[iu]|q(?!u)|iao|iu|uang|uo$|iong")


def mandarin_syllables(word: str) -> list[tuple[str, int]]:
    """Toneless pinyin and tone for each syllable of `word`; what is not a Latin letter parts words and is not said.

    >>> mandarin_syllables("iPhone")
    [('ai', 1), ('feng', 4)]
    """
    runs = re.findall("[A-Za-z][A-Za-z']*", plain_letters(word))
    return [syllable for run in runs for piece in pieces(run) for syllable in _say(piece)]


@lru_cache(maxsize=1024)
def _say(piece: str) -> tuple[Spoken, ...]:
    if piece[0].isupper():
        letter, _, ending = piece.partition("'")
        added = added_syllables(ending_sounds(pronounce(letter)[-1], ending)) if ending else []
        return (*LETTERS[letter], *added)
    if piece in usage.PINYIN:
        return tuple(map(parse, usage.PINYIN[piece]))
    if pinyin := _as_pinyin(piece):
        # Latin letters do not show the tones, so the name gets the tune of a word that is stressed throughout.
        return (*((syllable, 1) for syllable in pinyin[:-1]), (pinyin[-1], 4))
    phones = tuple(map(arpabet_phone, pronounce(piece)))
    return tuple(nearest_syllables(parts_tree(piece, [piece], [0], phones, "paper").syllables))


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
