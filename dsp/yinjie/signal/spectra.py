"""Band powers, Bark cepstra and zero crossings of frames."""

import numpy as np

from yinjie.signal import RATE, Floats
from yinjie.signal.framing import magnitudes

SPECTRUM_WINDOW = 400
"""Samples in a frame for `bark_bands`: 25 ms."""

_FFT = 512
_BANDS = 24
_WINDOW = np.hamming(SPECTRUM_WINDOW).astype(np.float32)


def _bark(hertz: Floats) -> Floats:
    """Traunmüller's formula (1990)."""
    return (26.81 * hertz / (1960 + hertz) - 0.53).astype(np.float32)


_HERTZ = np.fft.rfftfreq(_FFT, 1 / RATE).astype(np.float32)
_LOWEST, _HIGHEST = _bark(np.array([200, 6800], np.float32))
_CENTRES, _SPACING = np.linspace(_LOWEST, _HIGHEST, _BANDS, retstep=True)
_TRIANGLES = np.maximum(0, 1 - np.abs(_bark(_HERTZ)[:, None] - _CENTRES) / (1.5 * _SPACING)).astype(np.float32)
_COSINES = (np.cos(np.pi * np.outer(np.arange(_BANDS) + 0.5, np.arange(1, _BANDS)) / _BANDS) / _BANDS).astype(
    np.float32
)

BAND_HERTZ: Floats = np.interp(_CENTRES, _bark(_HERTZ), _HERTZ).astype(np.float32)
"""The centre of each band of `bark_bands`."""


def decibels(power: Floats) -> Floats:
    """Power in dB; digital silence gives -200."""
    level: Floats = 10 * np.log10(power + np.float32(1e-20))
    return level


def bark_bands(frames: Floats) -> Floats:
    """From (frames, SPECTRUM_WINDOW) to the power in (frames, 24) bands equally spaced in Bark. DC does not count."""
    bands: Floats = magnitudes(frames, _WINDOW, _FFT) ** 2 @ _TRIANGLES
    return bands


def cepstra(bands: Floats, count: int) -> Floats:
    """(frames, count): the first cosine coefficients of `bark_bands` in dB, without the one for loudness."""
    return decibels(bands) @ _COSINES[:, :count]


def crossing_rate(frames: Floats) -> Floats:
    """(frames,): the share of samples that cross the frame's mean; under 0.2 in vowels, over 0.3 in fricatives."""
    above = frames > frames.mean(axis=1, keepdims=True)
    rate: Floats = (above[:, 1:] != above[:, :-1]).mean(axis=1, dtype=np.float32)
    return rate
