"""How sure it is that the best path through the phrases is what was said."""

from collections.abc import Sequence

import numpy as np

from yinjie.listen.model.evidence import calibration, evidence, log_frequencies
from yinjie.listen.model.graph import Sound, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.listen.model.viterbi import START
from yinjie.signal import Floats


def _syllable_signs(outputs: NetworkOutputs, visit: Visit, sound: Sound) -> list[float]:
    """Each is higher the better the steps of `visit` fit `sound`."""
    steps = outputs[visit.start : visit.end]
    syllables, tones = evidence(steps)
    # Against any syllable and any tone, each as often as it is said.
    spelling = syllables[sound.syllable] - np.logaddexp.reduce(syllables + log_frequencies())
    tone = np.log(np.exp(tones)[[tone - 1 for tone in sound.tones]].max() / np.exp(tones).mean() + 0.02)
    states = steps["state"][:, SYLLABLE_STATES[sound.syllable]].max(axis=1) - steps["state"].max(axis=1)
    # An edge inside the syllable betrays an extra one, and none at its start a missing one.
    inside = steps["edge"][2:-2, :, START].max(initial=0)
    opening = outputs["edge"][max(0, visit.start - 1) : visit.start + 2, :, START].max()
    lengthy = np.log(min(len(steps), 7))
    return [
        (spelling + tone) / 4,
        syllables[sound.syllable] / 4,
        tone,
        states.mean(),
        -3 * inside,
        3 * opening,
        lengthy,
    ]


def signs(outputs: NetworkOutputs, visits: Sequence[Visit], sounds: Sequence[Sound]) -> Floats:
    """What tells a phrase from other speech. One wrong syllable is enough, so the worst counts beside the mean.

    The last sign is the logarithm of the number of syllables.
    """
    table = np.array([_syllable_signs(outputs, *pair) for pair in zip(visits, sounds, strict=True)])
    unclaimed = np.ones(len(outputs), bool)
    for visit in visits:
        unclaimed[visit.start : visit.end] = False
    silence = outputs["state"][unclaimed, SILENCE]
    # Speech outside the phrase may reverse it, as 不要 does; faint talk behind the speaker does not.
    stray = [np.log1p((1 - np.exp(silence)).sum()), np.log1p(np.maximum(-silence - 3, 0).sum())]
    others = [np.sort(table[:, 0])[:2].mean(), *stray, np.log(len(table))]
    return np.concatenate([table.mean(axis=0), table.min(axis=0), others]).astype(np.float32)


def confidence(outputs: NetworkOutputs, visits: Sequence[Visit], sounds: Sequence[Sound]) -> float:
    """Two checks, each a logistic regression, must both pass: a clear syllable cannot make up for a stray one."""
    odds = calibration()["phrase"] @ np.append(signs(outputs, visits, sounds), 1)
    return float(np.exp(-np.logaddexp(0, -odds).sum()))
