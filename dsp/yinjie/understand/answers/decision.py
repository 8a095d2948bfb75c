"""From cues to probabilities: that a text is an enquiry at all, and that each candidate row answers it."""

import zlib
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from yinjie.understand.answers.passage import Passage
from yinjie.understand.answers.vocabulary import DATA, Floats

Kind = Literal["words", "meaning", "other"]
"""Which cues there are: those of words alone, or also those of the model `meaning`, or of another encoder."""

BUCKETS = 1 << 15


def enquiry_features(passage: Passage) -> list[int]:
    """The text's units and pairs of units, with its start and end, hashed."""
    parts = ["^", *passage.parts, "$"]
    features = {*passage.parts, *map("".join, pairwise(parts)), f"length {min(len(passage.parts) // 2, 12)}"}
    features |= {f"kind {kind}" for kind in passage.kinds}
    return sorted(zlib.crc32(feature.encode()) % BUCKETS for feature in features)


class Decision:
    """A logistic regression that tells enquiries from talk, and a network of one hidden layer that weighs the cues."""

    def __init__(self, weights: Mapping[str, Floats], kind: Kind) -> None:
        self._weights, self._kind = weights, kind

    @classmethod
    def load(cls, kind: Kind, folder: Path = DATA) -> "Decision":
        with np.load(folder / "decision.npz") as stored:
            return cls({name: stored[name].astype(np.float32) for name in stored}, kind)

    def enquiry(self, passage: Passage) -> float:
        """The log odds that a text is put to a kiosk, by its wording alone."""
        return float(self._weights["enquiry"][enquiry_features(passage)].sum())

    def probabilities(self, cues: Floats, enquiry: float) -> Floats:
        """For each candidate, that it is the answer. What they leave of 1 is the probability that none is."""
        first, first_bias, second, second_bias = (self._weights[f"{self._kind}.{i}"] for i in range(4))
        inputs = np.hstack([cues, np.full((len(cues), 1), np.tanh(enquiry / 4), np.float32)])
        odds: Floats = np.exp(np.minimum(np.tanh(inputs @ first + first_bias) @ second + second_bias, 30))
        odds /= 1 + odds.sum()
        return odds
