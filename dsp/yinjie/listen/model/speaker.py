"""What enrolment adds to the model: a speaker's syllables as the network's hidden features show them."""

import hashlib
from collections.abc import Iterable
from functools import cache

import numpy as np

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.acoustics import HIDDEN, NETWORK_FILE, Answers, thirds
from yinjie.listen.model.states import SYLLABLE_INDEX, SYLLABLE_STATES
from yinjie.signal import Floats

PORTRAITS_SHAPE = (len(SYLLABLES), 3, HIDDEN)
_KIN_SHARE = 0.15
_NOT_ENROLLED = 0.08  # how far such a syllable trails the most alike, so that a small profile rules nothing out
_STRANGERS = 20  # with fewer syllables than this, their mean is more the syllables' than the speaker's


@cache
def network_mark() -> str:
    """Hidden features mean something only to the weights that made them."""
    return hashlib.sha256(NETWORK_FILE.read_bytes()).hexdigest()


def portraits(takes: Iterable[tuple[str, Answers]]) -> Floats:
    """For each of SYLLABLES, the mean hidden features of its beginning, middle and end; zero where it has no take."""
    sums, counts = np.zeros(PORTRAITS_SHAPE, np.float32), np.zeros((len(SYLLABLES), 1, 1), np.float32)
    for syllable, steps in takes:
        sums[SYLLABLE_INDEX[syllable]] += thirds(len(steps)) @ steps["hidden"]
        counts[SYLLABLE_INDEX[syllable]] += 1
    return np.asarray(sums / np.maximum(counts, 1), np.float32)


def _unit(rows: Floats) -> Floats:
    scaled: Floats = rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-9))
    return scaled


class Speaker:
    """Templates of one speaker's syllables."""

    def __init__(self, portraits: Floats) -> None:
        self._enrolled = enrolled = np.array([portrait.any() for portrait in portraits])
        self._centre = portraits.sum(axis=0) / np.float32(max(enrolled.sum(), _STRANGERS))
        own = _unit(portraits - self._centre) * enrolled[:, None, None]
        # Syllables with the same initial, or the same final, lend each other that part.
        kin = np.stack([(states[:, None] == states) @ own[:, n] for n, states in enumerate(SYLLABLE_STATES.T)], axis=1)
        self._templates = _unit((1 - _KIN_SHARE) * own + _KIN_SHARE * _unit(kin)).reshape(len(SYLLABLES), -1)

    def likeness(self, steps: Answers) -> Floats:
        """Of these steps to each of SYLLABLES, from -1 to 1."""
        likeness = self._templates @ _unit(thirds(len(steps)) @ steps["hidden"] - self._centre).ravel() / 3
        return np.where(self._enrolled, likeness, likeness.max() - _NOT_ENROLLED).astype(np.float32)
