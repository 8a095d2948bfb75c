"""On the held-out speakers, weigh the network's cues to a syllable and its tone."""

import argparse
import json
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.acoustic import rooms
from training.acoustic.corpus import Corpus
from training.acoustic.examples import HELD_OUT_ROOMS, from_afar, registers
from training.acoustic.excerpts import Speech, excerpt
from training.acoustic.model_folder import model_folder
from training.acoustic.responses import RESPONSES_FILE
from training.acoustic.rows import stored_rows
from training.acoustic.voices import another_speaker
from yinjie.listen.model.evidence import CALIBRATION_FILE, Calibration
from yinjie.listen.model.folder import SmallModel
from yinjie.listen.model.network import NetworkOutputs, NetworkStream, steps_of
from yinjie.listen.model.ngram import Trigram
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES
from yinjie.listen.stages import SampleSpan
from yinjie.signal import RATE, Floats, Samples

ROWS_FOR_PRIORS = 6000
Heard = list[tuple[Speech, NetworkOutputs]]


def heard_strangers(
    corpus: Corpus, noise_folder: Path, hear: Callable[[Samples], NetworkOutputs], rng: np.random.Generator
) -> Iterator[tuple[Speech, NetworkOutputs]]:
    """Each held-out sentence and pieces of it, some in another voice, in a room, in noise or through a narrow band."""
    strangers = [r for r in corpus.recordings if r.held_out and r.fit > -2.2]
    backgrounds = rooms.Backgrounds(noise_folder, lambda: corpus.samples(strangers[rng.integers(len(strangers))]), rng)
    register, responses = registers(corpus), np.load(corpus.work / RESPONSES_FILE)[:HELD_OUT_ROOMS]
    for recording in strangers:
        for count in (99, 1, 2, 2, 4):
            first = rng.integers(max(1, len(recording.times) - count + 1))
            samples, reading, times, origins, speaker = excerpt(corpus, recording, first, count, (RATE // 4, RATE // 4))
            if rng.random() < 0.2:
                samples = np.resize(another_speaker(samples, register[speaker], rng, 1), len(samples))
            loudness = samples.std()
            samples = np.pad(samples, RATE // 4)
            samples = from_afar(samples, responses[rng.integers(len(responses))]) if rng.random() < 0.35 else samples
            samples += backgrounds.draw(len(samples)) * loudness * 10 ** (-rng.uniform(10, 60) / 20)
            samples = rooms.narrowed(samples, rng) if rng.random() < 0.2 else samples
            yield Speech(samples, reading, times + RATE // 4, origins), hear(samples)


def minimised(loss: Callable[[Tensor], Tensor], start: Tensor, penalty: float) -> list[Any]:
    """The weights with the least `loss`, which is summed over cases, and squared size."""
    weights = start.requires_grad_()
    optimizer = torch.optim.LBFGS([weights], max_iter=400, line_search_fn="strong_wolfe")

    def total() -> Tensor:
        optimizer.zero_grad()
        value = (loss(weights) + penalty * weights.square().sum()) / 1000
        value.backward()
        return value

    optimizer.step(total)
    return weights.detach().double().round(decimals=4).tolist()


def regression(rows: list[Floats], right: list[int], offset: Floats | float = 0) -> list[float]:
    """Weights for `rows` (case, cue, class) that make the class `right` likeliest."""
    inputs, targets, base = torch.tensor(np.array(rows), dtype=torch.float32), torch.tensor(right), torch.tensor(offset)
    start = torch.zeros(inputs.shape[1])
    return minimised(lambda w: functional.cross_entropy(w @ inputs + base, targets, reduction="sum"), start, 1)


def cue_weights(heard: Heard, calibration: Calibration, trigram: Trigram) -> dict[str, list[Any]]:
    cases = [
        (*calibration.cues(steps_of(outputs, SampleSpan(times[0], times[2]))), SYLLABLE_INDEX[toneless], tone)
        for speech, outputs in heard
        for (toneless, tone), times in zip(speech.reading, speech.times, strict=True)
    ]
    tone_frequencies = np.log(trigram.single.reshape(-1, TONES).sum(axis=0))
    toned = [case for case in cases if case[3]]
    return {
        "syllable": regression([c[0] for c in cases], [c[2] for c in cases], trigram.log_frequencies),
        "tone": regression([c[1] for c in toned], [c[3] - 1 for c in toned], tone_frequencies),
    }


def priors(labels: np.ndarray) -> dict[str, list[Any]]:
    """The log share of each syllable and tone among the labels of the steps that a network learns from."""
    found = {}
    for name, column, size in (
        ("syllable_prior", labels[:, 1], len(SYLLABLE_INDEX)),
        ("tone_prior", labels[:, 2], TONES),
    ):
        counts = np.bincount(column[column >= 0], minlength=size) + 10
        found[name] = np.log(counts / counts.sum()).round(2).tolist()
    return found


def store(values: dict[str, list[Any]], folder: Path) -> None:
    path = folder / CALIBRATION_FILE
    path.write_text(json.dumps(json.loads(path.read_text()) | values) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    options, rng = parser.parse_args(), np.random.default_rng(0)
    rows = islice(stored_rows(options.work, Counter(), rng), ROWS_FOR_PRIORS)
    store(priors(np.concatenate([row["labels"] for row in rows])), folder := model_folder(options.work))
    model = SmallModel(folder)

    def hear(samples: Samples) -> NetworkOutputs:
        return NetworkStream.of(model.network, samples).outputs.copy()

    heard = list(heard_strangers(Corpus(options.work), options.data / "noise", hear, rng))
    store(cue_weights(heard, model.calibration, model.trigram), folder)


if __name__ == "__main__":
    main()
