"""The weights that score a polyphone's readings by its context. training/polyphones/train.py learns them."""

import lzma
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from yinjie.language.tables import DATA

WEIGHTS = DATA / "polyphone-weights.tsv.xz"
VOTES = "votes"
"""The owner of the weights that say how far to trust the dictionaries and g2pM's network."""


class ContextModel(NamedTuple):
    choices: dict[str, list[str]]
    """The readings that each character had in training."""
    kinds: dict[str, list[str]]
    """For a character with its reading, such as 数shu3, the kinds whose weights it shares, such as verb."""
    doubted: frozenset[str]
    """Words whose characters some training sentence reads otherwise than the dictionaries do, such as 都会."""
    weights: dict[str, str]
    """For each reading, kind, and `VOTES`, features and their weights by turns, parted by tabs."""


@cache
def context_model() -> ContextModel:
    with lzma.open(WEIGHTS, "rt", encoding="utf-8") as lines:
        choices, kinds, doubted = (next(lines).rstrip("\n").split("\t") for _ in range(3))
        weights = dict(line.split("\t", 1) for line in lines)
    return ContextModel(_lists(choices), _lists(kinds), frozenset(doubted), weights)


def _lists(entries: list[str]) -> dict[str, list[str]]:
    return {key: values for key, *values in map(str.split, entries)}


# As a dict, weights take ten times the memory that they take as text, so only those in use are parsed.
@lru_cache(maxsize=96)
def _weights_of(owner: str) -> dict[str, int]:
    fields = context_model().weights.get(owner, "").split("\t")
    return dict(zip(fields[::2], map(int, fields[1::2]), strict=False))


def score(evidence: Iterable[tuple[str, Iterable[str]]]) -> int:
    """The sum of each owner's weights for its features."""
    return sum(sum(filter(None, map(_weights_of(owner).get, features))) for owner, features in evidence)
