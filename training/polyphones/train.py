"""Train the context model: python -m training.polyphones.train DATA --output FOLDER

DATA has text/polyphones.tsv (the development set of CPP, with the columns text, index and reading), the sentences in
text/everyday/*.txt, text/everyday/word-counts.tsv and commonvoice/train.tsv. This writes the weights, and prints the
accuracy on CPP under cross-validation and on held-out.txt.

It needs numba, and one or two CPU minutes. To correct a kind of mistake, add sentences to sentences/ and train again.
"""

import argparse
import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from training.output import add_output
from training.polyphones import labels, solver
from training.polyphones.labels import Label
from yinjie.language import analyze
from yinjie.language.cells import Cell
from yinjie.language.characters import fold_cells
from yinjie.language.context_model import VOTES, WEIGHTS, ContextModel, feature_keys
from yinjie.language.normalize import normalize
from yinjie.language.polyphones import ATTESTED, Listed, listed_readings, weigh_up
from yinjie.language.segment import Token, segment
from yinjie.language.splitting import split

FOLDS = 10
SPREADS = {"votes": 1.0, "kind": 0.5, "surname": 1.5, "own": 2.5, "style": 3.0, "near": 0.7, "topic": 0.7}
"""The standard deviation of the prior on each sort of weight."""
EVERYDAY = 90
"""Phrases are also taught among random words if their character has this many examples. It harms rarer ones."""
STEP = 0.04
"""Weights are stored as whole multiples of this."""
SMALLEST_WEIGHT = 0.07


class Example(NamedTuple):
    label: Label
    tokens: list[Token]
    place: int
    """The labelled character's index in the normalised sentence."""
    char: str
    """Empty if the normaliser did not keep it."""
    listed: Listed | None


def examples(labelled: Iterable[Label]) -> list[Example]:
    """Sentences cut into words exactly as the analyser cuts them."""
    found = []
    for label in labelled:
        start, end, _ = next(piece for piece in split(label.text) if piece.end > label.index)
        cells = [Cell(label.text[i], i, i + 1) for i in range(start, end)]
        fold_cells(cells)
        cells, _ = normalize(cells)
        place = next((i for i, cell in enumerate(cells) if cell.start == label.index and cell.written), -1)
        tokens, char = segment(cells, "jieba"), cells[place].char if place >= 0 else ""
        found.append(Example(label, tokens, place, char, listed_readings(tokens).get(place)))
    return found


def choices_in(taught: Iterable[Example]) -> dict[str, list[str]]:
    choices = defaultdict(set)
    for it in taught:
        choices[it.char].add(it.label.reading)
    return {char: sorted(readings) for char, readings in sorted(choices.items()) if char}


def doubted_in(taught: Iterable[Example]) -> dict[str, Label]:
    """Listed words that an example reads otherwise, each after the character in doubt, with the listed reading."""
    return {
        it.char + it.listed.word: Label(it.listed.word, it.listed.word.index(it.char), it.listed.reading)
        for it in taught
        if it.listed and it.listed.reading != it.label.reading
    }


class Table:
    """The examples as a matrix, with a row for each reading that each may have and a column for each weight."""

    def __init__(self, all_examples: list[Example], model: ContextModel) -> None:
        self.examples = all_examples
        self.columns: dict[tuple[str, str], int] = {}
        self.sure: dict[int, str] = {}
        self.readings: list[str] = []
        offered, numbers, entries, ends = [], [], [], [0]
        for n, it in enumerate(all_examples):
            choice = weigh_up(it.tokens, model, [it.place])[0] if it.place >= 0 else ""
            if isinstance(choice, str):
                self.sure[n] = choice
                continue
            for reading, owners in choice.items():
                self.readings.append(reading)
                numbers.append(n)
                offered.append(ATTESTED in owners[0][1])
                for owner, features in owners:
                    entries += [self.columns.setdefault((owner, name), len(self.columns)) for name in features]
                ends.append(len(entries))
        self.offered = np.array(offered)
        """Whether the reading is the usual one or has a dictionary's vote, and so needs no example to be known."""
        self.entries, self.row_starts = np.array(entries, np.int32), np.array(ends)
        self.example_starts = np.searchsorted(numbers, range(len(all_examples) + 1))
        self.right = np.array(
            [it == all_examples[n].label.reading for n, it in zip(numbers, self.readings, strict=True)]
        )
        self.spreads = np.array([SPREADS[_sort_of(*column)] for column in self.columns], np.float32)

    def fit(self, taught: np.ndarray) -> np.ndarray:
        """The weights, in steps, from the examples that the mask `taught` selects."""
        usable = np.flatnonzero(taught & (np.diff(self.example_starts) > 0))
        weights = solver.fit(self.entries, self.row_starts, self.example_starts, self.right, self.spreads**2, usable)
        return np.where(abs(weights) >= SMALLEST_WEIGHT, np.rint(weights / STEP), 0)

    def guess(self, taught: np.ndarray, asked: np.ndarray) -> list[str]:
        """The readings of the examples numbered in `asked`, by a model that knows only the taught ones."""
        seen = [self.examples[n] for n in np.flatnonzero(taught)]
        choices, doubted = choices_in(seen), doubted_in(seen)
        scores = np.diff(np.append(0, self.fit(taught)[self.entries].cumsum())[self.row_starts])

        def best(n: int) -> str:
            it = self.examples[n]
            if n in self.sure:
                return self.sure[n]
            if it.listed and it.char + it.listed.word not in doubted:
                return it.listed.reading
            rows = range(self.example_starts[n], self.example_starts[n + 1])
            known = (row for row in rows if self.offered[row] or self.readings[row] in choices.get(it.char, ()))
            return self.readings[max(known, key=scores.__getitem__)]

        return list(map(best, asked))


