"""English syllables in the nearest sounds that Mandarin has, with stress as tone.

Each becomes one real Mandarin syllable, and a consonant that does not fit gets a light syllable of its own: street is
si5 chui4 te5. A stressed syllable has tone 1, or 4 if it ends the word. An unstressed one has tone 3 if it is the
first, and is otherwise neutral. The tables are model-written.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from string import ascii_uppercase

from yinjie.language.english.tree import Syllable
from yinjie.language.pinyin import PARTS, parse

Spoken = tuple[str, int]
"""Toneless pinyin and tone."""

_LETTER_NAMES = (
    "ei1, bi4, xi1, di4, yi4, ai2 fu5, ji4, ei2 chi5, ai4, zhei4, kei4, ai2 lou5, ai2 mu5, en1, ou1, pi4, ke5 you1, "
    "a4 er5, ai2 si5, ti4, you1, wei1, da2 bu5 liu5, ai2 ke5 si5, wai4, zei4"
)
LETTERS: dict[str, tuple[Spoken, ...]] = {
    letter: tuple(map(parse, name.split()))
    for letter, name in zip(ascii_uppercase, _LETTER_NAMES.split(", "), strict=True)
}
"""The alphabet as Mandarin speakers say it."""


def _ranked(table: str) -> dict[str, list[str]]:
    return {key: choices for key, *choices in map(str.split, table.split(","))}


# In each table the nearest choice comes first.
_INITIALS = _ranked(
    "B b, P p, M m, F f, D d, T t, N n, NG n, L l, G g, K k, HH h, R r l, "
    "S s x, Z z j, TH s x, DH z d, SH sh x, ZH r j, CH ch q, JH zh j, TS c q, DZ z j"
)
_FINALS = _ranked(
    "AA a, AE ai a, AH a, AX e o a, AO ao o uo, AW ao a, AY ai, EH ai ei ie e, ER e o er, EY ei ai ie, "
    "IH i ei e, IX i e ei, IY i ei, OW ou o uo, OY o+yi uo+yi ao+yi, UH u ou, UW u ou"
)
_FINALS_WITH_N = _ranked(
    "AA ang an, AE an, AH ang an, AX en eng an, AO ang, AW ang, EH en an, ER en eng, EY en an, "
    "IH in ing en, IX in ing en, IY in ing en, OW ong eng, UH uen ong en, UW uen ong en"
)
_FINALS_WITH_NG = _ranked(
    "AA ang, AE ang an, AH ang, AX eng, AO ang ong, EH eng, EY eng, IH ing in eng, IX ing in eng, IY ing in eng, "
    "OW ong eng, UH ong eng, UW ong eng"
)
_ROUNDING = "rounding"  # of the lips, which is what is left of the r in tr and dr
_MEDIALS = {"W": "u", "V": "u", "Y": "i", _ROUNDING: "u"}
# A consonant with no vowel of its own gets the faintest vowel that Mandarin allows after it.
_ALONE = _ranked(
    "B bu, P pu, M mu, F fu, V fu, D de, T te, N en, NG en, L le, G ge, K ke, HH he, R er, W wu, Y yi, "
    "S si, Z zi, TH si, DH zi, SH shi, ZH ri, CH chi, JH zhi, TS ci, DZ zi, IH yi, ER er, OW ou"
)
_FUSED = {
    ("T", "S"): ["TS"],
    ("D", "Z"): ["DZ"],
    ("TH", "S"): ["S"],
    ("DH", "Z"): ["Z"],
    ("T", "R"): ["CH", _ROUNDING],
    ("D", "R"): ["JH", _ROUNDING],
}
_REDUCED = {"AH": "AX", "IH": "IX"}
_SPELLINGS = {parts: spelling for spelling, parts in PARTS.items()}


@dataclass(slots=True)
class _Shape:
    onset: list[str]
    vowel: str
    coda: list[str]
    stressed: bool


def nearest_syllables(syllables: Sequence[Syllable]) -> list[Spoken]:
    """One English word in Mandarin syllables.

    A stressed syllable is high (tone 1), or falls (tone 4) if it ends the word. A weak one is low (tone 3) if it
    begins the word, and otherwise neutral, as is each vowel added to carry a lone consonant.
    """
    shapes = _shapes(syllables)
    if not any(shape.stressed for shape in shapes):
        shapes[-1].stressed = True
    spoken: list[Spoken] = []
    for index, shape in enumerate(shapes):
        strong_tone, weak_tone = 4 if shape is shapes[-1] else 1, 5 if index else 3
        tone = strong_tone if shape.stressed else weak_tone
        finals, trailing = _rhyme(shape)
        leading, (core, *glide) = _head(_fuse(shape.onset), finals)
        spoken += [
            *added_syllables(leading),
            (core, tone),
            *((light, 5) for light in glide),
            *added_syllables(trailing),
        ]
    return spoken


def added_syllables(sounds: Sequence[str]) -> list[Spoken]:
    """Neutral syllables for sounds that stand outside any Mandarin syllable."""
    return [(_ALONE[sound.rstrip("0")][0], 5) for sound in sounds if sound != _ROUNDING]


def _shapes(syllables: Sequence[Syllable]) -> list[_Shape]:
    """One shape for each vowel, with the sounds that are heard on both sides of a boundary put on both."""
    shapes: list[_Shape] = []
    for syllable in syllables:
        onset = [phone.sound for phone in syllable.onset]
        for phone in syllable.nucleus:
            vowel = phone.sound if phone.is_vowel else "AH"
            shapes.append(_Shape(onset, vowel if phone.stress else _REDUCED.get(vowel, vowel), [], phone.stress > 0))
            onset = []
            if not phone.is_vowel:
                shapes[-1].coda.append(phone.sound)
        shapes[-1].coda += (phone.sound for phone in syllable.coda)
    for before, after in pairwise(shapes):
        if before.coda[-1:] == ["M"] and after.onset[:1] in (["P"], ["B"], ["F"]):
            before.coda[-1] = "N"
        if not after.onset and not before.coda and before.vowel == "ER":
            after.onset = ["R"]
        elif not after.onset and before.coda and before.coda[-1] != "NG":
            after.onset = [before.coda.pop()]
    # A weak vowel that ends a word is written a (visa, Tesla), and Mandarin speakers say it so.
    if len(shapes) > 1 and shapes[-1].vowel == "AX" and not shapes[-1].coda:
        shapes[-1].vowel = "AA"
    return shapes


def _fuse(consonants: Sequence[str]) -> list[str]:
    """Join the pairs that Mandarin says as one consonant."""
    fused: list[str] = []
    for consonant in consonants:
        if fused and (fused[-1], consonant) in _FUSED:
            fused[-1:] = _FUSED[fused[-1], consonant]
        else:
            fused.append(consonant)
    return fused


def _rhyme(shape: _Shape) -> tuple[tuple[str, ...], list[str]]:
    """The finals that could say the vowel and the start of the coda, and the sounds that are left over."""
    vowel, coda = shape.vowel, _fuse(shape.coda)
    finals, tail = _FINALS[vowel], []
    if vowel == "EH" and shape.onset[-1:] in (["CH"], ["JH"], ["SH"]):
        finals = ["ie"]
    if coda[:1] == ["R"] and vowel in ("AA", "AO", "OW"):
        del coda[0]
    if coda[1:2] in (["P"], ["B"], ["F"]) and coda[0] == "M":
        coda[0] = "N"
    match coda[:1]:
        case ["NG"] if vowel in _FINALS_WITH_NG:
            finals = _FINALS_WITH_NG[vowel]
        case ["N"] if vowel in _FINALS_WITH_N:
            finals = _FINALS_WITH_N[vowel]
        # English l after a vowel is dark, and close to o.
        case ["L"] if vowel in ("AX", "IX"):
            finals = _FINALS["OW"]
        case ["L"]:
            tail = [] if vowel in ("AO", "OW", "UH", "UW", "AW") else ["OW"]
        case _:
            return tuple(finals), coda
    return tuple(finals), tail + coda[1:]


def _head(onset: list[str], finals: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The consonants that are left over, and the syllable that joins the end of the onset to one of the finals."""
    glide = onset.pop() if onset and onset[-1] in _MEDIALS else ""
    medial = _MEDIALS.get(glide, "")
    if onset:
        core = _core(onset[-1], medial, finals) or (_core(onset[-1], "", finals) if glide == _ROUNDING else [])
        if core:
            return onset[:-1], core
    return onset, _core("", medial, finals) or _core("", "", (*finals, "eng"))


@cache
def _core(consonant: str, medial: str, finals: tuple[str, ...]) -> list[str]:
    """The nearest real syllable, with a second one if the vowel needs two; empty if Mandarin has nothing near."""
    choices = []
    for initial_rank, initial in enumerate(_INITIALS.get(consonant, [""])):
        for final_rank, choice in enumerate(finals):
            final, *rest = choice.split("+")
            spelling = _SPELLINGS.get((initial, final if final.startswith(medial) else medial + final))
            if spelling:
                choices.append((final_rank + 0.9 * initial_rank, [spelling, *rest]))
    return min(choices)[1] if choices else []
