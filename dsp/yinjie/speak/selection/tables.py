"""The rows that a voice is made of."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.speak.sound import SPEECH_RATE

Table = NDArray[Any]

UNVOICED_STEP = SPEECH_RATE // 200
"""Samples between marks where there is no pitch."""

MARGIN = SPEECH_RATE // 25
"""Samples kept around a recording's speech, so that every mark has a period on either side."""

CEPSTRA = 12

CONTOUR = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
"""Where in a final its pitch is taken, as shares of its length."""

SPEECH_LEVEL = -20.0
"""The level of an average final, in dB under full scale, in voices and in what they say."""

MARK = np.dtype([("position", "<u4"), ("pitch", "<f4"), ("level", "<f4"), ("change", "<f4")])
"""A pitch mark: its sample in the voice's audio, Hz (0 if unvoiced), dB, and how fast the spectrum moves there."""

UNIT = np.dtype(
    [
        ("recording", "<u4"),
        ("first_mark", "<u4"),
        ("final_mark", "<u4"),  # where the initial ends
        ("end_mark", "<u4"),
        ("pinyin", "<u2"),  # a row of the voice's spellings
        ("place", "u1"),  # in its word, from 0
        ("grade", "u1"),
        ("word", "<u4"),  # a row of the voice's words; the character is the word's at `place`
        ("opens", "?"),  # silence comes before it
        ("closes", "?"),  # silence comes after it
        ("reserved", "<u2"),
        ("seconds", "<f4"),
        ("level", "<f4"),  # of the final
        ("pitch", "<f4", len(CONTOUR)),  # in semitones above 1 Hz
        ("head", "<f4", CEPSTRA),  # the cepstrum at its start
        ("tail", "<f4", CEPSTRA),  # and at its end
    ]
)
"""One recorded syllable."""


def semitones(hertz: NDArray[Any]) -> NDArray[Any]:
    """Semitones above 1 Hz."""
    result: NDArray[Any] = 12 * np.log2(hertz)
    return result
