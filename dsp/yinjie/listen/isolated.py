"""Finding the syllable in a recording that holds just one."""

import numpy as np

from yinjie.listen.stages import Span
from yinjie.signal import HOP, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.spectra import SPECTRUM_WINDOW, bark_bands, decibels

_SILENT_DB = -60  # under the rounding noise of 16 bits
_RANGE_DB = 42  # from the vowel down to the weakest initial
_OVER_NOISE_DB = 6
_NOISE_FRAMES = 20  # a level held for less than this may be the syllable's own initial
_LONGEST_GAP = 8  # frames; a creaky third tone has such holes, and a click lies farther off
_SHORTEST = 5


def lone_syllable(samples: Samples) -> Span | None:
    """The loudest stretch of sound with its weak ends, or None in silence and in steady noise."""
    if len(samples) < _SHORTEST * HOP:
        return None
    bands = bark_bands(frames_of(samples - samples.mean(), SPECTRUM_WINDOW))
    level = decibels(bands.sum(axis=1))
    if level.max() < _SILENT_DB:
        return None
    sounding = level > level.max() - _RANGE_DB
    quietest = level < np.sort(level)[len(level) // 20] + _OVER_NOISE_DB
    if quietest.sum() >= _NOISE_FRAMES:
        # Band by band, a hiss shows over a rumble that is louder than it.
        noise = bands[quietest].mean(axis=0) + bands.max() * np.float32(1e-9)
        sounding &= decibels((bands / noise).mean(axis=1)) > _OVER_NOISE_DB
    frames = np.flatnonzero(sounding)
    stretches = np.split(frames, np.flatnonzero(np.diff(frames) > _LONGEST_GAP) + 1)
    loudest = max(stretches, key=lambda stretch: np.sqrt(bands[stretch]).sum())
    if len(loudest) < _SHORTEST:
        return None
    return Span(int(loudest[0]) * HOP, min(len(samples), (int(loudest[-1]) + 1) * HOP))
