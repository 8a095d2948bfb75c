"""The pitch contour of one syllable, as the best smooth path through its frames."""

import numpy as np
from numpy.typing import NDArray

from yinjie.signal import Floats, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_GRID, PITCH_WINDOW, periodicity
from yinjie.signal.spectra import BAND_HERTZ, SPECTRUM_WINDOW, bark_bands

_VOICED_STRENGTH = 0.35
_VOICE_HERTZ = 900
_WIDEST_SEMITONES = 11
_UNDER_PEAK = 10 ** (-26 / 10)
_LEAN_PER_OCTAVE = 0.12  # every second period repeats too: lean towards the shorter
_COST_PER_SEMITONE = 0.12
_FEWEST_FRAMES = 3


def semitones(hertz: Floats) -> Floats:
    """Semitones above 100 Hz."""
    steps: Floats = 12 * np.log2(hertz / 100)
    return steps


_STATES = semitones(PITCH_GRID)
_LEAN = 1 + _LEAN_PER_OCTAVE * (_STATES - _STATES[-1]) / 12
_MOVE_COST = _COST_PER_SEMITONE * np.abs(_STATES[:, None] - _STATES)


def pitch_contour(samples: Samples) -> Floats:
    """Semitones above 100 Hz every 10 ms from the first voiced frame to the last; empty where nothing is voiced."""
    frames, pitch = voiced_pitch(samples)
    if not len(frames):
        return pitch
    return np.asarray(np.interp(np.arange(frames[0], frames[-1] + 1), frames, pitch), np.float32)


def voiced_pitch(samples: Samples) -> tuple[NDArray[np.intp], Floats]:
    """The numbers of the 10 ms frames whose pitch is sure, and that pitch in semitones above 100 Hz."""
    samples = samples - samples.mean()
    # A fricative's resonance can pass for a high pitch, but it has no power down where a voice has most.
    power = bark_bands(frames_of(samples, SPECTRUM_WINDOW))[:, BAND_HERTZ < _VOICE_HERTZ].sum(axis=1)
    fit = periodicity(frames_of(samples, PITCH_WINDOW))
    voiced = np.flatnonzero((fit.max(axis=1) > _VOICED_STRENGTH) & (power > power.max() * _UNDER_PEAK))
    if len(voiced) < _FEWEST_FRAMES:
        return voiced[:0], _STATES[:0]
    path = _best_path(fit[voiced] * _LEAN)
    pitch, strength = _STATES[path], fit[voiced, path]
    anchor = pitch[np.argmax(strength * power[voiced] ** 0.25)]
    sure = (strength > _VOICED_STRENGTH) & (np.abs(pitch - anchor) < _WIDEST_SEMITONES)
    if sure.sum() < _FEWEST_FRAMES:
        return voiced[:0], _STATES[:0]
    return voiced[sure], pitch[sure]


def _best_path(gains: Floats) -> list[int]:
    totals = [gains[0]]
    slope = _MOVE_COST[0]
    for gain in gains[1:]:
        # With a cost that is linear in the distance, the best move from below and from above are running maxima.
        from_below = np.maximum.accumulate(totals[-1] + slope) - slope
        from_above = np.maximum.accumulate((totals[-1] - slope)[::-1])[::-1] + slope
        totals.append(np.maximum(from_below, from_above) + gain)
    path = [int(totals[-1].argmax())]
    for total in totals[-2::-1]:
        path.append(int((total - _MOVE_COST[path[-1]]).argmax()))
    return path[::-1]
