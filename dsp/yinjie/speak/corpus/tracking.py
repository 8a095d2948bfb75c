"""A pitch track for marking pulses, by normalised cross-correlation and a Viterbi search.

It compares single periods. The listener's tracker, which takes three at a time to withstand noise, loses a fourth tone
that falls an octave in a tenth of a second.
"""

import numpy as np

from yinjie.signal import HOP, RATE, Floats, Samples
from yinjie.signal.framing import frames_of
from yinjie.speak.selection.viterbi import cheapest_path

_RATE = RATE // 2
_LOW_PASS = np.hanning(15).astype(np.float32) / 7
_WIDTH, _FFT = 104, 256
_SHORTEST, _LONGEST = _RATE // 560, _RATE // 62
_CANDIDATES = 5
_VOICING_THRESHOLD = 0.52
_VOICING_CHANGE_COST = 0.4
_OCTAVE_JUMP_COST = 0.9
_OCTAVE_LEAN = 0.05  # what repeats every period also repeats every second one


def track_pitch(samples: Samples, level: Floats, tilt: Floats) -> Floats:
    """Hz for each frame of 16 kHz samples, or 0, given its dB and by how many its low band exceeds its high one."""
    under_peak = np.sort(level)[len(level) * 95 // 100] - level
    sounding = np.flatnonzero(under_peak < 36)
    low = np.convolve(samples, _LOW_PASS, "same")[::2].astype(np.float32)
    # Long lags reach far to the right, so the frame starts late enough to keep usual ones centred.
    frames = frames_of(low, _FFT + 60, HOP // 2)[sounding, 60:]
    periods, strength = _candidates(frames)

    octaves = np.log2(periods / _SHORTEST)
    silence = _VOICING_THRESHOLD + 0.02 * np.maximum(under_peak[sounding] - 16, 0)
    # What is loud and dull is a vowel, however rough.
    silence -= (0.25 * (under_peak < 10) + 0.25 * (under_peak < 3))[sounding] * (tilt[sounding] > 10)
    costs = -np.column_stack([strength - _OCTAVE_LEAN * octaves, silence - 2 * _OCTAVE_LEAN])
    steps = np.full((len(sounding) - 1, _CANDIDATES + 1, _CANDIDATES + 1), _VOICING_CHANGE_COST)
    steps[:, -1, -1] = 0
    steps[:, :-1, :-1] = _OCTAVE_JUMP_COST * np.abs(octaves[:-1, :, None] - octaves[1:, None, :])
    steps[np.diff(sounding) > 1] = 0
    # In creak a formant rings on by itself and passes for a high pitch: doubt what is far from the loud frames'.
    likeliest = np.sort(octaves[under_peak[sounding] < 10, 0])
    usual = likeliest[len(likeliest) // 2]
    costs[:, :-1] += np.maximum(usual - octaves - 0.8, 0) + 0.2 * np.maximum(octaves - usual - 0.8, 0)
    path = cheapest_path(costs, steps)
    pitch = np.zeros(len(level), np.float32)
    pitch[sounding] = np.column_stack([_RATE / periods, np.zeros(len(path))])[np.arange(len(path)), path]
    return pitch


def _candidates(frames: Floats) -> tuple[Floats, Floats]:
    """Each frame's likeliest periods in samples, and the correlation at each."""
    whole, head = np.fft.rfft([frames, frames * (np.arange(_FFT) < _WIDTH)], norm="ortho")
    products = np.fft.irfft(whole * head.conj()) * _FFT
    running = np.cumsum(frames**2, axis=1, dtype=np.float64)
    lags = np.arange(_SHORTEST - 1, _LONGEST + 2)
    here, there = running[:, _WIDTH - 1, None], running[:, lags + _WIDTH - 1] - running[:, lags - 1]
    fit = products[:, lags] / ((np.sqrt(here * there) + (here + there) / 2) / 2 + 1e-12)
    inner = fit[:, 1:-1]
    peaks = np.where((inner > fit[:, :-2]) & (inner >= fit[:, 2:]), inner, -1)
    best = np.argsort(_OCTAVE_LEAN * np.log2(lags[1:-1]) - peaks, axis=1)[:, :_CANDIDATES]
    return (best + _SHORTEST).astype(np.float32), np.take_along_axis(peaks, best, axis=1).astype(np.float32)
