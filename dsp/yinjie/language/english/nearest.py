"""English syllables in the nearest sounds that Mandarin has, with stress as tone."""

from collections.abc import Sequence
from functools import cache

from yinjie.language.pinyin import PARTS, parse

Spoken = tuple[str, int]
"""Toneless pinyin and tone."""

Shape = tuple[Sequence[str], str, int, Sequence[str]]
"""An English syllable in ARPAbet: onset, vowel, stress and coda."""

_LETTER_NAMES = (
    "ei1, bi4, xi1, di4, yi4, ai2 fu5, ji4, ei2 chi5, ai4, zhei4, kei4, ai2 lou5, ai2 mu5, en1, ou1, pi4, ke5 you1, "
    "a4 er5, ai2 si5, ti4, you1, wei1, da2 bu5 liu5, ai2 ke5 si5, wai4, zei4"
)
LETTERS: dict[str, tuple[Spoken, ...]] = {
    letter: tuple(map(parse, name.split()))
    for letter, name in zip("abcdefghijklmnopqrstuvwxyz", _LETTER_NAMES.split(", "), strict=True)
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
    "AA a, AE ai a, AH a, AX e o a, AO ao o uo, AW ao a, AY ai a+yi, EH ai ei ie e, ER e o er, EY ei ie ai, "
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
_MEDIALS = {"W": "u", "V": "u", "Y": "i"}
# A consonant with no vowel of its own gets the faintest vowel that Mandarin allows after it.
_ALONE = _ranked(
    "B bu, P pu, M mu, F fu, V fu, D de, T te, N en, NG en, L le, G ge, K ke, HH he, R er, W wu, Y yi, "
    "S si, Z zi, TH si, DH zi, SH shi, ZH ri, CH chi, JH zhi, TS ci, DZ zi"
)
_FUSED = {("T", "S"): ["TS"], ("D", "Z"): ["DZ"], ("T", "R"): ["CH", "W"], ("D", "R"): ["JH", "W"]}
_STOPS = frozenset(["P", "B", "T", "D", "K", "G"])
_SPELLINGS = {parts: spelling for spelling, parts in PARTS.items()}


def nearest_syllables(shapes: Sequence[Shape]) -> list[Spoken]:
    """One English word in Mandarin syllables.

    The main stress is high (tone 1), or falls (tone 4) if it ends the word. Before it, a lesser stress is high and a
    weak syllable low (tone 3); after it, a lesser stress falls and a weak syllable is neutral, as is every added vowel.
    """
    stresses = [stress for _, _, stress, _ in shapes]
    main = max(range(len(shapes)), key=lambda index: ((0, 2, 1)[stresses[index]], index), default=0)
    spoken: list[Spoken] = []
    for index, (onset, vowel, stress, coda) in enumerate(shapes):
        last = index == len(shapes) - 1
        if index == main or stress:
            tone = 4 if last else 1
        else:
            tone = 3 if index < main else 5
        if not stress and index != main:
            vowel = {"AH": "AX", "IH": "IX"}.get(vowel, vowel)
        before, core, after = _syllable(tuple(onset), vowel, tuple(coda), last)
        spoken += [*((light, 5) for light in before), (core, tone), *((light, 5) for light in after)]
    return spoken


def _fuse(consonants: Sequence[str]) -> list[str]:
    """Join the pairs that Mandarin says as one affricate."""
    fused: list[str] = []
    for consonant in consonants:
        if fused and (fused[-1], consonant) in _FUSED:
            fused[-1:] = _FUSED[fused[-1], consonant]
        else:
            fused.append(consonant)
    return fused


def _syllable(onset: Sequence[str], vowel: str, coda: Sequence[str], last: bool) -> tuple[list[str], str, list[str]]:
    """The light syllables before the core, the core, and the light syllables after it."""
    leading, trailing = _fuse(onset), _fuse(coda)
    finals, tail = _rhyme(vowel, trailing)
    medial = _MEDIALS[leading.pop()] if leading and leading[-1] in _MEDIALS else ""
    core = _core(leading[-1], medial, finals) if leading else None
    if core:
        leading.pop()
    core = core or _core("", medial, finals) or _core("", "", finals) or ["e"]
    return [_ALONE[consonant][0] for consonant in leading], core[0], core[1:] + tail


def _rhyme(vowel: str, coda: list[str]) -> tuple[tuple[str, ...], list[str]]:
    """The finals that could say the vowel and the start of the coda, and light syllables for the rest of the coda."""
    finals, tail = _FINALS[vowel], []
    first = coda[0] if coda else ""
    if first == "NG" and vowel in _FINALS_WITH_NG:
        finals, coda = _FINALS_WITH_NG[vowel], coda[1:]
    elif first == "N" and vowel in _FINALS_WITH_N:
        finals, coda = _FINALS_WITH_N[vowel], coda[1:]
    return tuple(finals), tail + [_ALONE[consonant][0] for consonant in coda]


@cache
def _core(consonant: str, medial: str, finals: tuple[str, ...]) -> list[str] | None:
    """The nearest real syllable, with a second one if the vowel needs two; None if Mandarin has nothing near."""
    choices = []
    for initial_rank, initial in enumerate(_INITIALS.get(consonant, [""])):
        for final_rank, choice in enumerate(finals):
            final, *rest = choice.split("+")
            spelling = _SPELLINGS.get((initial, final if final.startswith(medial) else medial + final))
            if spelling:
                choices.append((final_rank + 0.9 * initial_rank, [spelling, *rest]))
    return min(choices)[1] if choices else None
