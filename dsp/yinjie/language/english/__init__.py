"""English inside Mandarin text."""

import re

from yinjie.language.english.dictionary import look_up
from yinjie.language.english.nearest import LETTERS, nearest_syllables

__all__ = ["mandarin_syllables"]


def mandarin_syllables(word: str) -> list[tuple[str, int]]:
    """A run of ASCII letters as a Mandarin voice says it: toneless pinyin and tone."""
    phones = [] if word.isupper() or len(word) == 1 else look_up(word)
    if not phones:
        return [syllable for letter in word.lower() for syllable in LETTERS.get(letter, ())]
    pattern = r"((?:\w+ )*?)([A-Z]+)(\d) ((?:[A-Z]+ )*(?:$|(?=[A-Z]+ [A-Z]+\d))|)"
    parts = re.findall(pattern, " ".join(phones) + " ")
    return nearest_syllables([(a.split(), vowel, int(stress), b.split()) for a, vowel, stress, b in parts])
