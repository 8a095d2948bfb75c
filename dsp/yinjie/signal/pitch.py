"""Pitch, frame by frame, from the window-corrected autocorrelation (Boersma, 1993)."""

import numpy as np

from yinjie.signal import RATE, Floats
from yinjie.signal.framing import magnitudes, within

PITCH_WINDOW = 768
"""Samples in a pitch frame: three periods of the lowest voice."""

PITCH_GRID = np.geomspace(62, 560, 154).astype(np.float32)
"""The candidate pitches in Hz, a quarter of a semitone apart."""

_FFT = 1024
_BINS = np.arange(3, 129)  # 47 Hz to 2 kHz, where harmonics stand clear of fricatives
_WINDOW = np.hanning(PITCH_WINDOW + 2)[1:-1].astype(np.float32)
_LAGS = RATE / PITCH_GRID
_WINDOW_FADE = np.interp(_LAGS, np.arange(PITCH_WINDOW), np.correlate(_WINDOW, _WINDOW, "full")[PITCH_WINDOW - 1 :])
# In double precision, a product rounds to the same single however many frames are multiplied at once.
_COSINES = np.cos(2 * np.pi * np.outer(_BINS, _LAGS) / _FFT) * (_WINDOW @ _WINDOW) / _WINDOW_FADE
# A signal that repeats every period also repeats every second one: lean towards the shorter.
_OCTAVE_LEAN = 1 + 0.18 * np.log2(PITCH_GRID / PITCH_GRID[-1])


def periodicity(frames: Floats) -> Floats:
    """From (frames, PITCH_WINDOW) to (frames, len(PITCH_GRID)): how well each pitch fits, near 1 in a vowel."""
    # Less than the square, so that one strong formant cannot pass for the pitch.
    spectrum = magnitudes(frames, _WINDOW, _FFT)[:, _BINS[0] : _BINS[-1] + 1] ** np.float32(1.3)
    return np.asarray(spectrum @ _COSINES / (spectrum.sum(axis=1, keepdims=True) + 1e-20), np.float32)


def best_pitch(fit: Floats) -> tuple[Floats, Floats]:
    """From `periodicity`, the pitch in Hz and its strength, each (frames,). Strengths under about 0.4 are unvoiced."""
    inner = fit[:, 1:-1]
    peaks = (inner > fit[:, :-2]) & (inner >= fit[:, 2:])
    best = np.where(peaks, inner * _OCTAVE_LEAN[1:-1], -1).argmax(axis=1)
    strength = (inner * peaks)[np.arange(len(fit)), best]
    return PITCH_GRID[1:][best], within(strength, 0, 1)
