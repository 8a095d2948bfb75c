"""The morphological constraint: where hyphens, compounds, prefixes and suffixes join, as positions among the phones.

A hyphen is always a boundary. So is the start of a word, or of a heavy suffix that begins with a consonant (net-work,
like-wise). At other junctions consonants may cross (ma-keup, hel-pless, ek-spert).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from enum import StrEnum

from yinjie.language.english.dictionary import look_up
from yinjie.language.english.phones import Phone, arpabet_phone


class Joint(StrEnum):
    """What joins two parts of a word."""

    HYPHEN = "hyphen"
    COMPOUND = "compound"
    PREFIX = "prefix"
    SUFFIX = "suffix"


@dataclass(frozen=True, slots=True)
class Junction:
    """The place where one part of a word ends and the next begins."""

    position: int
    joint: Joint
    firm: bool
    """A firm junction is a syllable boundary as it stands (like-wise); at another, consonants may cross (hel-pless)."""


def _affixes(table: str) -> list[tuple[str, list[str]]]:
    """Spellings with their sounds, longest first. AH0 stands for any vowel."""
    entries = [(spelling, sounds) for spelling, *sounds in map(str.split, table.replace("_", "AH0").split(","))]
    return sorted(entries, key=lambda entry: -len(entry[0]))


# These stand before whole words and keep their consonants: dis-like, sub-let.
_WORD_PREFIXES = _affixes(
    "un _ N, non N _ N, mis M _ S, dis D _ S, sub S _ B, out _ T, mid M _ D, trans T R _ N S, trans T R _ N Z, "
    "re R _, de D _, pre P R _, be B _, over _ V _, under _ N D _, inter _ N T _, super S _ P _, anti _ N T _"
)
# These also stand before stems that are no words, and give way to the sounds: ob-stacle, ek-spert.
_LATIN_PREFIXES = _affixes(
    "ab _ B, ob _ B, ad _ D, con K _ N, con K _ NG, com K _ M, ex _ K S, ex _ G Z, in _ N, im _ M, en _ N, sub S _ B"
)
_FIRM_SUFFIXES = _affixes(
    "wise W _ Z, ward W _ D, wards W _ D Z, hood HH _ D, ship SH _ P, like L _ K, some S _ M, "
    "ful F _ L, ness N _ S, ment M _ N T, ments M _ N T S"
)
_YIELDING_SUFFIXES = _affixes(
    "ly L _, less L _ S, ing _ NG, ings _ NG Z, er _, ers _ Z, est _ S T, ed _ D, ion _ N, ions _ N Z, "
    "able _ B _ L, ible _ B _ L, ity _ T _, ive _ V, ous _ S, ist _ S T, ize _ Z, ish _ SH, al _ L"
)
_SHORT_WORDS = frozenset(["up", "in", "on", "by"])
_WEAK_VOWELS = frozenset(["AH", "IH", "IY", "ER"])
_LONGEST_WORD = 34


def inner_junctions(word: str, phones: Sequence[Phone]) -> list[Junction]:
    """The junctions of a word with no hyphen: suffixes come off first, then prefixes, then a compound is parted."""
    if len(word) > _LONGEST_WORD:
        return []
    word, start, end = word.lower(), 0, len(phones)
    found = []
    while suffix := _suffix(word, phones[:end]):
        word, end, firm = suffix
        found.append(Junction(end, Joint.SUFFIX, firm))
    while prefix := _prefix(word, phones[start:end], first=start == 0):
        word, length, firm = prefix
        start += length
        found.append(Junction(start, Joint.PREFIX, firm))
    if length := _compound(word, phones[start:end]):
        found.append(Junction(start + length, Joint.COMPOUND, not phones[start + length].is_vowel))
    return found


def part_starts(expected: Sequence[Sequence[Phone]], phones: Sequence[Phone]) -> list[int]:
    """Where each part of a hyphenated word starts among `phones`, given how each part is said on its own."""
    ours, theirs = (
        ["" if phone.is_vowel else phone.sound for phone in sequence]
        for sequence in ([phone for part in expected for phone in part], phones)
    )
    places = list(range(len(ours) + 1))
    if ours != theirs:
        places[-1] = len(theirs)
        for _, start, end, their_start, their_end in SequenceMatcher(None, ours, theirs, autojunk=False).get_opcodes():
            places[start:end] = [min(their_start + step, their_end) for step in range(end - start)]
    starts, position = [], 0
    for part in expected:
        starts.append(places[position] if position else 0)
        position += len(part)
    return starts


def _suffix(word: str, phones: Sequence[Phone]) -> tuple[str, int, bool] | None:
    """The stem as a word, the count of its phones, and whether the junction is firm."""
    for firm, suffixes in ((True, _FIRM_SUFFIXES), (False, _YIELDING_SUFFIXES)):
        for spelling, sounds in suffixes:
            if not word.endswith(spelling):
                continue
            stem = word.removesuffix(spelling)
            end = len(phones) - _matched(sounds[::-1], phones[::-1])
            if end == len(phones) or not (len(stem) > 2 or stem in _SHORT_WORDS):
                continue
            # As in help-less, mak-ing, stopp-ing, happi-ness. A stem's end may change its sound, as in relation.
            for whole in (stem, stem + "e", stem[:-1] if stem[-1] == stem[-2] else "", stem.removesuffix("i") + "y"):
                said = look_up(whole)
                if 0 < len(said) - 1 <= end + 2 and _matched(said[:-1][:4], phones[:end], stress_may_move=True):
                    return whole, end, firm
    return None


def _prefix(word: str, phones: Sequence[Phone], *, first: bool) -> tuple[str, int, bool] | None:
    """The rest of the word, the count of the prefix's phones, and whether the junction is firm."""
    for free, prefixes in ((True, _WORD_PREFIXES), (False, _LATIN_PREFIXES if first else [])):
        for spelling, sounds in prefixes:
            rest = word.removeprefix(spelling)
            length = _matched(sounds, phones) if 2 < len(rest) < len(word) else 0
            if not 0 < length < len(phones):
                continue
            if not free or _matched(look_up(rest)[:-1], phones[length:]):
                return rest, length, free and not phones[length].is_vowel
    return None


