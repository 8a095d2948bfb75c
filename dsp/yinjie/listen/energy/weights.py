"""How the rules' evidence is weighed. training/segmenter/fit.py writes weights.json."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from yinjie.listen.energy.rules import Candidate
from yinjie.signal import Floats


@dataclass(frozen=True)
class Vote:
    """A weighted sum of evidence, plus a few hinges for what counts only in combination."""

    weights: Floats  # a row per item of evidence: its own weight, then its weight in each hinge
    biases: Floats
    hinges: Floats

    def score(self, evidence: Floats) -> Floats:
        sums = evidence @ self.weights + self.biases
        score: Floats = sums[..., 0] + np.maximum(sums[..., 1:], 0) @ self.hinges
        return score


@dataclass(frozen=True)
class Weights:
    cut: Vote
    place: Vote

    def is_edge(self, candidate: Candidate) -> bool:
        return bool(self.cut.score(np.fromiter(candidate.evidence().values(), np.float32)) > 0)

    def edge(self, candidate: Candidate) -> int:
        """The frame at the median of the chances that the places have."""
        frames, evidence = candidate.places()
        score = self.place.score(evidence)
        chances = np.cumsum(np.exp(score - score.max()))
        return frames[int(np.searchsorted(chances, chances[-1] / 2))]


@cache
def shipped_weights() -> Weights:
    stored = json.loads((files(__package__) / "weights.json").read_text(encoding="utf-8"))
    votes = {
        name: Vote(*(np.array(part, np.float32) for part in (list(v["weights"].values()), v["biases"], v["hinges"])))
        for name, v in stored.items()
    }
    return Weights(**votes)
