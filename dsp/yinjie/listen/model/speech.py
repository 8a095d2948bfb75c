"""The model's word on whether a sound is speech at all."""

from enum import Enum

import numpy as np

from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.signal import Floats

PAUSE_STEPS = 23
"""So long without speech ends an utterance: about 0.7 s."""

_SOME, _LIKELY, _SURE = 0.6, 0.9, 0.985
_TELLING_STEPS = 3  # a click or a breath may pass for speech for a step or two


class Speech(Enum):
    NONE = 0
    MAYBE = 1
    """A syllable if it stands in the same utterance as a sure one."""
    SURE = 2


def _chances(steps: NetworkOutputs) -> Floats:
    chances: Floats = 1 - np.exp(steps["state"][:, SILENCE])
    return chances


def judge(steps: NetworkOutputs) -> Speech:
    chance = np.sort(_chances(steps))[-_TELLING_STEPS:][0]
    if chance > _SURE and len(steps) >= _TELLING_STEPS:
        return Speech.SURE
    return Speech.MAYBE if chance > _LIKELY else Speech.NONE


def has_pause(steps: NetworkOutputs) -> bool:
    if len(steps) < PAUSE_STEPS:
        return False
    return bool(np.diff(np.flatnonzero(_chances(steps) > _SOME), prepend=-1, append=len(steps)).max() > PAUSE_STEPS)
