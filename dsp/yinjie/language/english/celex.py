"""CELEX's way of sharing consonants between syllables, learnt from examples as weights on each cut's surroundings."""

import lzma
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

from yinjie.language.english.morphology import Joint
from yinjie.language.english.phones import SONORITY, Phone
from yinjie.language.english.phonotactics import Gap, is_onset, is_syllabic_consonant, longest_onset

WEIGHTS_PATH = Path(__file__).with_name("celex_weights.tsv.xz")

_LONGEST_ONSET = 3
_REACH = 5
_LONGEST_RUN = 5
_SHORT_VOWELS = frozenset(["AE", "AH", "EH", "IH", "UH", "AA"])


def find_nuclei(phones: Sequence[Phone]) -> list[range]:
    """Each vowel is a nucleus, and so is a syllabic consonant in IPA; ARPAbet writes a vowel for one (T AH0 L)."""
    return [
        range(index, index + 1)
        for index, phone in enumerate(phones)
        if phone.is_vowel or phone.syllabic or (not phones[0].text.isupper() and is_syllabic_consonant(phones, index))
    ]


def possible_cuts(gap: Gap) -> range:
    """Every place where the second syllable could start."""
    return range(max(gap.start, gap.end - _LONGEST_ONSET), gap.end + 1)


def features(gap: Gap, cut: int) -> list[str]:
    """What is known of one cut: how it stands to the three constraints, and the sounds around its coda."""
    phones = gap.phones
    sounds = [phone.sound for phone in phones[cut : gap.end]]
    onset, coda = " ".join(sounds), " ".join(phone.sound for phone in phones[gap.start : cut])
    before, after = phones[gap.start - 1], phones[gap.end]
    length = "short" if before.sound in _SHORT_VOWELS else "long"
    shift = cut - longest_onset(gap)
    found = [
        f"legal {is_onset(sounds)}",
        f"shift {shift}",
        f"sonority {SONORITY[phones[cut - 1].sound]} {SONORITY[phones[cut].sound]}",
        f"onset {onset}",
        f"coda {coda}",
        f"cluster {coda}|{onset}",
        f"rhyme {before.sound} {coda}|",
        f"head |{onset} {after.sound}",
        f"{length} {bool(coda)}|{onset}",
        f"stress {before.stress} {after.stress} {shift}",
        f"stress {before.stress} {after.stress} {coda}|{onset}",
        f"whole {before.sound} {coda}|{onset} {after.sound}",
    ]
    for index in range(gap.start, cut):
        found += _runs_around(phones, index)
    if gap.junction:
        found.append(f"{gap.junction.joint} {gap.junction.firm} {cut == gap.junction.position}")
    return found


def _runs_around(phones: Sequence[Phone], index: int) -> Iterator[str]:
    """Each short run of sounds near a consonant, with its distance. They tell whether the consonant ends a syllable."""
    places = range(index - _REACH, index + _REACH + 1)
    window = [phones[place].sound if 0 <= place < len(phones) else "#" for place in places]
    for size in range(1, _LONGEST_RUN + 1):
        for start in range(len(window) - size + 1):
            yield f"{start - _REACH} {' '.join(window[start : start + size])}"


@cache
def shipped_weights() -> dict[str, float]:
    """The weights that training/english/celex.py learnt."""
    rows = (line.split("\t") for line in lzma.decompress(WEIGHTS_PATH.read_bytes()).decode().splitlines())
    return {feature: float(weight) for feature, weight in rows}


def celex_cut(gap: Gap, weights: Mapping[str, float] | None = None) -> int:
    """A hyphen, else the cut whose features weigh most."""
    if gap.junction and gap.junction.joint is Joint.HYPHEN:
        return gap.junction.position
    table = shipped_weights() if weights is None else weights
    return max(possible_cuts(gap), key=lambda cut: sum(table.get(feature, 0) for feature in features(gap, cut)))
