"""Which syllables follow which: an interpolated trigram over syllables with their tones."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.states import TONES
from yinjie.signal import Floats

NGRAM_FILE = Path(__file__).with_name("data") / "ngram.npz"
START = len(SYLLABLES) * TONES
"""The token before a clause. Any other is `syllable * TONES + tone - 1`."""

TOKENS = START + 1
LOG_UNIT = 0.1
"""Probabilities are stored in a byte, as `exp(-byte * LOG_UNIT)`."""

Tokens = NDArray[np.int64]


def _find(keys: Tokens, wanted: Tokens) -> Tokens:
    """Places in `keys`, whose last entry stands for all that it lacks."""
    places = keys.searchsorted(wanted)
    return np.where(keys[places] == wanted, places, -1)


class Trigram:
    """P(c | a b) = triple(a b c) + rest(a b) * (pair(b c) + rest(b) * single(c))"""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:

            def chances(name: str, missing: float) -> Floats:
                return np.append(np.exp(stored[name] * np.float32(-LOG_UNIT)), np.float32(missing))

            def keys(name: str) -> Tokens:
                return np.append(np.cumsum(stored[name], dtype=np.int64), TOKENS**3)

            self.single, self._single_rest = chances("single", 0)[:START], chances("single_rest", 1)
            self._pair_keys, self._pair = keys("pair_gaps"), chances("pair", 0)
            self._pair_rest = chances("pair_rest", 1)
            self._triple_keys, self._triple = keys("triple_gaps"), chances("triple", 0)

    def chances(self, first: Tokens, second: Tokens, third: Tokens) -> Floats:
        """P(third | first second) for every combination, along three axes."""
        context = first[:, None] * TOKENS + second
        pair = self._pair[_find(self._pair_keys, second[:, None] * TOKENS + third)]
        pair += self._single_rest[second, None] * self.single[third]
        chances: Floats = self._pair_rest[_find(self._pair_keys, context)][..., None] * pair
        # Few contexts begin any triple, so the others are spared the search.
        seen = self._triple_keys[self._triple_keys.searchsorted(context * TOKENS)] // TOKENS == context
        chances[seen] += self._triple[_find(self._triple_keys, context[seen, None] * TOKENS + third)]
        return chances


@cache
def trigram() -> Trigram:
    return Trigram(NGRAM_FILE)
