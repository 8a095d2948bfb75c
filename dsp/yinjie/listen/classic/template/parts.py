"""A syllable's features, split into its initial and its final (Xu, Yang and Sha, sections 1 and 2)."""

from dataclasses import dataclass

import numpy as np

from yinjie.signal import Floats, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity
from yinjie.signal.spectra import BAND_HERTZ, SPECTRUM_WINDOW, bark_bands, cepstra, crossing_rate, decibels

_HOP = 112  # 7 ms; a burst is over in two or three such frames
_CEPSTRA = 14
FEATURES = 2 * (_CEPSTRA + 1) + 3
"""Numbers in a frame: cepstra and level, the slopes of those, zero crossings, voicing, and the place in the part."""

_RANGE = 10 ** (-42 / 10)  # frames this far under the peak, at either end, are not the syllable
_DEEPEST_BAND = 10 ** (-70 / 10)
_VOICED_STRENGTH = 0.45
_VOICED_UNDER_PEAK_DB = 12
_CHANGE_REACH = 3
_SPLIT_SPREAD = 8.0
_TRANSITION = 8  # frames after the split that still tell of the initial
_SHORTEST = 8


@dataclass(frozen=True)
class Parts:
    """Rows of FEATURES for the initial, with its transition, and for the final."""

    initial: Floats
    final: Floats


def split_syllable(samples: Samples) -> Parts:
    """The parts of one syllable, the same at any loudness."""
    samples = np.pad(samples - samples.mean(), (0, max(0, _SHORTEST * _HOP - len(samples))))
    frames = frames_of(samples, SPECTRUM_WINDOW, _HOP)
    bands = bark_bands(frames)
    power = bands.sum(axis=1)
    sounding = np.flatnonzero(power >= power.max() * _RANGE)
    kept = slice(sounding[0], sounding[-1] + 1) if sounding[-1] - sounding[0] >= _SHORTEST else slice(None)
    bands = bands[kept] / (power.max() + np.float32(1e-20)) + np.float32(_DEEPEST_BAND)
    strength = best_pitch(periodicity(frames_of(samples, PITCH_WINDOW, _HOP)[kept]))[1]

    # The scales make a step of one about as telling in each feature.
    static = np.column_stack([cepstra(bands, _CEPSTRA), decibels(bands.sum(axis=1)) / 4])
    split = _split(static, strength, decibels(bands[:, BAND_HERTZ < 1200].sum(axis=1)))
    features = np.column_stack([static, _slope(static, 2), 8 * crossing_rate(frames[kept]), 4 * strength])
    return Parts(_placed(features[: split + _TRANSITION]), _placed(features[split:]))


def _slope(rows: Floats, reach: int) -> Floats:
    at = np.arange(len(rows))
    return rows[np.minimum(at + reach, len(rows) - 1)] - rows[np.maximum(at - reach, 0)]


def _split(static: Floats, strength: Floats, low_level: Floats) -> int:
    """The start of pitch predicts the split, and the fastest change of the features near there settles it."""
    voiced = (strength > _VOICED_STRENGTH) & (low_level > low_level.max() - _VOICED_UNDER_PEAK_DB)
    onset = np.argmax(voiced[:-2] & voiced[1:-1] & voiced[2:])
    slope = _slope(static, _CHANGE_REACH)
    change = np.linalg.norm(slope, axis=1) * (slope[:, -1] > 0)
    nearness = np.exp(-0.5 * ((np.arange(len(static)) - onset) / _SPLIT_SPREAD) ** 2)
    return int(np.argmax(((change + 1e-3) * nearness)[: len(static) - _SHORTEST // 2]))


def _placed(rows: Floats) -> Floats:
    """A codebook forgets the order of its frames, so each frame carries its place."""
    return np.column_stack([rows, np.linspace(0, 4, len(rows))]).astype(np.float32)
