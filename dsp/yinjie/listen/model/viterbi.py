"""One step of the Viterbi search through syllables, for the segmenter's loop and for graphs alike.

A syllable is three parts in a row, and a path stays in each for one step (30 ms) or more:

    OUTSIDE → INITIAL → FIRST_HALF → SECOND_HALF → OUTSIDE
                 └────────── skip ──────┘

Every score is a natural logarithm, higher is better, and -inf means that no path is there.
"""

import numpy as np
from numpy.typing import NDArray

from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SYLLABLE_STATES
from yinjie.signal import Floats

INITIAL, FIRST_HALF, SECOND_HALF, OUTSIDE = range(4)
PARTS = 3
START, END = 0, 1
"""Places on the last axis of the network's `edge` output."""

SYLLABLE_WEIGHT = 0.45
"""Of the syllable's own score beside its state's. It stops two syllables from passing as one."""

SKIP_COST = 3.0
"""Of leaving out the first half of a final, as a very short syllable must."""

# From, to, and at what cost. To stay in a part is free, and wins a tie.
_MOVES = (
    (OUTSIDE, INITIAL, 0.0),
    (INITIAL, FIRST_HALF, 0.0),
    (FIRST_HALF, SECOND_HALF, 0.0),
    (INITIAL, SECOND_HALF, SKIP_COST),
)

_STAYING = np.arange(PARTS, dtype=np.int8)[:, None]
_PART_STATES = SYLLABLE_STATES.T.copy()

Origins = NDArray[np.int8]


def relative(scores: Floats) -> Floats:
    """(steps, classes) against each step's best, so that silence gains nothing by having no syllable to be."""
    shortfall: Floats = scores - scores.max(axis=1, keepdims=True)
    return shortfall


def emission_scores(outputs: NetworkOutputs, syllables: NDArray[np.intp] | slice = slice(None)) -> Floats:
    """(steps, PARTS, syllables): how well each step fits each part of those of SYLLABLES."""
    whole = SYLLABLE_WEIGHT * relative(outputs["syllable"])[:, syllables]
    scores: Floats = outputs["state"].take(_PART_STATES[:, syllables], axis=1) + whole[:, None]
    return scores


def entry_scores(outputs: NetworkOutputs) -> Floats:
    """(steps,): what it costs to begin a syllable at each step."""
    scores: Floats = np.log(outputs["edge"][:, :2, START].max(axis=1) + np.float32(0.02))
    return scores


def advance(scores: Floats, entering: Floats | float, emissions: Floats, origins: Origins | None = None) -> Floats:
    """The best score in each part of N syllables, (PARTS, N), one step after `scores`.

    `entering`, one number or (N,), is the score of a path that comes from outside, and `emissions`, (PARTS, N), is
    this step's fit. If `origins`, (PARTS, N), is given, it is filled with where each best path was a step before.
    """
    best = scores.copy()
    if origins is not None:
        origins[:] = _STAYING
    for source, target, cost in _MOVES:
        moved = entering if source == OUTSIDE else scores[source] - cost if cost else scores[source]
        row = best[target]
        if origins is not None:
            np.putmask(origins[target], moved > row, source)
        np.maximum(row, moved, out=row)
    best += emissions
    return best
