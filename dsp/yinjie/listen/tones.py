"""A syllable's tone from its pitch contour."""

import numpy as np

from yinjie.listen.vote import shipped_vote
from yinjie.signal import HOP, Samples
from yinjie.signal.contour import pitch_contour

_POINTS = np.linspace(0.1, 0.9, 5)
_WIDEST_SEMITONES = 7  # farther out is creak or an octave error
_SYLLABLES_REMEMBERED = 8


class ToneFinder:
    """Tones of one utterance's syllables, in order.

    High and low are relative to `register`, the speaker's middle pitch in semitones above 100 Hz. Where that is not
    known, the syllables heard so far stand in for it, and the first is judged by its shape alone.
    """

    def __init__(self, register: float | None = None) -> None:
        self._register = register
        self._heard: list[float] = []

    def tone(self, samples: Samples) -> int:
        """1 to 4, or 5 for the neutral tone."""
        evidence = np.fromiter(self.evidence(samples).values(), np.float32)
        return int(shipped_vote("tone").scores(evidence).argmax()) + 1

    def evidence(self, samples: Samples) -> dict[str, float]:
        """What tells the tones apart. The syllable is remembered for those that follow."""
        contour = pitch_contour(samples)
        shape, height, step, sureness = np.zeros(len(_POINTS)), 0.0, 0.0, 0.0
        if len(contour):
            middle = float(np.median(contour))
            shape = (np.interp(_POINTS, np.linspace(0, 1, len(contour)), contour) - middle).clip(
                -_WIDEST_SEMITONES, _WIDEST_SEMITONES
            )
            if self._register is not None:
                height, sureness = middle - self._register, 1.0
            elif self._heard:
                height, sureness = middle - float(np.median(self._heard)), len(self._heard) / (len(self._heard) + 2)
            step = middle - self._heard[-1] if self._heard else 0.0
        evidence = {
            **{f"pitch at {point:.0%}": value for point, value in zip(_POINTS, shape.tolist(), strict=True)},
            "height": _bounded(height) * sureness,
            "sureness of the height": sureness,
            "step from the last syllable": _bounded(step),
            "first syllable": float(not self._heard),
            "length": float(np.log(len(samples) / HOP + 1)),
            "voiced length": float(np.log(len(contour) + 3)),
        }
        if len(contour):
            self._heard = [*self._heard[1 - _SYLLABLES_REMEMBERED :], middle]
        return evidence


def _bounded(semitones: float) -> float:
    return max(-_WIDEST_SEMITONES, min(_WIDEST_SEMITONES, semitones))
