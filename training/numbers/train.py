"""Learn what numbers and signs mean from the templates in examples/, and write the weights. Needs SciPy.

python -m training.numbers.train DATA/text/everyday/word-counts.tsv --output FOLDER
"""

import argparse
import lzma
import random
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from training.numbers.templates import Example, draw, read_templates, read_words
from training.output import add_output
from yinjie.files import replacing
from yinjie.language.normalize import figures, meanings, quantities, signs
from yinjie.language.normalize.context import features

STEPS = 120
RATE = 0.25
SHRINKAGE = 0.3
SPARSITY = 0.8
RAREST = 3
DROPOUT = 0.25
"""The share of features hidden at each step, so that no answer rests on a single one."""
SCALES = {"far": 0.4, "<near": 0.7, ">near": 0.7}
"""The further away a word is, the more often it is there by chance, so it counts for less."""


def possible_meanings(question: meanings.Question, example: Example) -> list[str]:
    """Those among which the normaliser would choose."""
    _, text, start, end = example
    if question == "unit":
        return list(quantities.unit_readings(text[end - 1]))
    pattern = {"figure": figures.FIGURE, "dash": signs.DASH_SIGN, "slash": re.compile("/")}[question]
    match = pattern.match(text, start)
    if not match or match.end() != end:
        return []
    if question == "figure":
        return [*figures.figure_readings(match), *[figures.APART] * figures.may_be_apart(match[0])]
    return list((signs.dash_readings if question == "dash" else signs.slash_readings)(match))


def learn(question: meanings.Question, words: list[str]) -> Iterator[str]:
    """The lines of the weights' file for one question."""
    templates = read_templates(question)
    drawn = [(it, possible_meanings(question, it)) for it in draw(templates, words, random.Random(0))]
    usable = [(it, possible) for it, possible in drawn if it.template.meaning in possible]
    if idle := {it.text for it in templates} - {it.template.text for it, _ in usable}:
        raise ValueError(f"{question}.txt: these can never have their section's meaning: {sorted(idle)}")
    found = [sorted(features(*it[1:])) for it, _ in usable]
    names = sorted(name for name, n in Counter(name for row in found for name in row).items() if n >= RAREST)
    columns = {name: i for i, name in enumerate(names)}
    scales = np.array([SCALES.get(name.partition(" ")[0], 1) for name in names], np.float32)
    rows = [[columns[name] for name in row if name in columns] for row in found]
    flat = np.concatenate(rows)
    design = sparse.csr_array((scales[flat], flat, np.cumsum([0, *map(len, rows)])))
    labels = sorted({meaning for _, possible in usable for meaning in possible})
    allowed = np.array([[label in possible for label in labels] for _, possible in usable])
    answers = np.array([labels.index(it.template.meaning) for it, _ in usable])
    weights = np.rint(_fit(design, allowed, answers) * scales[:, None] / meanings.WEIGHT_STEP).astype(int)
    print(f"{question}: {len(templates)} templates, {len(usable)} sentences, {np.count_nonzero(weights)} weights")
    for name, row in zip(names, weights, strict=True):
        if row.any():
            yield f"{question}\t{name}\t{' '.join(f'{labels[i]}={row[i]}' for i in np.flatnonzero(row))}\n"


def _fit(design: sparse.csr_array, allowed: NDArray[np.bool_], answers: NDArray[np.int64]) -> NDArray[np.float32]:
    """Logistic regression among the allowed meanings: RMSProp with momentum, and a proximal step toward zero."""
    weights, momentum, squares = np.zeros((3, design.shape[1], allowed.shape[1]), np.float32)
    barred = np.where(allowed, 0, -1e4).astype(np.float32)
    values, chance = design.data / np.float32(1 - DROPOUT), np.random.default_rng(0)
    for done in range(STEPS):
        design.data = values * (chance.integers(256, size=len(values), dtype=np.uint8) >= 256 * DROPOUT)
        scores = design @ weights + barred
        error = np.exp(scores - scores.max(axis=1, keepdims=True))
        error /= error.sum(axis=1, keepdims=True)
        error[np.arange(len(answers)), answers] -= 1
        gradient = design.T @ error + SHRINKAGE * weights
        squares = 0.9 * squares + 0.1 * gradient**2
        momentum = 0.8 * momentum + 0.2 * gradient
        step = RATE * (1 - done / STEPS) / np.sqrt(squares + 1)
        weights -= step * momentum
        weights -= np.clip(weights, -step * SPARSITY, step * SPARSITY)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", type=Path, help="a header, then lines of word<TAB>pinyin<TAB>count")
    add_output(parser)
    options = parser.parse_args()
    words = read_words(options.words, random.Random(0))
    lines = [line for question in get_args(meanings.Question) for line in learn(question, words)]
    with replacing(options.output / meanings.WEIGHTS.name) as file:
        file.write(lzma.compress("".join(lines).encode(), preset=2))  # a higher preset takes more memory to read


if __name__ == "__main__":
    main()
