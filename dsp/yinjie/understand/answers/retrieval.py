"""Search by shared features, weighted by rarity (TF-IDF)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from yinjie.understand.answers.vocabulary import Floats

Features = Mapping[str, float]


class SparseIndex:
    """Documents as features with a strength each. `cosines` compares a query with all of them."""

    def __init__(self, documents: Iterable[Features]) -> None:
        numbers: dict[str, int] = defaultdict(lambda: len(numbers))
        features: list[int] = []
        strengths: list[float] = []
        sizes = []
        for document in documents:
            features += map(numbers.__getitem__, document)
            strengths += document.values()
            sizes.append(len(document))
        self._numbers, self._count = dict(numbers), len(sizes)
        feature = np.array(features, np.intp)
        owner = np.repeat(np.arange(self._count, dtype=np.int32), sizes)
        frequency = np.bincount(feature, minlength=len(numbers))
        self._rarity = np.log((self._count + 1) / (frequency + 0.5))
        values = np.array(strengths) * self._rarity[feature]
        values /= np.sqrt(np.bincount(owner, values**2, self._count))[owner]
        order = np.argsort(feature, kind="stable")
        self._owners, self._values = owner[order], values[order].astype(np.float32)
        self._starts = np.concatenate([[0], np.cumsum(frequency)])

    def cosines(self, query: Features) -> Floats:
        """From 0 to 1 for each document. A feature that none has lowers them all."""
        scores, squares = np.zeros(self._count, np.float32), 1e-9
        for feature, strength in query.items():
            number = self._numbers.get(feature)
            weight = strength * (math.log((self._count + 1) / 1.5) if number is None else float(self._rarity[number]))
            squares += weight**2
            if number is not None:
                span = slice(self._starts[number], self._starts[number + 1])
                scores[self._owners[span]] += weight * self._values[span]
        scores /= math.sqrt(squares)
        return scores