def _sort_of(owner: str, feature: str) -> str:
    if owner.isascii():
        return owner if owner in (VOTES, "surname") else "kind"
    if feature.startswith("style"):
        return "style"
    return {"(": "near", ")": "near", "~": "topic"}.get(feature[:1], "own")


def save(model: ContextModel, columns: Iterable[tuple[str, str]], weights: np.ndarray, path: Path) -> None:
    keyed = {feature_keys(owner, [name])[0]: it for (owner, name), it in zip(columns, weights, strict=True) if it}
    keys = sorted(keyed)
    tables = json.dumps([model.choices, model.kinds, sorted(model.doubted)], ensure_ascii=False)
    np.savez_compressed(
        path,
        tables=np.frombuffer(tables.encode(), np.uint8),
        key_steps=np.diff(keys, prepend=0).astype(np.uint32),  # they compress better than the keys
        weights=np.array([keyed[key] for key in keys], np.int16),
    )


def prepare(data: Path) -> tuple[Table, ContextModel, int]:
    """The table begins with CPP's examples, whose number is the last result."""
    cpp, words = examples(labels.cpp(data)), labels.counted_words(data)
    written = examples(labels.written(sorted(labels.HERE.glob("sentences/*.txt"))))
    labelled = cpp + written + examples(labels.found(labels.corpus(data)))
    choices, doubted = choices_in(labelled), doubted_in(labelled)
    counts = Counter(it.char for it in written)
    phrases = [it.label for it in written if len(it.label.text) <= 4 and not it.listed and counts[it.char] >= EVERYDAY]
    # A doubted word is taught with its usual reading too, or the one sentence that doubts it would decide alone.
    made = examples([*doubted.values(), *labels.among_words([*doubted.values()] * 5 + phrases, words), *labels.names()])
    made += [it for it in examples(labels.spelt_out(words, choices)) if not it.listed]
    model = ContextModel(choices_in(labelled + made), labels.kinds(), frozenset(doubted))
    return Table(labelled + made, model), model, len(cpp)


def cross_validate(table: Table, size: int) -> list[str]:
    """The readings of the first `size` examples, each by a model that was fitted without it."""
    numbers, guesses = np.arange(len(table.examples)), [""] * size
    for fold in range(FOLDS):
        guesses[fold::FOLDS] = table.guess((numbers >= size) | (numbers % FOLDS != fold), numbers[fold:size:FOLDS])
    return guesses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    add_output(parser)
    options = parser.parse_args()
    table, model, size = prepare(options.data)
    save(model, table.columns, table.fit(np.ones(len(table.examples), bool)), options.output / WEIGHTS.name)
    right = [guess == it.label.reading for guess, it in zip(cross_validate(table, size), table.examples, strict=False)]
    print(f"CPP, {FOLDS}-fold: {np.mean(right):.2%} of {size}; even rows {np.mean(right[1::2]):.2%}")
    held_out = labels.written([labels.HERE / "held-out.txt"])
    right = [analyze(text).readings[index] == reading for text, index, reading in held_out]
    print(f"held-out sentences, with the weights in the package: {np.mean(right):.2%} of {len(right)}")


if __name__ == "__main__":
    main()
