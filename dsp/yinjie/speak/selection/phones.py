"""What sounds are like one another: for judging contexts, and for standing in for a missing syllable."""

from collections.abc import Collection

import numpy as np

from yinjie.language.pinyin import PARTS

SONORANTS = frozenset({"", "m", "n", "l", "r"})
"""Initials through which the voice goes on."""

CLOSURES = frozenset({"b", "p", "d", "t", "g", "k", "j", "q", "zh", "ch", "z", "c"})
"""Initials that begin with the mouth shut."""

_PLACES = {
    **dict.fromkeys(["b", "p", "m", "f"], "lips"),
    **dict.fromkeys(["d", "t", "n", "l", "z", "c", "s"], "teeth"),
    **dict.fromkeys(["zh", "ch", "sh", "r"], "curled"),
    **dict.fromkeys(["j", "q", "x"], "palate"),
    **dict.fromkeys(["g", "k", "h", ""], "throat"),
}
_MANNERS = {
    initial: group
    for group in ("b d g", "p t k", "z zh j", "c ch q", "f s sh x h", "m n", "l r")
    for initial in group.split()
}
# Finals as they sound: E is the front vowel of ie and ian, N is ng, z and r the vowels of zi and zhi.
_SOUNDS = {
    **{"ii": "z", "iii": "r", "ie": "iE", "ve": "vE", "ian": "iEn", "van": "vEn", "ei": "Ei", "uei": "uEi"},
    **{"o": "uo", "ong": "uN", "iong": "iuN", "ao": "au", "iao": "iau"},
}
# Height, backness, rounding and nasality.
_QUALITIES = {
    **{"a": (0, 0.5, 0, 0), "o": (0.5, 1, 0.5, 0), "e": (0.5, 0.6, 0, 0), "E": (0.5, 0.1, 0, 0)},
    **{"i": (1, 0, 0, 0), "u": (1, 1, 0.5, 0), "v": (1, 0, 0.4, 0), "z": (0.9, 0.5, 0, 0), "r": (0.8, 0.5, 0.2, 0)},
    **{"n": (1, 0.3, 0, 0.8), "N": (1, 0.7, 0, 0.8)},
}
_ENDINGS = ["silence", *_QUALITIES]
_BEGINNINGS = ["silence", *filter(None, _PLACES), *(f"-{sound}" for sound in _QUALITIES)]


def _sounds(final: str) -> str:
    return _SOUNDS.get(final, final.replace("ng", "N"))


def _unlike(first: str, second: str) -> float:
    return float(np.linalg.norm(np.subtract(_QUALITIES[first], _QUALITIES[second])))


def _unlike_initials(first: str, second: str) -> float:
    differences = (
        first != second,
        _PLACES[first] != _PLACES[second],
        _MANNERS.get(first) != _MANNERS.get(second),
        (first in SONORANTS) != (second in SONORANTS),
    )
    return float(np.dot(differences, (0.1, 0.4, 0.15, 0.5)))


def _unlike_finals(first: str, second: str) -> float:
    ours, theirs = _sounds(first), _sounds(second)
    places = ((0, 0), (len(ours) // 2, len(theirs) // 2), (-1, -1))
    return 0.1 * (first != second) + sum(_unlike(ours[here], theirs[there]) for here, there in places)


def _unlike_beginnings(wanted: str, recorded: str) -> float:
    if "silence" in (wanted, recorded):
        return 0.8 * (wanted != recorded)
    vowels = [name[1:] for name in (wanted, recorded) if name.startswith("-")]
    if len(vowels) == 2:
        return _unlike(*vowels)
    return 1.1 if vowels else _unlike_initials(wanted, recorded)


ENDING_COSTS = np.array(
    [[0.5 * (a != b) if "silence" in (a, b) else _unlike(a, b) for b in _ENDINGS] for a in _ENDINGS], np.float32
)
"""By `ending`: how unlike the wanted sound before a syllable is the one recorded there. Row 0 is silence."""

BEGINNING_COSTS = np.array([[_unlike_beginnings(a, b) for b in _BEGINNINGS] for a in _BEGINNINGS], np.float32)
"""The same by `beginning`, for the sound after it."""


def ending(toneless: str) -> int:
    """The class of a syllable's last sound."""
    return _ENDINGS.index(_sounds(PARTS[toneless][1])[-1])


def beginning(toneless: str) -> int:
    """The class of a syllable's first sound."""
    initial, final = PARTS[toneless]
    return _BEGINNINGS.index(initial or f"-{_sounds(final)[0]}")


def donors(toneless: str, recorded: Collection[str]) -> tuple[str, str]:
    """The recorded syllables with the best initial and the best final for making a missing one."""
    initial, final = PARTS[toneless]

    def as_initial(other: str) -> float:
        return 10 * _unlike_initials(initial, PARTS[other][0]) + _unlike(_sounds(final)[0], _sounds(PARTS[other][1])[0])

    def as_final(other: str) -> float:
        return 10 * _unlike_finals(final, PARTS[other][1]) + _unlike_initials(initial, PARTS[other][0])

    return min(recorded, key=as_initial), min(recorded, key=as_final)
