"""Learn CELEX's syllable boundaries from a syllabified word list.

python -m training.english.celex DATA/text/english-syllables.tsv --output FOLDER
"""

import argparse
import lzma
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from training.output import add_output
from yinjie.files import read_text, replacing
from yinjie.language.english import celex
from yinjie.language.english.morphology import inner_junctions
from yinjie.language.english.phones import parse_phones
from yinjie.language.english.phonotactics import Gap
from yinjie.language.english.tree import find_gaps

SPARSITY = 0.1
SHRINKAGE = 0.05
STEPS = 160
RATE = 0.25
DAMPING = 1.0


@dataclass(frozen=True)
class Example:
    """A word's gaps, and where the list cuts each."""

    word: str
    gaps: list[Gap]
    cuts: list[int]


def read_examples(path: Path) -> list[Example]:
    examples = []
    for line in read_text(path).splitlines()[1:]:
        word, written = line.split("\t")
        phones = parse_phones(written)
        cuts = list(accumulate(len(syllable.split()) for syllable in written.split(" - ")))[:-1]
        gaps = list(find_gaps(phones, celex.find_nuclei(phones), inner_junctions(word, phones)))
        examples.append(Example(word, gaps, cuts))
    return examples


class Learner:
    """Logistic regression over the cuts of each gap, with penalties that leave most weights at zero."""

    def __init__(self, examples: Sequence[Example]) -> None:
        names: dict[str, int] = {}
        columns: list[int] = []
        row_ends, choices = [0], []
        for number, example in enumerate(examples):
            for gap, answer in zip(example.gaps, example.cuts, strict=True):
                cuts = celex.possible_cuts(gap)
                if len(cuts) > 1 and answer in cuts:
                    choices.append((number, len(cuts), cuts.index(answer)))
                    for cut in cuts:
                        columns += (names.setdefault(feature, len(names)) for feature in celex.features(gap, cut))
                        row_ends.append(len(columns))
        self._names = np.array(list(names), dtype=object)
        self._design = sparse.csr_array((np.ones(len(columns), np.float32), columns, row_ends))
        self._owners, self._sizes, self._answers = np.array(choices).T

    def learn(self, chosen: NDArray[np.bool_]) -> dict[str, float]:
        """Weights from the examples that `chosen` marks, and from no others."""
        gaps = chosen[self._owners]
        design = self._design[gaps.repeat(self._sizes)]
        seen = np.flatnonzero(design.sum(axis=0) > 1)
        starts = self._sizes[gaps].cumsum() - self._sizes[gaps]
        weights = _fit(design[:, seen], starts, starts + self._answers[gaps])
        rounded = zip(self._names[seen], weights.astype(float).round(2).tolist(), strict=True)
        return {name: weight for name, weight in rounded if weight}


def _fit(design: sparse.csr_array, starts: NDArray[np.int64], right: NDArray[np.int64]) -> NDArray[np.float32]:
    """RMSProp with momentum, and a proximal step for the penalty on each weight's size."""
    sizes = np.diff(starts, append=design.shape[0])
    weights, momentum, squares = np.zeros((3, design.shape[1]), np.float32)
    for _ in range(STEPS):
        scores = design @ weights
        odds = np.exp(scores - np.maximum.reduceat(scores, starts).repeat(sizes))
        error = odds / np.add.reduceat(odds, starts).repeat(sizes)
        error[right] -= 1
        gradient = error @ design + SHRINKAGE * weights
        squares = 0.95 * squares + 0.05 * gradient**2
        momentum = 0.8 * momentum + 0.2 * gradient
        step = RATE / np.sqrt(squares + DAMPING)
        moved = weights - step * momentum
        weights = np.sign(moved) * np.maximum(np.abs(moved) - step * SPARSITY, 0)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", type=Path, help="a header, then lines of word<TAB>AH0 - K AW1 N T")
    add_output(parser)
    options = parser.parse_args()
    examples, path = read_examples(options.words), options.output / celex.WEIGHTS_PATH.name
    weights = Learner(examples).learn(np.ones(len(examples), bool))
    with replacing(path) as file:
        lines = "".join(f"{name}\t{weights[name]}\n" for name in sorted(weights))
        file.write(lzma.compress(lines.encode(), preset=2))
    print(f"{len(weights)} weights in {path}")


if __name__ == "__main__":
    main()
