"""How sure it is that the best path through the phrases is what was said."""

from collections.abc import Sequence

import numpy as np

from yinjie.listen.model.acoustics import Answers
from yinjie.listen.model.evidence import calibration, evidence, log_frequencies
from yinjie.listen.model.graph import Sound, Visit
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.signal import Floats


def signs(answers: Answers, visits: Sequence[Visit], sounds: Sequence[Sound]) -> Floats:
    """What tells a phrase from other speech. One wrong syllable is enough, so the worst counts beside the mean."""
    rows = []
    unclaimed = np.ones(len(answers), bool)
    for visit, sound in zip(visits, sounds, strict=True):
        steps = answers[visit.start : visit.end]
        unclaimed[visit.start : visit.end] = False
        syllables, tones = evidence(steps)
        # Against any syllable and any tone, each as often as it is said.
        spelling = syllables[sound.syllable] - np.logaddexp.reduce(syllables + log_frequencies())
        tone = np.log(np.exp(tones)[[tone - 1 for tone in sound.tones]].max() / np.exp(tones).mean() + 0.02)
        states = steps["state"][:, SYLLABLE_STATES[sound.syllable]].max(axis=1) - steps["state"].max(axis=1)
        # An edge inside the syllable betrays an extra one, and none at its start a missing one.
        starts = answers["edge"][:, :, 0].max(axis=1)
        inside = starts[visit.start + 2 : visit.end - 2].max(initial=0)
        opening = starts[max(0, visit.start - 1) : visit.start + 2].max()
        rows.append(
            [spelling + tone, syllables[sound.syllable], tone, states.mean(), -inside, opening, np.log(len(steps))]
        )
    table = np.array(rows)
    joint = np.sort(table[:, 0])
    stray = (1 - np.exp(answers["state"][unclaimed, SILENCE])).sum()
    others = [joint[min(1, len(joint) - 1)], np.log1p(stray), np.log(len(table)), 1]
    return np.concatenate([table.mean(axis=0), table.min(axis=0), others]).astype(np.float32)


def confidence(answers: Answers, visits: Sequence[Visit], sounds: Sequence[Sound]) -> float:
    odds = float(calibration()["phrase"] @ signs(answers, visits, sounds))
    return float(1 / (1 + np.exp(-np.clip(odds, -30, 30))))
