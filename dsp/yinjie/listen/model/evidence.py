"""From a network's outputs over one syllable to how likely each spelling and each tone makes them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from yinjie.listen.model.network import NetworkOutputs, thirds
from yinjie.listen.model.states import SYLLABLE_STATES
from yinjie.signal import Floats

CALIBRATION_FILE = "calibration.json"
_FLOOR = -12.0  # one wild step must not rule a syllable out


class Evidence(NamedTuple):
    """Log likelihoods of each of SYLLABLES and of each tone, with the best at zero."""

    syllables: Floats
    tones: Floats


@dataclass(frozen=True, eq=False)
class Calibration:
    """The weights of one network's cues, fitted on speakers whom it never heard, and the priors that it learnt."""

    syllable: Floats
    tone: Floats
    syllable_prior: Floats
    tone_prior: Floats

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = json.loads((folder / CALIBRATION_FILE).read_text())
        return cls(**{name: np.array(row, np.float32) for name, row in stored.items()})

    def cues(self, steps: NetworkOutputs) -> tuple[Floats, Floats]:
        """Rows of scores for every syllable and for every tone, which the calibration weighs.

        The last row of each is how often the network met that class in training, which a likelihood must not hold.
        """
        weights = thirds(len(steps))
        states = np.log(np.exp(steps["state"]).mean(axis=0) + np.exp(np.float32(_FLOOR)))[SYLLABLE_STATES.T]
        pooled = np.log(weights[1:] @ np.exp(steps["syllable"]) + np.exp(np.float32(_FLOOR)))
        syllables = np.vstack([weights @ np.maximum(steps["syllable"], _FLOOR), pooled, states, self.syllable_prior])
        return syllables, np.vstack([weights @ steps["tone"], self.tone_prior])

    def evidence(self, steps: NetworkOutputs) -> Evidence:
        syllable_cues, tone_cues = self.cues(steps)
        syllables, tones = self.syllable @ syllable_cues, self.tone @ tone_cues
        return Evidence(syllables - syllables.max(), tones - tones.max())
