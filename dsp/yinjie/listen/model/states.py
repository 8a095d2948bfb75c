"""The states that the network tells apart: silence, and three parts of every syllable."""

import numpy as np

from yinjie.language.pinyin import PARTS, SYLLABLES

SILENCE = 0
TONES = 5
LOOKAHEAD_STEPS = 6
"""The network gives its output for a step once it has heard this many more."""


def _parts(toneless: str) -> tuple[str, str, str]:
    initial, final = PARTS[toneless]
    # An initial takes its colour from the vowel that follows it.
    colour = {"o": "u" if final == "ong" else "a", "e": "a"}.get(final[0], final[0])
    return f"{initial}+{colour}", f"{final}.1", f"{final}.2"


STATES: tuple[str, ...] = ("", *sorted({part for toneless in SYLLABLES for part in _parts(toneless)}))
SYLLABLE_STATES = np.array([[STATES.index(part) for part in _parts(toneless)] for toneless in SYLLABLES])
"""For each of SYLLABLES, the state of its initial and of the two halves of its final."""

SYLLABLE_INDEX = {toneless: n for n, toneless in enumerate(SYLLABLES)}
