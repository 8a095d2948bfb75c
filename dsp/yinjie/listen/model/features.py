"""What the network hears. Every normalisation looks only backwards, and none depends on loudness."""

import numpy as np

from yinjie.signal import HOP, RATE, Floats
from yinjie.signal.framing import magnitudes, within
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
_PRIOR_WEIGHTS = np.array([20.0] * BANDS + [0.5])  # in frames, of the mean shape and the mean octave
_SHAPE_OFFSET = 6  # brings a band's usual share of the energy near zero
_MEL_EDGES = 700 * (np.geomspace(1 + 60 / 700, 1 + 7600 / 700, BANDS + 2) - 1)
# Double precision keeps the features the same to the last bit however the samples are chunked.
_MEL = np.stack([np.interp(np.fft.rfftfreq(_FFT, 1 / RATE), _MEL_EDGES[n : n + 3], [0, 1, 0]) for n in range(BANDS)], 1)


def log_mel(frames: Floats) -> Floats:
    """Log power in mel bands of the middle 25 ms of each frame."""
    margin = (frames.shape[1] - _WIDTH) // 2
    spectrum = magnitudes(frames[:, margin : margin + _WIDTH], _WINDOW, _FFT)
    bands: Floats = np.log(spectrum**2 @ _MEL + 1e-18, dtype=np.float32)
    return bands


def _voicing(strength: Floats) -> Floats:
    return within((strength - 0.3) / 0.3, 0, 1)


def _weights(voicing: Floats, energy: Floats) -> Floats:
    """Of each frame in the speaker's means."""
    weights: Floats = voicing * np.maximum(1 + energy / 7, 0)
    return weights


class FeatureStream:
    """Turns the frames (PITCH_WINDOW wide) of one utterance into rows of FEATURES numbers."""

    def __init__(self) -> None:
        self._level = -np.inf
        # Weighted sums so far: of the spectrum's shape, of the octave, and of the weights themselves.
        self._sums = np.zeros(BANDS + 2)
        self._last_pitch = np.zeros((2, 1), np.float32)  # octave and voicing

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
        voicing = _voicing(strength)
        octave = np.log2(hertz / 170)
        pitches = np.concatenate([self._last_pitch, (octave, voicing)], axis=1)
        self._last_pitch = pitches[:, -1:]
        slope = octave - pitches[0, :-1]
        steady = np.minimum(voicing, pitches[1, :-1]) * (np.abs(slope) < 0.2)
        means = self._means(bands + (_SHAPE_OFFSET - energy[:, None]), octave, _weights(voicing, energy))

        features = np.empty((len(frames), FEATURES), np.float32)
        features[:, :BANDS] = bands / 4 + 2
        features[:, BANDS : 2 * BANDS] = (bands - means[:, :BANDS]) / 4 + 2
        relative = within(octave - means[:, BANDS], -1, 1)
        pitch = features[:, 2 * BANDS :].T
        pitch[:5] = 2 * strength, 2 * voicing * octave, 4 * voicing * relative, 30 * steady * slope, energy / 4
        # The whole fit, coarsely, lets the network mend a wrong octave.
        pitch[5:] = 2 * fit.T.copy().reshape(-1, 7, len(fit)).max(axis=1)
        return features

    def _means(self, shape: Floats, octave: Floats, weights: Floats) -> Floats:
        """(frames, BANDS + 1): the mean shape and octave so far, drawn towards zero while there are few."""
        rows = np.ones((len(shape), BANDS + 2))
        rows[:, :BANDS], rows[:, BANDS] = shape, octave
        rows *= weights[:, None]
        rows[0] += self._sums
        sums = rows.cumsum(axis=0)
        self._sums = sums[-1]
        means: Floats = (sums[:, :-1] / (sums[:, -1:] + _PRIOR_WEIGHTS)).astype(np.float32)
        return means


def recentred(features: Floats) -> Floats:
    """Rows of features set against their own means as a whole, in place of the means so far."""
    bands, (strength, voiced_octave, _, _, energy) = features[:, :BANDS], features[:, 2 * BANDS : 2 * BANDS + 5].T
    voicing, voiced_octave, energy = _voicing(strength / 2), voiced_octave / 2, 4 * energy
    weights = _weights(voicing, energy)
    totals = weights.sum() + _PRIOR_WEIGHTS
    shape = weights @ (4 * (bands - 2) + (_SHAPE_OFFSET - energy[:, None])) / totals[:BANDS]
    octave = _weights(voiced_octave, energy).sum() / totals[BANDS]
    centred = features.copy()
    centred[:, BANDS : 2 * BANDS] = bands - shape / 4
    centred[:, 2 * BANDS + 2] = 4 * np.clip(voiced_octave - voicing * octave, -voicing, voicing)
    return centred
