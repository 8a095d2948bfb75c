"""Fit the weights of the energy segmenter's rules to the alignments that training.acoustic.hmm_align made.

    python -m training.segmenter.cuts DATA WORK

The segmenter first follows the alignments and then its own decisions, so that it learns to go on after its mistakes.
"""

import argparse
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from training.acoustic.corpus import Corpus, Recording
from training.acoustic.rooms import KEPT_TO_MEASURE, coloured, narrowed, reverberant
from training.acoustic.voices import resampled
from training.segmenter.edges import Times, edge_scores
from training.segmenter.votes import fit_vote, save_vote
from yinjie.listen.classic.energy.cues import CueMeter
from yinjie.listen.classic.energy.rules import PLACE_EVIDENCE, Candidate
from yinjie.listen.classic.energy.segmenter import Cutter, Judge
from yinjie.listen.vote import Vote
from yinjie.signal import HOP, Floats, Samples
from yinjie.signal.audiofile import read_audio

PER_SPEAKER = {"aishell3": 90, "hsk": 700, "chen-wang": 600, "gcin-man": 400, "gcin-woman": 0}  # hers are cut short
PER_STRANGER = 12
SENTENCES = 600
PRE_ROLL, HANGOVER = 30, 70
EARLIEST = 4  # a candidate up to this many frames before the true edge may still cut
PLACES = 25
HINGES = 20
Clip = tuple[Floats, Times]


@dataclass
class Lessons:
    names: list[str] = field(default_factory=list)
    evidence: list[list[float]] = field(default_factory=list)
    is_edge: list[bool] = field(default_factory=list)
    places: list[Floats] = field(default_factory=list)
    true_place: list[tuple[int, int]] = field(default_factory=list)  # which place, and of how many


class Teacher(Judge):
    """Notes the right answer to every question, and answers as `pupil` does, or rightly if there is none yet."""

    def __init__(self, times: Times, lessons: Lessons, pupil: Judge | None) -> None:
        self._times, self._lessons, self._pupil = times, lessons, pupil
        self._counted = 0
        self.cutter = Cutter(self)

    def _true_edge(self, candidate: Candidate) -> int | None:
        origin = self.cutter.frame - candidate.at
        ends = [end for start, end in self._times if start <= origin + candidate.nucleus < end and end > self._counted]
        return ends[0] - origin if ends else None

    def is_edge(self, candidate: Candidate) -> bool:
        edge, evidence = self._true_edge(candidate), candidate.evidence()
        due = edge is not None and candidate.at >= edge - EARLIEST
        self._lessons.names = list(evidence)
        self._lessons.evidence.append(list(evidence.values()))
        self._lessons.is_edge.append(due)
        return self._pupil.is_edge(candidate) if self._pupil else due

    def edge(self, candidate: Candidate) -> int:
        edge, (frames, evidence) = self._true_edge(candidate), candidate.places()
        if edge is not None:
            self._counted = edge + self.cutter.frame - candidate.at
            if edge in frames:
                self._lessons.places.append(np.pad(evidence, ((0, PLACES - len(frames)), (0, 0)), "edge"))
                self._lessons.true_place.append((frames.index(edge), len(frames)))
        return self._pupil.edge(candidate) if self._pupil else int(np.clip(edge or 0, frames[0], frames[-1]))


def disturbed(samples: Samples, noises: list[Samples], rng: np.random.Generator) -> Samples:
    samples = coloured(samples, rng, 3)
    if rng.random() < 0.15:
        samples = reverberant(samples, rng, rng.uniform(5, 15))
    if rng.random() < 0.3:
        noise = noises[rng.integers(len(noises))]
        noise = np.take(noise, rng.integers(len(noise)) + np.arange(len(samples)), mode="wrap")
        samples = samples + noise * samples.std() / noise.std() * 10 ** (-rng.uniform(8, 30) / 20)
    return (narrowed(samples, rng) if rng.random() < 0.1 else samples).astype(np.float32)


