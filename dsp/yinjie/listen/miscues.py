"""Following a reader through a known text, who may omit, repeat, replace and add syllables.

This is a Viterbi search. Place n lies before the text's syllable n. From each place, a path may wait in silence,
pass the next syllable, pass any syllable in its stead, add a syllable and stay, or jump forward or back in no time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.listen.model.viterbi import OUTSIDE, PARTS, SECOND_HALF, advance, emission_scores, entry_scores
from yinjie.signal import Floats

# In natural logarithms. They are set on held-out native speakers, so that a swallowed syllable is seldom an omission.
_OMISSION, _EACH_OMITTED = 24.0, 0.1
_OMISSION_AT_PAUSE = 15.0
_LATE_START, _EARLY_STOP = 13.0, 12.0  # so half of 谢谢 is its first half
_GOING_BACK, _ONE_BACK = 18.0, 9.0
_REPLACEMENT, _ADDITION = 11.0, 12.0
_ANY_SYLLABLE_STEP = 0.5  # the best of all syllables always fits a little better than the right one

_READ, _REPLACED, _ADDED, _SILENT = range(4)


class ReadSyllable(NamedTuple):
    """A syllable in the recording. `start` and `end` are steps."""

    place: int
    """The index of the text's syllable that it stands for, or that comes next if it is added."""
    start: int
    end: int
    is_replaced: bool
    is_added: bool


def follow_reader(outputs: NetworkOutputs, text: Sequence[int]) -> list[ReadSyllable]:
    """What was said, in order. `text` holds indexes of SYLLABLES. A syllable may occur several times, or never."""
    places, syllables = len(text) + 1, np.array(text)
    columns = np.arange(3 * places)
    entry_costs = np.repeat(np.array([0, _REPLACEMENT, _ADDITION], np.float32), places)
    # A column for each kind of syllable and each place that it leads to. Nothing but an addition leads to place 0.
    parts = np.full((PARTS, len(columns)), -np.inf, np.float32)
    entered = np.zeros((OUTSIDE + 1, len(columns)), np.int32)
    origins, emission = np.empty(parts.shape, np.int8), np.zeros(parts.shape, np.float32)
    scores, _ = _after_jumps(np.where(np.arange(places), -np.inf, 0).astype(np.float32), _LATE_START)
    history = []
    silences, entries = outputs["state"][:, SILENCE], entry_scores(outputs)
    omissions = np.where(silences > np.log(0.5), _OMISSION_AT_PAUSE, _OMISSION)
    omissions[-1] = _EARLY_STOP
    for step, fits in enumerate(emission_scores(outputs)):
        emission[:, 1:places] = fits[:, syllables]
        emission[:, places:] = fits.max(axis=1, keepdims=True) - _ANY_SYLLABLE_STEP
        onward = np.append(np.float32(-np.inf), scores[:-1])
        parts = advance(
            parts, np.concatenate([onward, onward, scores]) + entries[step] - entry_costs, emission, origins
        )
        entered[OUTSIDE] = step
        entered[:PARTS] = entered[origins, columns]
        arrivals = np.vstack([parts[SECOND_HALF].reshape(3, places), scores + silences[step]])
        kinds = arrivals.argmax(axis=0)
        starts = entered[SECOND_HALF].take(kinds * places + columns[:places], mode="clip")
        scores, sources = _after_jumps(arrivals.max(axis=0), omissions[step])
        history.append((sources, kinds.astype(np.int8), starts.astype(np.int16)))

    said, place, step = [], len(text), len(history)
    while step:
        sources, kinds, starts = history[step - 1]
        place = int(sources[place])
        kind, end = int(kinds[place]), step
        step = step - 1 if kind == _SILENT else int(starts[place])
        if kind != _SILENT:
            place -= int(kind != _ADDED)
            said.append(ReadSyllable(place, step, end, kind == _REPLACED, kind == _ADDED))
    return said[::-1]


def _after_jumps(scores: Floats, omission: float) -> tuple[Floats, NDArray[np.int16]]:
    """The best score at each place if a path may jump there, and the place that it comes from."""
    places = np.arange(len(scores), dtype=np.int16)
    slope = np.float32(_EACH_OMITTED) * places
    forward, behind = _running_best(scores + slope)
    back, ahead = _running_best(scores[::-1])
    again = np.append(scores[1:], np.float32(-np.inf))
    choices = np.stack([scores, forward - slope - np.float32(omission), back[::-1] - _GOING_BACK, again - _ONE_BACK])
    sources = np.stack([places, behind, places[-1] - ahead[::-1], places + 1])
    return choices.max(axis=0), sources[choices.argmax(axis=0), places]


def _running_best(scores: Floats) -> tuple[Floats, NDArray[np.int16]]:
    """The highest score so far, and its index."""
    best = np.maximum.accumulate(scores)
    return best, np.maximum.accumulate(np.where(scores == best, np.arange(len(scores), dtype=np.int16), 0))
