"""Chooses what a number or a sign means, by a linear model of the words around it."""

import lzma
import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Literal

from yinjie.language.normalize.context import features
from yinjie.language.tables import DATA

WEIGHTS = DATA / "meaning-weights.tsv.xz"
"""Written by training/numbers/train.py. A line has a question, a feature, and `meaning=weight` for each meaning."""

WEIGHT_STEP = 0.05
"""Weights are stored as whole multiples of this."""

Question = Literal["figure", "unit", "dash", "slash"]


@cache
def _rows() -> dict[str, str]:
    """A sentence uses few rows, so each is parsed only when it is needed."""
    with lzma.open(WEIGHTS, "rt", encoding="utf-8") as lines:
        return dict(line.rsplit("\t", 1) for line in lines)


def likeliest(question: Question, text: str, span: tuple[int, int], readings: Mapping[str, str]) -> str:
    """The likeliest of `readings`, which has the words for each meaning. Meanings that sound alike count together."""
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    scores: dict[str, int] = defaultdict(int)
    for feature in features(text, *span):
        for entry in _rows().get(f"{question}\t{feature}", "").split():
            meaning, weight = entry.split("=")
            scores[meaning] += int(weight)
    best = max(scores[meaning] for meaning in readings)
    odds: dict[str, float] = defaultdict(float)
    for meaning, words in readings.items():
        odds[words] += math.exp((scores[meaning] - best) * WEIGHT_STEP)
    return max(odds, key=odds.__getitem__)
