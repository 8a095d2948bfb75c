"""Weighing named evidence, with weights that training/segmenter/ fits."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from yinjie.signal import Floats


@dataclass(frozen=True)
class Vote:
    """A weighted sum of evidence for each choice, plus hinges for what counts only in combination."""

    weights: Floats  # a row per item of evidence: its weight in each choice, then in each hinge
    biases: Floats
    hinges: Floats  # a row per hinge: its weight in each choice

    def scores(self, evidence: Floats) -> Floats:
        """The log odds of each choice, along the last axis."""
        choices = self.hinges.shape[1]
        sums = evidence @ self.weights + self.biases
        scores: Floats = sums[..., :choices] + np.maximum(sums[..., choices:], 0) @ self.hinges
        return scores


@cache
def shipped_vote(name: str) -> Vote:
    stored = json.loads((files("yinjie.listen") / "votes" / f"{name}.json").read_text(encoding="utf-8"))
    parts = list(stored["weights"].values()), stored["biases"], stored["hinges"]
    return Vote(*(np.array(part, np.float32) for part in parts))
