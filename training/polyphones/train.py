"""Train the polyphone weights: python training/polyphones/train.py polyphones.tsv

The file is the development set of CPP (Park and Lee, 2020), with the columns text, index and reading.
It prints the accuracy under cross-validation, then trains on everything and writes the weights.
"""

import argparse
import csv
import lzma
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_matrix

from yinjie.language.cells import Cell
from yinjie.language.characters import fold_cells, usual_reading
from yinjie.language.normalize import normalize
from yinjie.language.polyphones import WEIGHTS, Evidence, consult_network, gather_evidence, likeliest, settled_readings
from yinjie.language.segment import segment
from yinjie.language.splitting import split

FOLDS = 10
SHARED_PENALTY = 2.0
"""On the squares of the weights that all characters share."""
OWN_PENALTY = 0.5
"""On those of one character's own weights, which see twenty examples at most."""
PRIOR = {"is source 1": 3.0, "is source 2": 4.0, "is source 8": 2.5, "inside source 2": 3.0, "inside source 8": 1.0}
PRIOR |= {"joins source 2": 2.0, "joins source 8": 1.5}
"""The network learnt from text like CPP's, so CPP alone would trust it too far over the dictionaries."""
PRIOR_PENALTY = 50.0
SMALLEST_WEIGHT = 0.01
EVERYDAY_REPEATS = 1


class Example(NamedTuple):
    text: str
    index: int
    reading: str
    evidence: Evidence
    settled: str
    """The reading that a rule gives, or the only one there is."""


def example(text: str, index: int, reading: str) -> Example:
    """The evidence exactly as the analyser gathers it."""
    start, end, _ = next(piece for piece in split(text) if piece.end > index)
    cells = [Cell(text[i], i, i + 1) for i in range(start, end)]
    fold_cells(cells)
    consult_network(cells)
    cells, _ = normalize(cells)
    place = next((i for i, cell in enumerate(cells) if cell.start == index and cell.written), -1)
    tokens = segment(cells, "jieba")
    evidence = dict(gather_evidence(cells, tokens)).get(place, {})
    only = "" if evidence else usual_reading(cells[place].char)
    return Example(text, index, reading, evidence, cells[place].reading or settled_readings(tokens).get(place) or only)


def fit(examples: list[Example]) -> dict[str, float]:
    """Logistic regression over each example's candidate readings."""
    usable = [it for it in examples if it.reading in it.evidence]
    candidates = [features for it in usable for features in it.evidence.values()]
    names = sorted({name for features in candidates for name in features})
    column = {name: i for i, name in enumerate(names)}
    entries = [
        (value, row, column[name]) for row, features in enumerate(candidates) for name, value in features.items()
    ]
    values, rows, columns = zip(*entries, strict=True)
    matrix = csr_matrix((values, (rows, columns)))
    right = np.array([reading == it.reading for it in usable for reading in it.evidence], float)
    owner = np.repeat(np.arange(len(usable)), [len(it.evidence) for it in usable])
    prior = np.array([PRIOR.get(name, 0.0) for name in names])
    penalty = np.where(prior, PRIOR_PENALTY, [SHARED_PENALTY if name.isascii() else OWN_PENALTY for name in names])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = matrix @ weights
        totals = np.bincount(owner, np.exp(scores))
        value = np.log(totals).sum() - scores @ right + penalty @ (weights - prior) ** 2 / 2
        return value, matrix.T @ (np.exp(scores) / totals[owner] - right) + penalty * (weights - prior)

    weights = minimize(loss, prior, jac=True, method="L-BFGS-B", options={"maxiter": 150}).x
    return {name: round(w, 3) for name, w in zip(names, weights.tolist(), strict=True) if abs(w) >= SMALLEST_WEIGHT}


def cross_validate(examples: list[Example], extra: list[Example]) -> list[str]:
    """Each example's reading, by weights that were fitted without it."""
    guesses = [it.settled for it in examples]
    for fold in range(FOLDS):
        weights = fit([it for i, it in enumerate(examples) if i % FOLDS != fold] + extra)
        for i in range(fold, len(examples), FOLDS):
            if examples[i].evidence and not guesses[i]:
                guesses[i] = likeliest(examples[i].evidence, weights)
    return guesses


def load(path: Path) -> list[Example]:
    with path.open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [example(row["text"], int(row["index"]), row["reading"]) for row in rows]


def load_everyday() -> list[Example]:
    lines = Path(__file__).with_name("everyday.txt").read_text(encoding="utf-8").splitlines()
    return EVERYDAY_REPEATS * [
        example(sentence + "。", index, reading)
        for char, reading, *sentences in (line.split() for line in lines if not line.startswith("#"))
        for sentence in sentences
        for index in range(len(sentence))
        if sentence[index] == char
    ]


def save(weights: dict[str, float]) -> None:
    with lzma.open(WEIGHTS, "wt", encoding="utf-8", preset=2) as file:
        file.writelines(f"{name}\t{weight}\n" for name, weight in weights.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    examples, everyday = load(parser.parse_args().data), load_everyday()
    right = [guess == it.reading for guess, it in zip(cross_validate(examples, everyday), examples, strict=True)]
    print(
        f"{FOLDS}-fold accuracy: {np.mean(right):.2%} of {len(right)}; on every second row: {np.mean(right[1::2]):.2%}"
    )
    save(fit(examples + everyday))


if __name__ == "__main__":
    main()
