"""Which syllables follow which: an interpolated trigram over syllables with their tones."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.states import TONES
from yinjie.signal import Floats

NGRAM_FILE = "ngram.npz"
START = len(SYLLABLES) * TONES
"""The token before a clause. Any other is `syllable * TONES + tone - 1`."""

TOKENS = START + 1
LOG_UNIT = 0.1
"""Probabilities are stored in a byte, as `exp(-byte * LOG_UNIT)`."""

Tokens = NDArray[np.int64]

_CHANCES = np.exp(np.arange(256, dtype=np.float32) * np.float32(-LOG_UNIT))
_AFTER_ALL = np.iinfo(np.uint32).max


def _keys(rising: NDArray[np.integer]) -> NDArray[np.uint32]:
    """In 32 bits, with a last entry at which every failed search ends."""
    return np.append(rising.astype(np.uint32), np.uint32(_AFTER_ALL))


def _find(keys: NDArray[np.uint32], wanted: Tokens) -> tuple[Tokens, NDArray[np.bool_]]:
    """Where each would stand in `keys`, and whether it is there."""
    # With a wider type, numpy would first make a wide copy of all the keys.
    places = keys.searchsorted(wanted.astype(np.uint32))
    return places, keys[places] == wanted


def _look_up(keys: NDArray[np.uint32], stored: NDArray[np.uint8], wanted: Tokens, missing: float) -> Floats:
    places, found = _find(keys, wanted)
    return np.where(found, _CHANCES[stored.take(places, mode="clip")], np.float32(missing))


class Trigram:
    """P(c | a b) = triple(a b c) + rest(a b) * (pair(b c) + rest(b) * single(c))"""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self.single: Floats = _CHANCES[stored["single"]][:START]
            self._single_rest = _CHANCES[stored["single_rest"]]
            self._pair, self._pair_rest, self._triple = stored["pair"], stored["pair_rest"], stored["triple"]
            self._pair_keys = _keys(np.cumsum(stored["pair_gaps"], dtype=np.int64))
            triples = np.cumsum(stored["triple_gaps"], dtype=np.int64)
        self.log_frequencies: Floats = np.log(self.single.reshape(-1, TONES).sum(axis=1))
        """Of each syllable in running speech."""
        # A triple's key has its context's place in a list, and not the context itself, so that it fits in 32 bits.
        thirds = (triples % TOKENS).astype(np.uint16)
        triples //= TOKENS
        is_new = np.append(True, triples[1:] != triples[:-1])
        self._contexts = _keys(triples[is_new])
        del triples
        self._triple_keys = _keys((is_new.cumsum(dtype=np.uint32) - 1) * TOKENS + thirds)

    def pair_chances(self, first: Tokens, second: Tokens) -> Floats:
        """P(second | first) for every combination, along two axes."""
        pair = _look_up(self._pair_keys, self._pair, first[:, None] * TOKENS + second, 0)
        chances: Floats = pair + self._single_rest[first, None] * self.single[second]
        return chances

    def chances(self, first: Tokens, second: Tokens, third: Tokens) -> Floats:
        """P(third | first second) for every combination, along three axes."""
        context = first[:, None] * TOKENS + second
        rest = _look_up(self._pair_keys, self._pair_rest, context, 1)
        chances: Floats = rest[..., None] * self.pair_chances(second, third)
        # Few contexts begin any triple, so the others are spared the search.
        places, seen = _find(self._contexts, context)
        chances[seen] += _look_up(self._triple_keys, self._triple, places[seen, None] * TOKENS + third, 0)
        return chances
