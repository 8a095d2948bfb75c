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

_BUCKETS = 1024


@cache
def _buckets() -> list[bytearray]:
    """The table's lines, shared out by their keys' hashes. A dict of them would take five times the memory."""
    buckets = [bytearray(b"\n") for _ in range(_BUCKETS)]
    with lzma.open(WEIGHTS) as lines:
        for line in lines:
            buckets[hash(line.rpartition(b"\t")[0]) % _BUCKETS] += line
    return buckets


def _row(question: Question, feature: str) -> list[str]:
    """A feature's `meaning=weight` entries. A sentence uses few rows, so each is parsed only when it is needed."""
    key = f"{question}\t{feature}".encode(errors="surrogatepass")
    _, _, rest = _buckets()[hash(key) % _BUCKETS].partition(b"\n%s\t" % key)
    return rest.partition(b"\n")[0].decode().split()


def likeliest(question: Question, text: str, span: tuple[int, int], readings: Mapping[str, str]) -> str:
    """The likeliest of `readings`, which has the words for each meaning. Meanings that sound alike count together."""
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    scores: dict[str, int] = defaultdict(int)
    for feature in features(text, *span):
        for entry in _row(question, feature):
            meaning, weight = entry.split("=")
            scores[meaning] += int(weight)
    best = max(scores[meaning] for meaning in readings)
    odds: dict[str, float] = defaultdict(float)
    for meaning, words in readings.items():
        odds[words] += math.exp((scores[meaning] - best) * WEIGHT_STEP)
    return max(odds, key=odds.__getitem__)
