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
    """Weights that were fitted on speakers whom the network never heard."""
    return {name: np.array(row, np.float32) for name, row in json.loads(CALIBRATION_FILE.read_text()).items()}


@cache
def log_frequencies() -> Floats:
    """Of each syllable in running speech. The network has learnt them too, and a likelihood must not hold them."""
    frequencies: Floats = np.log(trigram().single.reshape(-1, TONES).sum(axis=1))
    return frequencies


@cache
def log_tone_frequencies() -> Floats:
    frequencies: Floats = np.log(trigram().single.reshape(-1, TONES).sum(axis=0))
    return frequencies


def cues(steps: NetworkOutputs) -> tuple[Floats, Floats]:
    """Rows of scores for every syllable and for every tone, which the calibration weighs."""
    weights = thirds(len(steps))
    states = np.log(np.exp(steps["state"]).mean(axis=0) + np.exp(np.float32(_FLOOR)))[SYLLABLE_STATES.T]
    pooled = np.log(weights[1:] @ np.exp(steps["syllable"]) + np.exp(np.float32(_FLOOR)))
    syllables = np.vstack([weights @ np.maximum(steps["syllable"], _FLOOR), pooled, states, log_frequencies()])
    return syllables, np.vstack([weights @ steps["tone"], log_tone_frequencies()])


class Evidence(NamedTuple):
    """Log likelihoods of each of SYLLABLES and of each tone, with the best at zero."""

    syllables: Floats
    tones: Floats


def evidence(steps: NetworkOutputs) -> Evidence:
    syllable_cues, tone_cues = cues(steps)
    syllables, tones = calibration()["syllable"] @ syllable_cues, calibration()["tone"] @ tone_cues
    return Evidence(syllables - syllables.max(), tones - tones.max())
