"""Write altered examples as files of rows for `train`, which may run beside this. The same command goes on.

Altering audio costs a third as much as learning from it. A row that serves more than twice is learnt by heart.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np

from training.acoustic.corpus import Corpus
from training.acoustic.examples import STEP_RECORD, Examples
from yinjie.files import replacing

FOLDER = "rows"
ROW_STEPS = 256
ROWS_IN_FILE = 240  # half an hour, 59 MB
FILES_MIXED = 4


def rows_of(examples: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """Examples end to end, cut to rows of one length. Every row begins with the beginning of one."""
    taken: list[np.ndarray] = []
    for example in examples:
        taken.insert(0, example)
        if sum(map(len, taken)) >= ROW_STEPS:
            row, rest = np.split(np.concatenate(taken), [ROW_STEPS])
            yield row
            taken = [rest] if 30 < len(rest) < ROW_STEPS else []


def stored_rows(work: Path, last_turns: Counter[str], rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Without end, from the files that have waited longest. `last_turns` holds when each one served, by name."""
    while paths := [*(work / FOLDER).glob("[0-9]*.npy")]:
        chosen = sorted(paths, key=lambda path: last_turns[path.name] + rng.random())[:FILES_MIXED]
        turn = max(last_turns.values(), default=0) + 1
        for path in chosen:
            last_turns[path.name] = turn
        rows = [row for path in chosen for row in np.load(path, "r")]
        yield from (rows[n] for n in rng.permutation(len(rows)))
    raise SystemExit(f"{work / FOLDER} has no rows: run training.acoustic.rows first.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--hours", type=float, default=230, help="of audio in all; an hour takes 115 MB")
    options = parser.parse_args()
    (folder := options.work / FOLDER).mkdir(exist_ok=True)
    first = max((int(path.stem) + 1 for path in folder.glob("[0-9]*.npy")), default=0)
    examples = Examples(Corpus(options.work), options.data / "noise", seed=first)
    rows = rows_of(examples.draw() for _ in count())
    for number in range(first, round(2 * options.hours)):
        with replacing(folder / f"{number:05}.npy") as file:
            np.save(file, np.array([*islice(rows, ROWS_IN_FILE)], STEP_RECORD))


if __name__ == "__main__":
    main()
