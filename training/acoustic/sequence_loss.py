"""Maximum mutual information: the paths that spell the labelled syllables, against all that the segmenter may take.

Frame targets teach each step by itself. This loss is on what the segmenter does with them, so it also punishes a
syllable that is cut in two or lost. The moves are those of yinjie.listen.model.viterbi, summed and not maximised.
"""

import numba
import numpy as np
import torch
from torch import Tensor

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.listen.model.viterbi import SKIP_COST, START, SYLLABLE_WEIGHT

SCALE = 0.5
"""Of all scores. Neighbouring steps repeat one another, and at full scale only the best path would learn."""

_FLOOR = -30.0
_SKIP = np.exp(-SCALE * SKIP_COST)
_LOOP = np.arange(len(SYLLABLES)), np.zeros(len(SYLLABLES), int), np.zeros(len(SYLLABLES), int)


@numba.njit(cache=True, fastmath=True)
def _forward_backward(
    state: np.ndarray,
    whole: np.ndarray,
    entry: np.ndarray,
    syllables: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log sum over paths from the first node to the last, and each step's chance of each state and syllable.

    `state`, `whole` and `entry` are likelihoods, a row a step. Each arc has one of `syllables`, a source and a target.
    A row may be cut from a longer recording, so a path may begin and end inside a syllable.
    """
    steps, arcs = len(state), len(syllables)
    last = targets.max() if arcs else 0
    own = SYLLABLE_STATES[syllables]
    parts, silent, scales = np.zeros((steps + 1, arcs, 3)), np.zeros((steps + 1, last + 1)), np.ones(steps + 1)
    silent[0, 0] = 1
    for a in range(arcs):
        parts[0, a, :2] = sources[a] == 0
    for t in range(steps):
        before, now, between = parts[t], parts[t + 1], silent[t].copy()
        for a in range(arcs):
            between[targets[a]] += before[a, 2]
        silent[t + 1] = between * state[t, SILENCE]
        for a in range(arcs):
            fit = whole[t, syllables[a]]
            now[a, 0] = (before[a, 0] + between[sources[a]] * entry[t]) * state[t, own[a, 0]] * fit
            now[a, 1] = (before[a, 1] + before[a, 0]) * state[t, own[a, 1]] * fit
            now[a, 2] = (before[a, 2] + before[a, 1] + before[a, 0] * _SKIP) * state[t, own[a, 2]] * fit
        scales[t + 1] = now.sum() + silent[t + 1].sum()
        now /= scales[t + 1]
        silent[t + 1] /= scales[t + 1]

    parts_after, silent_after = np.zeros((arcs, 3)), np.zeros(last + 1)
    silent_after[last] = 1
    for a in range(arcs):
        parts_after[a] = targets[a] == last
    ending = (parts[steps] * parts_after).sum() + silent[steps, last]
    in_state, in_syllable = np.zeros(state.shape), np.zeros(whole.shape)
    if ending < 1e-200:
        return 1e30, in_state, in_syllable
    for t in range(steps - 1, -1, -1):
        in_state[t, SILENCE] = (silent[t + 1] * silent_after).sum() / ending
        silent_after *= state[t, SILENCE] / scales[t + 1]
        for a in range(arcs):
            for part in range(3):
                chance = parts[t + 1, a, part] * parts_after[a, part] / ending
                in_state[t, own[a, part]] += chance
                in_syllable[t, syllables[a]] += chance
                parts_after[a, part] *= state[t, own[a, part]] * whole[t, syllables[a]] / scales[t + 1]
            silent_after[sources[a]] += parts_after[a, 0] * entry[t]
        for a in range(arcs):
            parts_after[a, 0] += parts_after[a, 1] + parts_after[a, 2] * _SKIP
            parts_after[a, 1] += parts_after[a, 2]
            parts_after[a, 2] += silent_after[targets[a]]
    return np.log(scales).sum() + np.log(ending), in_state, in_syllable


def syllables_in(labels: np.ndarray) -> np.ndarray:
    """In order, from the state and the syllable of each step of a row."""
    states, syllables = labels[:, 0], labels[:, 1]
    in_initial = states == SYLLABLE_STATES[syllables.clip(0), 0]
    begins = (np.diff(syllables, prepend=-1) != 0) | (np.diff(in_initial.astype(int), prepend=0) > 0)
    return syllables[begins & (syllables >= 0)]


def sequence_loss(state: Tensor, syllable: Tensor, edge: Tensor, labels: np.ndarray) -> Tensor:
    """The mean for a step, from (rows, steps, …) of logits and of labels."""
    state = SCALE * state.log_softmax(-1)
    whole = SCALE * SYLLABLE_WEIGHT * (syllable - syllable.amax(-1, keepdim=True))
    # The edges keep to their own targets, or they would drift from where the syllables truly start.
    entry = (edge.detach().unflatten(-1, (-1, 2))[..., :2, START].amax(-1).sigmoid() + 0.02) ** SCALE
    likelihoods = [scores.detach().clamp(min=_FLOOR).double().exp().numpy() for scores in (state, whole)]
    total, slopes = 0.0, [np.zeros(each.shape, np.float32) for each in likelihoods]
    for row, row_labels in enumerate(labels):
        inputs, said = (*(each[row] for each in likelihoods), entry[row].double().numpy()), syllables_in(row_labels)
        right, *right_chances = _forward_backward(*inputs, said, np.arange(len(said)), np.arange(len(said)) + 1)
        every, *every_chances = _forward_backward(*inputs, *_LOOP)
        # A transcript that cannot be fitted to its sound is wrong, and teaches nothing.
        if right <= every + 1e-6:
            total += every - right
            for slope, wanted, found in zip(slopes, right_chances, every_chances, strict=True):
                slope[row] = found - wanted
    # Its gradient is the loss's, and its value is then replaced.
    linear = (state * torch.from_numpy(slopes[0])).sum() + (whole * torch.from_numpy(slopes[1])).sum()
    return (linear - linear.detach() + total) / labels[..., 0].size
