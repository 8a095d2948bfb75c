"""Step 6: on the held-out speakers, weigh the network's cues and calibrate the confidence in a phrase."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from training.acoustic import rooms
from training.acoustic.corpus import Corpus
from training.acoustic.examples import Speech, excerpt
from training.acoustic.voices import another_speaker
from yinjie.listen.model.acoustics import Acoustics, Answers, steps_of
from yinjie.listen.model.evidence import CALIBRATION_FILE, calibration, cues, log_frequencies
from yinjie.listen.model.graph import ANY_TONE, Arc, Graph, Sound
from yinjie.listen.model.states import SYLLABLE_INDEX
from yinjie.listen.phrases.confidence import signs
from yinjie.listen.stages import Span
from yinjie.signal import RATE

Heard = list[tuple[Speech, Answers]]
LISTED = 60  # phrases in a made-up list
RIGHT_PHRASE_WEIGHT = 2.0  # a kiosk hears its own phrases more often than near misses of them


def heard_strangers(corpus: Corpus, noise_folder: Path, rng: np.random.Generator) -> Iterator[tuple[Speech, Answers]]:
    """Each held-out sentence and pieces of it, some in another voice, in noise or through a narrow band."""
    strangers = [r for r in corpus.recordings if r.held_out and r.fit > -2.2]
    backgrounds = rooms.Backgrounds(noise_folder, lambda: corpus.samples(strangers[rng.integers(len(strangers))]), rng)
    for recording in strangers:
        for count in (99, 1, 2, 2, 2, 3, 4, 6, 9):
            first = rng.integers(max(1, len(recording.times) - count + 1))
            samples, reading, times = excerpt(corpus, recording, first, count, (RATE // 4, RATE // 4))
            if rng.random() < 0.2:
                samples = np.resize(another_speaker(samples, rng, 1), len(samples))
            loudness = samples.std()
            samples = np.pad(samples, RATE // 4)
            samples += backgrounds.draw(len(samples)) * loudness * 10 ** (-rng.uniform(10, 60) / 20)
            samples = rooms.narrowed(samples, rng) if rng.random() < 0.2 else samples
            yield Speech(samples, reading, times + RATE // 4), Acoustics.of(samples).answers.copy()


def fitted(
    rows: np.ndarray, right: list[int], offset: np.ndarray | float = 0, shares: np.ndarray | None = None
) -> list[float]:
    """Multinomial regression: weights for `rows` (case, cue, class) that make the class `right` likeliest."""
    inputs, targets = torch.tensor(rows, dtype=torch.float32), torch.tensor(right)
    weight = torch.ones(len(right)) if shares is None else torch.tensor(shares)
    weights = torch.zeros(rows.shape[1], requires_grad=True)
    optimizer = torch.optim.LBFGS([weights], max_iter=300, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        optimizer.zero_grad()
        each = functional.cross_entropy(weights @ inputs + torch.tensor(offset), targets, reduction="none")
        total = ((each * weight).sum() + weights.square().sum()) / len(right)
        total.backward()
        return total

    optimizer.step(loss)
    return [round(w, 4) for w in weights.tolist()]


def cue_weights(heard: Heard) -> dict[str, list[float]]:
    cases = [
        (*cues(steps_of(answers, Span(times[0], times[2]))), SYLLABLE_INDEX[toneless], tone)
        for speech, answers in heard
        for (toneless, tone), times in zip(speech.reading, speech.times, strict=True)
    ]
    toned = [case for case in cases if case[3]]
    return {
        "syllable": fitted(np.array([c[0] for c in cases]), [c[2] for c in cases], log_frequencies()),
        "tone": fitted(np.array([c[1] for c in toned]), [c[3] - 1 for c in toned]),
    }


def near_miss(said: list[Sound], others: list[Sound], rng: np.random.Generator) -> list[Sound]:
    """With one syllable changed, added or left out."""
    at, other = rng.integers(len(said)), others[rng.integers(len(others))]
    kind = rng.choice(["change", "add", "drop"], p=[0.7, 0.15, 0.15] if len(said) > 1 else [0.8, 0.2, 0])
    return said[:at] + [other] * (kind != "drop") + said[at + (kind != "add") :]


def phrase_cases(heard: Heard, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, bool]]:
    """Each piece against what it says, against a near miss, and against the best of a list that lacks it."""
    sayings = [
        [Sound(SYLLABLE_INDEX[s], frozenset([tone]) if tone % 5 else ANY_TONE) for s, tone in speech.reading]
        for speech, _ in heard
    ]
    sounds = [sound for saying in sayings for sound in saying]
    for said, (_, answers) in zip(sayings, heard, strict=True):
        spelling = [sound.syllable for sound in said]
        alike = [s for s in sayings if abs(len(s) - len(said)) <= 1 + len(said) // 5]
        listed = [alike[n] for n in rng.integers(len(alike), size=LISTED)]
        for phrases in ([said], [near_miss(said, sounds, rng)], listed):
            if phrases[0] is not said:
                phrases = [phrase for phrase in phrases if [sound.syllable for sound in phrase] != spelling]
            arcs = [
                Arc(n and 2 + 99 * row + n, 1 if n + 1 == len(phrase) else 3 + 99 * row + n, sound)
                for row, phrase in enumerate(phrases)
                for n, sound in enumerate(phrase)
            ]
            if arcs and (visits := Graph(arcs, [0]).best_path(answers, 1)):
                yield signs(answers, visits, [arcs[visit.arc].sound for visit in visits]), phrases[0] is said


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
    shares = np.where(right, RIGHT_PHRASE_WEIGHT, 1)
    weights["phrase"] = fitted(np.stack([0 * rows, rows], axis=2), right.astype(int).tolist(), shares=shares)
    CALIBRATION_FILE.write_text(json.dumps(weights) + "\n")
    accepted = rows @ weights["phrase"] > 0
    print(f"accepted: {accepted[right].mean():.1%} of the right phrases, {accepted[~right].mean():.1%} of the wrong")


if __name__ == "__main__":
    main()
