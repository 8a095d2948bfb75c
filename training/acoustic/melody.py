"""Tones as people say them with care, to put on syllables that were cut from sentences.

Only three speakers of the corpus say words or syllables alone. In sentences the tones are smaller and run together.
"""

from typing import NamedTuple

import numpy as np

from yinjie.signal import HOP, RATE

# In Chao's numbers, where 3 is the speaker's middle pitch, at even steps through the final.
LEVEL, RISING, LOW, FALLING = (4.4, 4.5, 4.5, 4.4), (2.8, 2.5, 3.3, 4.6), (2.7, 1.8, 1.2, 0.9), (5, 4.8, 3.2, 1.5)
SOUTHERN_RISING, DIPPING, HALF_FALLING = (2.7, 2.4, 2.7, 3.5), (2.4, 1.2, 1.1, 2.8), (5, 4.9, 4.1, 3)
BEFORE_A_PAUSE = {
    1: [LEVEL],
    2: [RISING, RISING, SOUTHERN_RISING],
    3: [LOW, DIPPING],
    4: [FALLING] * 3 + [HALF_FALLING],
}
INSIDE_A_WORD = BEFORE_A_PAUSE | {3: [LOW], 4: [FALLING, HALF_FALLING]}
SEMITONES_A_NUMBER = 2.5
DECLINATION = 0.3  # from each syllable of a word to the next
PAUSE = RATE // 10
CREAKY_SHARE, CREAK_BELOW = 0.25, 1.5


class Melody(NamedTuple):
    tones: list[int]
    semitones: np.ndarray  # for each frame, above the speaker's middle pitch


def careful_melody(times: np.ndarray, length: int, rng: np.random.Generator) -> Melody:
    """Random tones for `length` samples. `times` holds each syllable's start, final's start and end."""
    tones, places, numbers, fallen = rng.integers(1, 5, len(times)).tolist(), [], [], 0.0
    before_pauses = np.append(times[1:, 0] - times[:-1, 2] > PAUSE, True)
    for tone, (start, final, end), before_pause in zip(tones, times, before_pauses, strict=True):
        shapes = (BEFORE_A_PAUSE if before_pause else INSIDE_A_WORD)[tone]
        shape = shapes[rng.integers(len(shapes))]
        places += [*np.linspace(max(final, start + (end - start) / 6), end - (end - final) / 8, len(shape))]
        numbers += [*(rng.normal(shape, 0.12) + rng.normal(0, 0.2) - fallen)]
        fallen = 0 if before_pause else fallen + rng.uniform(0, DECLINATION)
    corners = np.interp(np.arange(0, length, HOP), np.maximum.accumulate(places), numbers)
    smooth = np.convolve(np.pad(corners, 2, "edge"), np.ones(5) / 5, "valid")
    if rng.random() < CREAKY_SHARE:
        smooth -= (smooth < CREAK_BELOW) * rng.uniform(0, 2.5, len(smooth))
    return Melody(tones, (smooth - 3) * SEMITONES_A_NUMBER * rng.lognormal(0, 0.22))