def clip_of(samples: Samples, times: Times) -> Clip:
    """The cues of what the endpointer would let through."""
    first = max(0, times[0][0] - PRE_ROLL)
    meter = CueMeter()
    cues = np.concatenate([meter.feed(samples[first * HOP : (times[-1][1] + HANGOVER) * HOP]), meter.flush()])
    return cues, [(start - first, end - first) for start, end in times]


def times_of(recording: Recording, speed: float = 1) -> Times:
    return [(round(start / speed), round(end / speed)) for start, _, end in recording.times]


def well_aligned(corpus: Corpus) -> list[Recording]:
    """Without the worst-fitting fifth of the sentences, where the text is often not what was said."""
    aligned = [r for r in corpus.recordings if r.times]
    least_fit = np.quantile([r.fit for r in aligned if r.kind == "sentence"], 0.2)
    return [r for r in aligned if r.kind != "sentence" or r.fit >= least_fit]


def training_clips(corpus: Corpus, data: Path) -> list[Clip]:
    rng = np.random.default_rng(0)
    noises = [read_audio(path) for path in sorted((data / "noise").iterdir()) if path.stem != KEPT_TO_MEASURE]
    recordings = [r for r in well_aligned(corpus) if not r.held_out]
    taken: Counter[str] = Counter()
    clips = []
    for recording in (recordings[n] for n in rng.permutation(len(recordings))):
        stranger = recording.speaker not in PER_SPEAKER
        full = taken[recording.speaker] >= PER_SPEAKER.get(recording.speaker, PER_STRANGER)
        if not full and not (stranger and taken["strangers"] >= SENTENCES):
            taken.update([recording.speaker] + ["strangers"] * stranger)
            speed = rng.uniform(0.9, 1.2)
            samples = np.pad(resampled(corpus.samples(recording), speed), (0, rng.choice([0, HANGOVER * HOP])))
            clips.append(clip_of(disturbed(samples, noises, rng), times_of(recording, speed)))
    return clips


def cut(cutter: Cutter, cues: Floats) -> Times:
    return cutter.feed(cues) + cutter.flush()


def cut_loss(scores: torch.Tensor, is_edge: torch.Tensor) -> torch.Tensor:
    return functional.binary_cross_entropy_with_logits(scores[:, 0], is_edge.float())


def place_loss(scores: torch.Tensor, true_place: torch.Tensor) -> torch.Tensor:
    padding = torch.arange(PLACES) >= true_place[:, 1:]
    return functional.cross_entropy(scores[..., 0].masked_fill(padding, -1e4), true_place[:, 0])


def fit(lessons: Lessons) -> tuple[Vote, Vote]:
    evidence, places = np.array(lessons.evidence, np.float32), np.stack(lessons.places)
    return (
        fit_vote(evidence, np.array(lessons.is_edge), cut_loss, choices=1, hinges=HINGES, steps=5000),
        fit_vote(places, np.array(lessons.true_place), place_loss, choices=1, hinges=HINGES, steps=800),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    options = parser.parse_args()
    corpus = Corpus(options.work)
    clips = training_clips(corpus, options.data)
    held_out = [clip_of(corpus.samples(r), times_of(r)) for r in well_aligned(corpus) if r.held_out]
    lessons, pupil = Lessons(), None
    for turn, chosen in enumerate([clips[::5], clips]):
        for cues, times in chosen:
            cut(Teacher(times, lessons, pupil).cutter, cues)
        votes = fit(lessons)
        pupil = Judge(*votes)
        print(f"turn {turn}:", edge_scores((times, cut(Cutter(pupil), cues)) for cues, times in held_out), flush=True)
    save_vote(votes[0], "cut", lessons.names, options.work)
    save_vote(votes[1], "place", PLACE_EVIDENCE, options.work)


if __name__ == "__main__":
    main()
