"""Learn dsp/yinjie/speak/selection/prosody.json: each feature's share in the length, level and pitch of a syllable.

    python -m training.prosody.train DATA/commonvoice/train.tsv DATA/aishell3-speaker/index.tsv --output FOLDER

Each index has `path` and `text` columns. Sentences are aligned and measured as `yinjie voice build` does it, and taken
relative to their own pace, loudness, pitch and range, so that every speaker teaches the same model.

The shipped rows were fitted by ridge regression to 787 sentences of Mozilla Common Voice zh-CN (CC0) and AISHELL-3
speaker SSB0139 (Apache-2.0), model-labelled by the aligner. On held-out sentences they explain 40% to 53% of the
variance of each measure.
"""

import argparse
import csv
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from training.output import add_output
from yinjie.errors import YinjieError
from yinjie.language import Analyzer, Pause, SpokenSyllable
from yinjie.language.pinyin import PARTS
from yinjie.speak import SPEECH_RATE
from yinjie.speak.corpus.cutting import Cut, cut_recording
from yinjie.speak.corpus.sources import Recording, transcribed
from yinjie.speak.selection import prosody
from yinjie.speak.selection.tables import Table

CREDIT = "Learnt from Mozilla Common Voice zh-CN (CC0) and AISHELL-3 speaker SSB0139 (Apache-2.0)."
COLUMNS = ["log initial", "log final", "level", "pitch 10%", "pitch 30%", "pitch 50%", "pitch 70%", "pitch 90%"]
RIDGE = 10.0
SHORTEST_SENTENCE = 8
FLUENT_SECONDS = 0.3  # readers slower than this a syllable are spelling the sentence out
HELD_OUT = 10  # every tenth sentence

Example = tuple[list[list[str]], Table]


def read_examples(index: Path, limit: int) -> Iterator[Example]:
    analyzer = Analyzer()
    with index.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    for row in tqdm(rows[:: max(1, len(rows) // limit)], index.parent.name, disable=None):
        analysis = analyzer.analyze(row["text"])
        syllables = analysis.syllables
        if len(syllables) < SHORTEST_SENTENCE or any(each.english for each in syllables):
            continue
        labels = tuple(transcribed(analysis, row["path"]))
        try:
            cut = cut_recording(Recording(row["path"], index.parent / row["path"], labels))
        except YinjieError:
            continue
        if np.median(cut.units["seconds"]) < FLUENT_SECONDS:
            yield example(syllables, cut)


def example(syllables: Iterable[SpokenSyllable], cut: Cut) -> Example:
    """A sentence's features, with the pauses that were really made, and its measures (NaN where there is none)."""
    units = cut.units
    said = [
        replace(each, pause=Pause.CLAUSE if closes else min(each.pause, Pause.PHRASE))
        for each, closes in zip(syllables, units["closes"], strict=True)
    ]
    edges = cut.marks["position"][np.column_stack([units["first_mark"], units["final_mark"], units["end_mark"]])]
    seconds = np.maximum(np.diff(edges.astype(float)) / SPEECH_RATE, 0.01)
    lengths = np.log(seconds / np.mean(units["seconds"][:-1]))
    lengths[[not PARTS[each.pinyin][0] for each in said], 0] = np.nan
    low, middle, high = np.nanpercentile(units["pitch"], [25, 50, 75])
    pitch = ((units["pitch"] - middle) / max(high - low, 1)).clip(-2, 2)
    measures = np.column_stack([lengths, units["level"] - units["level"].mean(), pitch])
    measures[cut.evidence["confidence"] < 0.3] = np.nan
    return list(prosody.features(said)), measures


def fit(examples: list[Example]) -> dict[str, list[float]]:
    """Ridge regression, a column at a time."""
    names = sorted({name for features, _ in examples for row in features for name in row})
    columns = {name: column for column, name in enumerate(names)}
    measures = np.concatenate([measures for _, measures in examples])
    design = np.zeros((len(measures), len(names)))
    np.put_along_axis(design, np.array([[columns[n] for n in row] for rows, _ in examples for row in rows]), 1, axis=1)
    weights = []
    for values in measures.T:
        known = np.isfinite(values)
        rows = design[known]
        weights.append(np.linalg.solve(rows.T @ rows + RIDGE * np.eye(len(names)), rows.T @ values[known]))
    return dict(zip(names, np.round(weights, 3).T.tolist(), strict=True))


def explained(rows: dict[str, list[float]], examples: list[Example]) -> Table:
    """The share of each column's variance that the model predicts."""
    measures = np.concatenate([measures for _, measures in examples])
    sums = [np.sum([rows[n] for n in names if n in rows], axis=0) for features, _ in examples for names in features]
    shares: Table = 1 - np.nanmean((measures - sums) ** 2, axis=0) / np.nanvar(measures, axis=0)
    return shares


def save(examples: list[Example], path: Path) -> None:
    trial = fit([each for number, each in enumerate(examples) if number % HELD_OUT])
    shares = explained(trial, examples[::HELD_OUT])
    print(f"{len(examples)} sentences, {sum(len(features) for features, _ in examples)} syllables")
    print("variance explained, held out:", ", ".join(f"{n} {s:.0%}" for n, s in zip(COLUMNS, shares, strict=True)))
    rows = ",\n".join(f"{json.dumps(name)}: {json.dumps(row)}" for name, row in fit(examples).items())
    path.write_text(f'{{"credit": {json.dumps(CREDIT)},\n"columns": {json.dumps(COLUMNS)},\n"rows": {{\n{rows}\n}}}}\n')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("indexes", nargs="+", type=Path)
    parser.add_argument("--limit", type=int, default=450, help="about how many sentences to read of each index")
    add_output(parser)
    options = parser.parse_args()
    save(
        [each for index in options.indexes for each in read_examples(index, options.limit)],
        options.output / "prosody.json",
    )


if __name__ == "__main__":
    main()
