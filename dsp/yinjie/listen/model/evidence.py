"""From the network's outputs over one syllable to how likely each spelling and each tone makes them."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from yinjie.listen.model.network import NetworkOutputs, thirds
from yinjie.listen.model.ngram import trigram
from yinjie.listen.model.states import SYLLABLE_STATES, TONES
from yinjie.signal import Floats

CALIBRATION_FILE = Path(__file__).with_name("data") / "calibration.json"
_FLOOR = -12.0  # one wild step must not rule a syllable out


@cache
def calibration() -> dict[str, Floats]:
    """Weights that were fitted on speakers whom the network never heard, and the priors that it learnt."""
    return {name: np.array(row, np.float32) for name, row in json.loads(CALIBRATION_FILE.read_text()).items()}


@cache
def log_frequencies() -> Floats:
    """Of each syllable in running speech."""
    frequencies: Floats = np.log(trigram().single.reshape(-1, TONES).sum(axis=1))
    return frequencies


def cues(steps: NetworkOutputs) -> tuple[Floats, Floats]:
    """Rows of scores for every syllable and for every tone, which the calibration weighs.

    The last row of each is how often the network met that class in training, which a likelihood must not hold.
    """
    weights, priors = thirds(len(steps)), calibration()
    states = np.log(np.exp(steps["state"]).mean(axis=0) + np.exp(np.float32(_FLOOR)))[SYLLABLE_STATES.T]
    pooled = np.log(weights[1:] @ np.exp(steps["syllable"]) + np.exp(np.float32(_FLOOR)))
    syllables = np.vstack([weights @ np.maximum(steps["syllable"], _FLOOR), pooled, states, priors["syllable_prior"]])
    return syllables, np.vstack([weights @ steps["tone"], priors["tone_prior"]])


class Evidence(NamedTuple):
    """Log likelihoods of each of SYLLABLES and of each tone, with the best at zero."""

    syllables: Floats
    tones: Floats


def evidence(steps: NetworkOutputs) -> Evidence:
    syllable_cues, tone_cues = cues(steps)
    syllables, tones = calibration()["syllable"] @ syllable_cues, calibration()["tone"] @ tone_cues
    return Evidence(syllables - syllables.max(), tones - tones.max())
