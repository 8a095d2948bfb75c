"""Finding the syllable in a recording that holds just one."""

import numpy as np

from yinjie.listen.stages import SampleSpan
from yinjie.signal import HOP, Floats, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity
from yinjie.signal.spectra import SPECTRUM_WINDOW, bark_bands, decibels

_SILENT_DB = -87  # under the rounding noise of 16 bits
_RANGE_DB = 42  # from the vowel down to the weakest initial
_OVER_NOISE_DB = 6
_NOISE_FRAMES = 20  # at both ends, or twice as many at one; a level held for less may be the syllable's own initial
_LONGEST_GAP = 8  # frames; a creaky third tone has such holes, and a click lies farther off
_SHORTEST = 5
_LONGEST_VOWEL = 80
_VOWEL_STRENGTH = 0.6


def lone_syllable(samples: Samples) -> SampleSpan | None:
    """The loudest stretch of sound with its weak ends, or None in silence and in steady noise."""
    if len(samples) < _SHORTEST * HOP:
        return None
    bands = bark_bands(frames_of(samples - samples.mean(), SPECTRUM_WINDOW))
    level = decibels(bands.sum(axis=1))
    if level.max() < _SILENT_DB:
        return None
    sounding = level > level.max() - _RANGE_DB
    quietest = level < np.sort(level)[len(level) // 20] + _OVER_NOISE_DB
    background = quietest.sum() >= _NOISE_FRAMES * (1 if quietest[1] and quietest[-2] else 2)
    if background and not _is_all_vowel(samples, level):
        # Band by band, a hiss shows over a rumble that is louder than it.
        noise = bands[quietest].mean(axis=0) + bands.max() * np.float32(1e-9)
        sounding &= decibels((bands / noise).mean(axis=1)) > _OVER_NOISE_DB
    frames = np.flatnonzero(sounding)
    stretches = np.split(frames, np.flatnonzero(np.diff(frames) > _LONGEST_GAP) + 1)
    loudest = max(stretches, key=lambda stretch: np.sqrt(bands[stretch]).sum())
    if len(loudest) < _SHORTEST:
        return None
    return SampleSpan(int(loudest[0]) * HOP, min(len(samples), (int(loudest[-1]) + 1) * HOP))


def _is_all_vowel(samples: Samples, level: Floats) -> bool:
    """A steady vowel that was cut out tightly holds its level as a background does, but has a pitch throughout."""
    if len(level) > _LONGEST_VOWEL or level.max() - np.median(level) > _OVER_NOISE_DB:
        return False
    strength = best_pitch(periodicity(frames_of(samples, PITCH_WINDOW)))[1]
    return bool(np.quantile(strength, 0.25) > _VOWEL_STRENGTH)
