"""A syllable's tone from its pitch contour."""

import numpy as np

from yinjie.signal import Samples
from yinjie.signal.contour import pitch_contour


class ToneFinder:
    def __init__(self, register: float | None = None) -> None:
        self._register = register

    def tone(self, samples: Samples) -> int:
        contour = pitch_contour(samples)
        if not len(contour):
            return 5
        start, middle, end = np.interp([0.15, 0.5, 0.9], np.linspace(0, 1, len(contour)), contour)
        return 3 if middle < min(start, end) - 1 else 2 if end > start + 1.5 else 4 if end < start - 2 else 1