def _compound(word: str, phones: Sequence[Phone]) -> int:
    """The count of the first word's phones if this is two words that both keep their full vowels, else 0."""
    for cut in range(len(word) - 2, 1, -1):
        left, right = word[:cut], word[cut:]
        if all(len(part) > 2 or part in _SHORT_WORDS for part in (left, right)):
            length = _matched(look_up(left), phones)
            if 0 < length < len(phones) and length + _matched(look_up(right), phones[length:]) == len(phones):
                return length
    return 0


def _matched(expected: Sequence[str], phones: Sequence[Phone], *, stress_may_move: bool = False) -> int:
    """How many of the first `phones` say the ARPAbet `expected`; 0 if they say something else.

    It allows for accents: an r or a weak vowel may be dropped (car, button), and a j may be added (new).
    """
    position = 0
    for wanted in map(arpabet_phone, expected):
        if wanted.is_vowel and position < len(phones) and phones[position].sound == "Y":
            position += 1
        phone = phones[position] if position < len(phones) else None
        if phone and _agrees(wanted, phone, any_vowel=stress_may_move or not wanted.stress):
            position += 1
        elif wanted.sound != "R" and wanted.text != "AH0":
            return 0
    return position


def _agrees(wanted: Phone, phone: Phone, *, any_vowel: bool) -> bool:
    if wanted.is_vowel and any_vowel:
        return phone.is_vowel
    # IPA seldom marks the lesser stress of a compound, so a vowel counts as reduced only if it could be a weak one.
    reduced = not phone.stress and phone.sound in _WEAK_VOWELS and phone.text != "ʌ"
    return phone.sound == wanted.sound and not reduced
