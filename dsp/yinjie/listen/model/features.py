"""What the network hears. Every normalisation looks only backwards, and none depends on loudness."""

import numpy as np

from yinjie.signal import HOP, RATE, Floats
from yinjie.signal.framing import magnitudes
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity

BANDS = 64
FRAMES_PER_STEP = 3
STEP = FRAMES_PER_STEP * HOP
"""Samples from one step of the network to the next: 30 ms."""

PITCH_FEATURES = 27
FEATURES = 2 * BANDS + PITCH_FEATURES
"""Per frame: the bands against the level, the bands against the speaker's mean spectrum, and pitch."""

_FFT, _WIDTH = 512, 400
_WINDOW = np.hanning(_WIDTH + 2)[1:-1].astype(np.float32)
_LEVEL_DECAY = 0.005  # natural log of power per frame: about 2 dB a second
_RANGE = 16.0  # about 70 dB below the level, all is silence
_MEL_EDGES = 700 * (np.geomspace(1 + 60 / 700, 1 + 7600 / 700, BANDS + 2) - 1)
# Double precision keeps the features the same to the last bit however the samples are chunked.
_MEL = np.stack([np.interp(np.fft.rfftfreq(_FFT, 1 / RATE), _MEL_EDGES[n : n + 3], [0, 1, 0]) for n in range(BANDS)], 1)


def log_mel(frames: Floats) -> Floats:
    """Log power in mel bands of the middle 25 ms of each frame."""
    margin = (frames.shape[1] - _WIDTH) // 2
    spectrum = magnitudes(frames[:, margin : margin + _WIDTH], _WINDOW, _FFT)
    bands: Floats = np.log(spectrum**2 @ _MEL + 1e-18, dtype=np.float32)
    return bands


class _RunningMean:
    """The weighted mean of all rows so far, drawn towards zero while there are few."""

    def __init__(self, width: int, prior_weight: float) -> None:
        self._sum = np.zeros(width)
        self._weight = prior_weight

    def update(self, rows: Floats, weights: Floats) -> Floats:
        sums = self._sum + np.cumsum(rows * weights[:, None], axis=0, dtype=np.float64)
        totals = self._weight + np.cumsum(weights, dtype=np.float64)
        self._sum, self._weight = sums[-1], totals[-1]
        means: Floats = (sums / totals[:, None]).astype(np.float32)
        return means


class FeatureStream:
    """Turns the frames (PITCH_WINDOW wide) of one utterance into rows of FEATURES numbers."""

    def __init__(self) -> None:
        self._level = -np.inf
        self._mean_shape = _RunningMean(BANDS, 20.0)
        self._mean_octave = _RunningMean(1, 0.5)
        self._last_octave = self._last_voicing = np.float32(0)

    def feed(self, frames: Floats) -> Floats:
        """Features of one or more frames."""
        assert frames.shape[1] == PITCH_WINDOW
        bands = log_mel(frames)
        energy = np.log(np.exp(bands).sum(axis=1))
        decay = _LEVEL_DECAY * np.arange(1, len(frames) + 1)
        level = np.maximum.accumulate(np.maximum(energy + decay, self._level)) - decay
        self._level = level[-1]
        bands = np.maximum(bands - level[:, None].astype(np.float32), -_RANGE)
        energy = np.maximum(energy - level, -_RANGE).astype(np.float32)

        fit = periodicity(frames) * (energy > -_RANGE)[:, None]
        hertz, strength = best_pitch(fit)
        voicing = np.clip((strength - 0.3) / 0.3, 0, 1)
        weight = voicing * np.clip(1 + energy / 7, 0, 1)
        shape = bands - energy[:, None] + 6
        octave = np.log2(hertz / 170)
        slope = np.diff(octave, prepend=self._last_octave)
        steady = np.minimum(voicing, np.append(self._last_voicing, voicing[:-1])) * (np.abs(slope) < 0.2)
        self._last_octave, self._last_voicing = octave[-1], voicing[-1]
        relative = octave - self._mean_octave.update(octave[:, None], weight)[:, 0]
        pitch = [
            2 * strength,
            2 * voicing * octave,
            4 * voicing * relative.clip(-1, 1),
            30 * steady * slope,
            energy / 4,
        ]
        return np.concatenate(
            [
                bands / 4 + 2,
                (bands - self._mean_shape.update(shape, weight)) / 4 + 2,
                np.stack(pitch, axis=1),
                # The whole fit, coarsely, lets the network mend a wrong octave.
                2 * fit.reshape(len(fit), -1, 7).max(axis=2),
            ],
            axis=1,
            dtype=np.float32,
        )
