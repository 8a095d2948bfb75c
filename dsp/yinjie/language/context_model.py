"""The weights that score a polyphone's readings by its context. training/polyphones/train.py learns them."""

import json
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from yinjie.language.tables import DATA

WEIGHTS = DATA / "polyphone-weights.npz"
VOTES = "votes"
"""The owner of the weights that say how far to trust the dictionaries and g2pM's network."""


class ContextModel(NamedTuple):
    choices: dict[str, list[str]]
    """The readings that each character had in training."""
    kinds: dict[str, list[str]]
    """For a character with its reading, such as 数shu3, the kinds whose weights it shares, such as verb."""
    doubted: frozenset[str]
    """Words whose characters some training sentence reads otherwise than the dictionaries do, such as 都会."""


@cache
def context_model() -> ContextModel:
    with np.load(WEIGHTS) as stored:
        choices, kinds, doubted = json.loads(stored["tables"].tobytes())
    return ContextModel(choices, kinds, frozenset(doubted))


@cache
def _weights() -> tuple[NDArray[np.uint32], NDArray[np.int16]]:
    """Sorted keys and their weights. A dict of the features themselves would take twenty times the memory."""
    with np.load(WEIGHTS) as stored:
        return stored["key_steps"].cumsum(dtype=np.uint32), stored["weights"]


def feature_keys(owner: str, features: Iterable[str]) -> list[int]:
    """An owner is a character with its reading, a kind, or `VOTES`."""
    seed = crc32(f"{owner}\t".encode())
    return [crc32(feature.encode(errors="replace"), seed) for feature in features]


def score(evidence: Iterable[tuple[str, Iterable[str]]]) -> int:
    """The sum of each owner's weights for its features."""
    keys, weights = _weights()
    wanted = np.array([key for owner, features in evidence for key in feature_keys(owner, features)], np.uint32)
    places = keys.searchsorted(wanted) % len(keys)
    return int(weights[places[keys[places] == wanted]].sum())
