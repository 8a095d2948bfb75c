"""A syllable's tone from its pitch contour."""

import numpy as np

from yinjie.listen.vote import shipped_vote
from yinjie.signal import HOP, Floats, Samples
from yinjie.signal.contour import pitch_contour

NEUTRAL = 5
_NETWORK_WEIGHT_ALONE = 0.5
_POINTS = np.linspace(0.1, 0.9, 5)
_WIDEST_SEMITONES = 7  # farther out is creak or an octave error
_SYLLABLES_REMEMBERED = 8
_BETWEEN_MEN_AND_WOMEN = 9.0  # semitones above 100 Hz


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
        return int(self.scores(samples).argmax()) + 1

    def scores(self, samples: Samples) -> Floats:
        """The log odds of each tone."""
        return shipped_vote("tone").scores(np.fromiter(self.evidence(samples).values(), np.float32))

    def evidence(self, samples: Samples) -> dict[str, float]:
        """What tells the tones apart. The syllable is remembered for those that follow."""
        contour = pitch_contour(samples)
        height = step = sureness = 0.0
        if len(contour):
            middle = float(np.median(contour))
            if self._register is not None:
                height, sureness = middle - self._register, 1.0
            elif self._heard:
                height, sureness = middle - float(np.median(self._heard)), len(self._heard) / (len(self._heard) + 2)
            step = middle - self._heard[-1] if self._heard else 0.0
        evidence = {
            **_shape(contour),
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


def lone_evidence(contour: Floats, register: float | None) -> dict[str, float]:
    """With no register to go by, a stranger's pitch itself helps: few voices fall from 220 Hz in a fourth tone."""
    middle = float(np.median(contour)) if len(contour) else _BETWEEN_MEN_AND_WOMEN
    return {
        **_shape(contour),
        "height": 0.0 if register is None else _bounded(middle - register),
        "register known": float(register is not None),
        "a stranger's pitch": middle - _BETWEEN_MEN_AND_WOMEN if register is None else 0.0,
        "voiced length": float(np.log(len(contour) + 3)),
    }


def lone_tone_scores(samples: Samples, register: float | None) -> Floats:
    """The log odds of tones 1 to 4 for a syllable that was said by itself, and so with care."""
    evidence = np.fromiter(lone_evidence(pitch_contour(samples), register).values(), np.float32)
    scores = shipped_vote("lone_tone").scores(evidence)
    # Where the register is known, the vote for running speech is a good second opinion.
    return scores if register is None else scores + ToneFinder(register).scores(samples)[: len(scores)]


def tone_alone(network_scores: Floats, samples: Samples, register: float | None) -> Floats:
    """The log odds of all five tones for a syllable by itself, which is never in the neutral one."""
    # The network knows running speech best, where a fourth tone may be as low and flat as a careful third.
    scores = _NETWORK_WEIGHT_ALONE * network_scores[: NEUTRAL - 1] + lone_tone_scores(samples, register)
    return np.append(scores, np.float32(-np.inf))


def _shape(contour: Floats) -> dict[str, float]:
    centred = contour - np.median(contour) if len(contour) else np.zeros(1)
    shape = np.interp(_POINTS, np.linspace(0, 1, len(centred)), centred)
    return {f"pitch at {point:.0%}": _bounded(value) for point, value in zip(_POINTS, shape.tolist(), strict=True)}


def _bounded(semitones: float) -> float:
    return max(-_WIDEST_SEMITONES, min(_WIDEST_SEMITONES, semitones))
