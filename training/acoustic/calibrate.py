"""Step 6: on the held-out speakers, weigh the network's cues and calibrate the confidence in a phrase."""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.acoustic import rooms
from training.acoustic.corpus import Corpus
from training.acoustic.examples import Speech, excerpt, registers
from training.acoustic.voices import another_speaker
from yinjie.listen.model.evidence import CALIBRATION_FILE, calibration, cues, log_frequencies, log_tone_frequencies
from yinjie.listen.model.graph import ANY_TONE, Arc, Graph, Sound
from yinjie.listen.model.network import NetworkOutputs, NetworkStream, steps_of
from yinjie.listen.model.states import SYLLABLE_INDEX
from yinjie.listen.phrases.confidence import signs
from yinjie.listen.stages import SampleSpan
from yinjie.signal import RATE, Floats

Heard = list[tuple[Speech, NetworkOutputs]]
LISTED = 60  # phrases in a made-up list
NEAR_MISS_SYLLABLES = 5
SHORT_PHRASE_SYLLABLES = 4
CHECKS = 2
RIGHT_WEIGHT = 4.0  # a kiosk hears its own phrases more often than near misses of them


def heard_strangers(
    corpus: Corpus, noise_folder: Path, rng: np.random.Generator
) -> Iterator[tuple[Speech, NetworkOutputs]]:
    """Each held-out sentence and pieces of it, some in another voice, in noise or through a narrow band."""
    strangers = [r for r in corpus.recordings if r.held_out and r.fit > -2.2]
    backgrounds = rooms.Backgrounds(noise_folder, lambda: corpus.samples(strangers[rng.integers(len(strangers))]), rng)
    register = registers(corpus)
    for recording in strangers:
        for count in (99, 1, 2, 2, 2, 3, 4, 6, 9):
            first = rng.integers(max(1, len(recording.times) - count + 1))
            samples, reading, times, speaker = excerpt(corpus, recording, first, count, (RATE // 4, RATE // 4))
            if rng.random() < 0.2:
                samples = np.resize(another_speaker(samples, register[speaker], rng, 1), len(samples))
            loudness = samples.std()
            samples = np.pad(samples, RATE // 4)
            samples += backgrounds.draw(len(samples)) * loudness * 10 ** (-rng.uniform(10, 60) / 20)
            samples = rooms.narrowed(samples, rng) if rng.random() < 0.2 else samples
            yield Speech(samples, reading, times + RATE // 4), NetworkStream.of(samples).outputs.copy()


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


def checks(rows: np.ndarray, right: np.ndarray) -> list[list[float]]:
    """The weights of `confidence`: logistic regressions whose product is the chance that a phrase is right."""
    inputs, targets = functional.pad(torch.tensor(rows), (0, 1), value=1), torch.tensor(right).float()
    # Any stray word or murmur may pass for a short phrase, so wrong ones are far more common than among long ones.
    stray = (SHORT_PHRASE_SYLLABLES / inputs[:, -2].exp()).square().clamp(1, 9)
    shares = torch.where(targets > 0, RIGHT_WEIGHT, stray)

    def loss(weights: Tensor) -> Tensor:
        chances = functional.logsigmoid(inputs @ weights.T).sum(1).exp().clamp(1e-9, 1 - 1e-6)
        return functional.binary_cross_entropy(chances, targets, shares, reduction="sum")

    torch.manual_seed(0)
    return minimised(loss, 0.1 * torch.randn(CHECKS, inputs.shape[1]), 1)


def cue_weights(heard: Heard) -> dict[str, list[Any]]:
    cases = [
        (*cues(steps_of(outputs, SampleSpan(times[0], times[2]))), SYLLABLE_INDEX[toneless], tone)
        for speech, outputs in heard
        for (toneless, tone), times in zip(speech.reading, speech.times, strict=True)
    ]
    toned = [case for case in cases if case[3]]
    return {
        "syllable": regression([c[0] for c in cases], [c[2] for c in cases], log_frequencies()),
        "tone": regression([c[1] for c in toned], [c[3] - 1 for c in toned], log_tone_frequencies()),
    }


def near_miss(said: list[Sound], others: list[Sound], rng: np.random.Generator) -> list[Sound]:
    """With one syllable changed, added or left out, or with words left off one end."""
    at, other = rng.integers(len(said)), others[rng.integers(len(others))]
    kind = rng.choice(
        ["change", "add", "drop", "cut"], p=[0.55, 0.12, 0.1, 0.23] if len(said) > 1 else [0.8, 0.2, 0, 0]
    )
    if kind == "cut":
        lost = rng.integers(1, min(len(said), 4))
        return said[lost:] if rng.random() < 0.5 else said[:-lost]
    return said[:at] + [other] * (kind != "drop") + said[at + (kind != "add") :]


def phrase_cases(heard: Heard, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, bool]]:
    """Each piece against what it says, against near misses, and against the best of a list that lacks it."""
    sayings = [
        [Sound(SYLLABLE_INDEX[s], frozenset([tone]) if tone % 5 else ANY_TONE) for s, tone in speech.reading]
        for speech, _ in heard
    ]
    sounds = [sound for saying in sayings for sound in saying]
    for said, (_, outputs) in zip(sayings, heard, strict=True):
        spelling = [sound.syllable for sound in said]
        alike = [s for s in sayings if abs(len(s) - len(said)) <= 1 + len(said) // 5]
        listed = [alike[n] for n in rng.integers(len(alike), size=LISTED)]
        # Few people say a long phrase with just one syllable different, but many a short one.
        near = [
            [near_miss(said, sounds, rng)] for _ in range(2) if rng.random() < (NEAR_MISS_SYLLABLES / len(said)) ** 2
        ]
        for phrases in ([said], *near, listed):
            if phrases[0] is not said:
                phrases = [phrase for phrase in phrases if [sound.syllable for sound in phrase] != spelling]
            arcs = [
                Arc(n and 2 + 99 * row + n, 1 if n + 1 == len(phrase) else 3 + 99 * row + n, sound)
                for row, phrase in enumerate(phrases)
                for n, sound in enumerate(phrase)
            ]
            if arcs and (visits := Graph(arcs, [0]).best_path(outputs, 1)):
                yield signs(outputs, visits, [arcs[visit.arc].sound for visit in visits]), phrases[0] is said


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    options, rng = parser.parse_args(), np.random.default_rng(0)
    heard = list(heard_strangers(Corpus(options.work), options.data / "noise", rng))
    weights = cue_weights(heard)
    CALIBRATION_FILE.write_text(json.dumps(weights))
    calibration.cache_clear()
    rows, right = map(np.array, zip(*phrase_cases(heard, rng), strict=True))
    weights["phrase"] = checks(rows, right)
    CALIBRATION_FILE.write_text(json.dumps(weights) + "\n")
    odds = np.pad(rows, ((0, 0), (0, 1)), constant_values=1) @ np.transpose(weights["phrase"])
    chances = np.exp(-np.logaddexp(0, -odds).sum(axis=1))
    for bar in (0.4, 0.5, 0.7, 0.9):
        passed = chances >= bar
        print(f"at {bar}: {passed[right].mean():.1%} of {right.sum()} right, {passed[~right].mean():.1%} of the wrong")


if __name__ == "__main__":
    main()
