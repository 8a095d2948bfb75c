"""Finding in the signal itself where speech begins and ends, and where an initial gives way to its final."""

import numpy as np

from yinjie.speak.corpus.acoustics import FRAME_SECONDS, Acoustics
from yinjie.speak.selection.phones import SONORANTS
from yinjie.speak.selection.tables import Table

_LONGEST_GAP = 5  # frames of quiet inside a syllable: after a burst, or between pulses of creak
_FADED = 32  # dB under a syllable's peak


def noise_floor(levels: Table) -> float:
    """The level of the quiet in a recording; very low where it is trimmed so closely that it has none."""
    quiet = float(np.sort(levels)[len(levels) // 10])
    return quiet if len(levels) > 60 and quiet < levels.max() - 20 else -200.0


def sounding(acoustics: Acoustics, start: float, end: float) -> tuple[float, float]:
    """The stretch of sound around the loudest moment between two times, without nearby clicks and breaths."""
    first, last = _frames(acoustics, start, end)
    level, high = acoustics.level[first:last], acoustics.high[first:last]
    # A weak f or h is lost in the total level, but shows in the high band.
    hissing = high > max(high.max() - _FADED, noise_floor(acoustics.high) + 8)
    loud = level > min(max(level.max() - _FADED, noise_floor(acoustics.level) + 6), level.max() - 1)
    peak = int(level.argmax())
    heard = np.flatnonzero(loud | (hissing & (np.arange(len(level)) < peak)))
    runs = np.split(heard, np.flatnonzero(np.diff(heard) > _LONGEST_GAP + 1) + 1)
    run = next(run for run in runs if run[-1] >= peak)
    return max(start, (first + run[0] - 0.5) * FRAME_SECONDS), min(end, (first + run[-1] + 1) * FRAME_SECONDS)


def vowel_end(acoustics: Acoustics, start: float, end: float) -> float:
    """Where a final, said to last from `start` to `end`, dies away into the voiceless consonant after it.

    A unit should bring its own closure, and none of its neighbour's hiss.
    """
    first, last = _frames(acoustics, max(start, end - 0.14), end)
    low, tilt = acoustics.low[first:last], acoustics.low[first:last] - acoustics.high[first:last]
    alive = np.flatnonzero((low > low.max() - 10) & (tilt > np.median(tilt) - 10))
    found = (first + alive[-1] + 0.5) * FRAME_SECONDS if len(alive) else end
    return min(end, max(float(found), end - 0.06, start + 0.04))


def final_start(acoustics: Acoustics, initial: str, start: float, end: float, guess: float | None) -> float:
    """Where the final begins in a syllable; near `guess`, if there is one."""
    if not initial:
        return start
    earliest, latest = start + 0.01, start + 0.7 * (end - start)
    if initial in SONORANTS:
        earliest, latest = start + 0.025, start + min(0.16, 0.5 * (end - start))
    if guess is not None:
        earliest, latest = max(earliest, min(guess, latest) - 0.04), min(latest, max(guess, earliest) + 0.04)
    first, last = _frames(acoustics, earliest, latest)
    if initial in SONORANTS:
        return float(first + acoustics.change[first:last].argmax() + 0.5) * FRAME_SECONDS
    # The first strong voiced frame after the consonant's weakest: voicing may linger from the syllable before.
    low = acoustics.low[first:last] + 8 * (acoustics.pitch[first:last] > 0)
    weakest = int(low[: int(low[len(low) // 3 :].argmax()) + len(low) // 3 + 1].argmin())
    threshold = max(low[weakest:].max() - 12, (low[weakest:].max() + low[weakest]) / 2)
    return (first + weakest + int(np.argmax(low[weakest:] >= threshold))) * FRAME_SECONDS


def _frames(acoustics: Acoustics, start: float, end: float) -> tuple[int, int]:
    first = min(round(start / FRAME_SECONDS), len(acoustics.level) - 1)
    return first, max(first + 1, round(end / FRAME_SECONDS))
