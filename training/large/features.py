"""Run the encoder over altered recordings, and store its rows with their labels. The same command goes on."""

import argparse
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from training.acoustic.corpus import Corpus
from training.acoustic.examples import labelled
from training.acoustic.excerpts import Speech
from training.large.examples import LargeExamples
from yinjie.listen.final.large.encoder import Encoder
from yinjie.listen.final.large.scorer import GROUP
from yinjie.listen.model.features import STEP
from yinjie.signal import RATE
from yinjie.tensors import read_tensors, write_tensors

FOLDER = "features"
PLACES = ("close", "rooms", "noise")
FILE_SECONDS = 900

UNIT = 1 / 20
SPREAD = 0.25
"""A row is stored in bytes, as `sinh(byte * UNIT) * SPREAD`. A few of its numbers are far larger than the rest."""


class Example(NamedTuple):
    rows: np.ndarray
    labels: np.ndarray  # for each step: its state, syllable and tone
    edges: np.ndarray


def example_of(speech: Speech, encoder: Encoder) -> Example:
    samples = np.pad(speech.samples, (0, -len(speech.samples) % GROUP), "reflect")
    rows = np.rint(np.arcsinh(encoder.rows(samples) / SPREAD) / UNIT).clip(-127, 127).astype(np.int8)
    steps = labelled(speech._replace(samples=samples))
    return Example(rows, steps["labels"], steps["edges"])


def store(path: Path, examples: Iterable[Example]) -> None:
    rows, labels, edges = zip(*examples, strict=True)
    joined = {"rows": rows, "labels": labels, "edges": edges, "groups": [[len(each) // 3 for each in rows]]}
    write_tensors(path, {name: np.concatenate(parts) for name, parts in joined.items()})


def stored(path: Path) -> list[Example]:
    """Mapped from the file, so they cost no memory of the process's own."""
    tensors = read_tensors(path)
    ends = tensors["groups"].cumsum()[:-1]
    by_step = (np.split(tensors[name], ends * (GROUP // STEP)) for name in ("labels", "edges"))
    return [*map(Example, np.split(tensors["rows"], ends * 3), *by_step)]


def _one_file(examples: LargeExamples) -> Iterator[Speech]:
    seconds = 0.0
    while seconds < FILE_SECONDS:
        yield (speech := examples.speech())
        seconds += len(speech.samples) / RATE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("encoder", type=Path, help="the folder that `yinjie models install large` filled")
    parser.add_argument("--hours", type=float, default=13, help="of audio in all; an hour takes 210 MB")
    parser.add_argument("--first", type=int, default=0, help="the first file's number, for a second process")
    options = parser.parse_args()
    (folder := options.work / FOLDER).mkdir(exist_ok=True)
    first = next(n for n in count(options.first) if not (folder / f"{n:04}.safetensors").exists())
    encoder, examples = Encoder(options.encoder), LargeExamples(Corpus(options.work), options.data / "noise", first)
    for place in () if options.first else PLACES:
        if not (path := folder / f"{place}.safetensors").exists():
            store(path, (example_of(speech, encoder) for speech in examples.strangers(place)))
    for number in range(first, options.first + round(options.hours * 3600 / FILE_SECONDS)):
        store(folder / f"{number:04}.safetensors", (example_of(each, encoder) for each in _one_file(examples)))


if __name__ == "__main__":
    main()
