"""The phonotactic constraint of Wang, Chai and Zeng (2005): what can be a nucleus, and what can begin a syllable.

A nucleus is a vowel, a diphthong with a schwa after it (shower), or a syllabic l, m or n (ti-tl). The consonants
between two nuclei give the second the longest onset that rises enough in sonority. The clusters sp, st, sk and sf stay
whole only after a prefix or at the start of a foot (ob-stacle, e-state, but accus-tom).
"""

from collections.abc import Sequence
from dataclasses import dataclass

from yinjie.language.english.morphology import Joint, Junction
from yinjie.language.english.phones import SONORITY, Phone

_FRICATIVE = 2
_LEAST_SONORITY_RISE = 2
_DIPHTHONGS = frozenset(["EY", "AY", "AW", "OY", "OW"])
# What English lets stand before each liquid or glide, of the pairs that rise enough in sonority.
_BEFORE = {
    "L": "P B K G F S",
    "R": "P B T D K G F TH SH",
    "W": "T D K G TH S",
    "Y": "P B T D K G F V TH S HH M N",
}
_RISING_PAIRS = frozenset((first, second) for second, firsts in _BEFORE.items() for first in firsts.split())


@dataclass(frozen=True, slots=True)
class Gap:
    """The consonants `phones[start:end]` between two nuclei, with what the layers above know of the place."""

    phones: Sequence[Phone]
    start: int
    end: int
    junction: Junction | None
    begins_foot: bool


def find_nuclei(phones: Sequence[Phone]) -> list[range]:
    """The paper's nuclei: vowels, a diphthong together with a schwa after it, and syllabic consonants."""
    nuclei: list[range] = []
    for index, phone in enumerate(phones):
        if index and _ends_triphthong(phones[index - 1], phone):
            nuclei[-1] = range(index - 1, index + 1)
        elif phone.is_vowel or phone.syllabic or is_syllabic_consonant(phones, index):
            nuclei.append(range(index, index + 1))
    return nuclei


def _ends_triphthong(before: Phone, phone: Phone) -> bool:
    return before.sound in _DIPHTHONGS and phone.sound in ("AH", "ER") and not phone.stress


def is_syllabic_consonant(phones: Sequence[Phone], index: int) -> bool:
    """Whether this is l, m or n after an obstruent, or l after m or n, with no vowel to lean on after it."""
    sound = phones[index].sound
    if not index or sound not in ("L", "M", "N"):
        return False
    before = phones[index - 1].sound
    # A glide leads to a vowel, so it serves as one: Ag-new, not Ag-n-ew.
    leans = any(after.is_vowel or after.sound == "Y" for after in phones[index + 1 : index + 2])
    return not leans and (SONORITY[before] <= _FRICATIVE or (sound == "L" and before in ("M", "N")))


def is_onset(sounds: Sequence[str], *, s_clusters: bool = True) -> bool:
    """Whether consonants can begin a syllable. `s_clusters` admits those that fall in sonority: sp, st, sk, sf, str."""
    match sounds:
        case [] | [_]:
            return "NG" not in sounds
        case [first, second] if SONORITY[second] - SONORITY[first] >= _LEAST_SONORITY_RISE:
            return (first, second) in _RISING_PAIRS
        case ["S", "P" | "T" | "K" | "F"]:
            return s_clusters
        case ["S", "P" | "T" | "K" as stop, last]:
            return s_clusters and is_onset([stop, last])
    return False


def longest_onset(gap: Gap, *, s_clusters: bool = True) -> int:
    """The cut that gives the second syllable as many consonants as can begin one."""
    cuts = range(max(gap.start, gap.end - 3), gap.end + 1)
    sounds = [phone.sound for phone in gap.phones[cuts.start : gap.end]]
    return next(cut for cut in cuts if is_onset(sounds[cut - cuts.start :], s_clusters=s_clusters))


def paper_cut(gap: Gap) -> int:
    """A firm junction, else the longest onset. An s-cluster stays whole only after a prefix or to begin a foot."""
    if gap.junction and gap.junction.firm:
        return gap.junction.position
    after_prefix = gap.junction is not None and gap.junction.joint is Joint.PREFIX
    return longest_onset(gap, s_clusters=after_prefix or gap.begins_foot)
