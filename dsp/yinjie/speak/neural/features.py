"""What the networks are told of a sentence: a row of classes for each token, and where each frame lies in its token."""

from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.language import Pause
from yinjie.language.pinyin import FINALS, INITIALS, PARTS
from yinjie.signal import Floats
from yinjie.speak.neural.phones import SOUNDS, PhoneticSyllable

Integers = NDArray[np.int64]

FRAME = 600
"""Samples in a frame, 25 ms. A token lasts whole frames, and a frame has two values of pitch and of energy."""

SPEAKERS = 2
PAUSES = "^,.?"
"""The tokens that are silent: before the sentence, after a clause, and after a statement or a question."""

_SYMBOLS = SOUNDS + " " + PAUSES
_DISTANCES = (1, 2, 3, 4, 6, 9, 14)
_FAR = len(_DISTANCES) + 1
_TONES = 9  # none, five tones and three degrees of stress
_PLACES = 8
# How many classes each column of a row has. The weights depend on this order.
_COLUMNS = {
    "symbol": len(_SYMBOLS),
    "symbol before": len(_SYMBOLS),
    "symbol after": len(_SYMBOLS),
    "place in the syllable": _PLACES,
    "place from its end": _PLACES,
    "initial": len(INITIALS) + 1,
    "final": len(FINALS) + 1,
    "tone": _TONES,
    "tone before": _TONES,
    "tone after": _TONES,
    "break after": len(Pause),
    "from the clause's start": _FAR,
    "to its end": _FAR,
    "from the sentence's start": _FAR,
    "to its end, in a statement or a question": 2 * _FAR,
    "speaker": SPEAKERS,
}
*_OFFSETS, CLASSES = accumulate(_COLUMNS.values(), initial=0)
COLUMNS = len(_COLUMNS)
PLACE_FEATURES = 4


class Tokens(NamedTuple):
    """A sentence's sounds, the gaps between its words, and its pauses."""

    symbols: str
    rows: Integers
    """(tokens, COLUMNS), each below CLASSES."""
    syllables: Integers
    """For each token, the syllable that it is part of or follows."""


def tokens_of(syllables: Sequence[PhoneticSyllable], question: bool, speaker: int) -> Tokens:
    """The tokens of a sentence that has at least one syllable."""
    last = len(syllables) - 1
    ends = [n for n, each in enumerate(syllables) if each.pause >= Pause.CLAUSE or n == last]
    symbols, rows, owners = "", [], []
    clause = start = 0
    for n, each in enumerate(syllables):
        closes = n == ends[clause]
        gap = ".?"[question] if n == last else "," if closes else " " * (each.pause >= Pause.WORD)
        initial, final = PARTS.get(each.pinyin, (None, None))
        shared = (
            len(INITIALS) if initial is None else INITIALS.index(initial),
            len(FINALS) if final is None else FINALS.index(final),
            each.tone,
            syllables[n - 1].tone if n > start else 0,
            0 if closes else syllables[n + 1].tone,
            Pause.SENTENCE if n == last else min(each.pause, Pause.CLAUSE),
            *(bisect(_DISTANCES, distance) for distance in (n - start, ends[clause] - n, n)),
            bisect(_DISTANCES, last - n) + _FAR * question,
            speaker,
        )
        spelt = "^" * (n == 0) + each.sounds + gap
        for place in range(-(n == 0), len(each.sounds + gap)):
            rows.append((min(place + 1, _PLACES - 1), min(len(each.sounds) - place, _PLACES - 1), *shared))
        symbols += spelt
        owners += [n] * len(spelt)
        if closes:
            clause, start = clause + 1, n + 1
    classes = np.array([_SYMBOLS.index(symbol) for symbol in f"^{symbols}."])
    table = np.column_stack([classes[1:-1], classes[:-2], classes[2:], rows]) + _OFFSETS
    return Tokens(symbols, table.astype(np.int64), np.array(owners, np.int64))


def column(rows: Integers, name: str) -> Integers:
    """One of the rows' features, counted from 0."""
    n = list(_COLUMNS).index(name)
    return rows[:, n] - _OFFSETS[n]


def places(frames: Integers) -> Floats:
    """(all frames, PLACE_FEATURES) for tokens that last these many frames."""
    length = np.repeat(frames, frames)
    since = np.arange(len(length)) - np.repeat(frames.cumsum() - frames, frames)
    columns = [(2 * since + 1) / length - 1, np.log(length.clip(1, 8)), 1 / (1 + since), 1 / (length - since)]
    return np.stack(columns, axis=1).astype(np.float32)
