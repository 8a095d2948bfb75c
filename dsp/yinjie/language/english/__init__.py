"""English inside Mandarin text: its pronunciation, its syllables, and the nearest Mandarin sounds."""

from yinjie.language.english.drawing import draw
from yinjie.language.english.mandarin import mandarin_syllables
from yinjie.language.english.phones import Phone
from yinjie.language.english.syllabifier import syllabify
from yinjie.language.english.tree import ConstraintTree, Morpheme, Syllable

__all__ = ["ConstraintTree", "Morpheme", "Phone", "Syllable", "draw", "mandarin_syllables", "syllabify"]
