"""Fit the tone finder's weights to the alignments that training.acoustic.hmm_align made.

python -m training.segmenter.tones WORK
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from torch.nn import functional

from training.acoustic.corpus import UNKNOWN_TONE, Corpus, Recording
from training.acoustic.voices import resampled
from training.segmenter.cuts import HINGES, times_of, well_aligned
from training.segmenter.votes import fit_vote, save_vote
from yinjie.listen.tones import ToneFinder
from yinjie.signal import HOP
from yinjie.signal.contour import pitch_contour

MOST_RECORDINGS = {"aishell3": 150, "hsk": 1500, "chen-wang": 1000, "gcin-man": 1000, "gcin-woman": 0}
MOST_OF_A_STRANGER = 4
Example = tuple[dict[str, float], int]


def examples_of(corpus: Corpus, recordings: list[Recording], rng: np.random.Generator) -> list[Example]:
    """One speaker's syllables: half with the register known, as after enrolment, and at many speeds."""
    register = np.median(np.concatenate([pitch_contour(corpus.samples(r)) for r in recordings[:30]]))
    examples = []
    for number, recording in enumerate(recordings):
        # Lone syllables also follow one another, as when somebody speaks slowly to a machine.
        if not (number and recording.kind == "syllable" and rng.random() < 0.5):
            speed = rng.uniform(0.9, 1.8 if recording.kind == "syllable" else 1.25)
            finder = ToneFinder(float(register + 12 * np.log2(speed)) if rng.random() < 0.5 else None)
        samples = resampled(corpus.samples(recording), speed)
        for (start, end), (_, tone) in zip(times_of(recording, speed), recording.reading, strict=True):
            evidence = finder.evidence(samples[start * HOP : end * HOP])
            if tone != UNKNOWN_TONE:
                examples.append((evidence, tone - 1))
    return examples


def as_arrays(examples: list[Example]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([list(row.values()) for row, _ in examples], np.float32), np.array([tone for _, tone in examples])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    corpus, rng = Corpus(work := parser.parse_args().work), np.random.default_rng(0)
    by_speaker = defaultdict(list)
    for recording in well_aligned(corpus):
        by_speaker[recording.speaker].append(recording)
    training: list[Example] = []
    held_out: list[Example] = []
    for speaker, recordings in by_speaker.items():
        order = rng.permutation(len(recordings))[: MOST_RECORDINGS.get(speaker, MOST_OF_A_STRANGER)]
        if chosen := [recordings[n] for n in order]:
            (held_out if chosen[0].held_out else training).extend(examples_of(corpus, chosen, rng))
    vote = fit_vote(*as_arrays(training), functional.cross_entropy, choices=5, hinges=HINGES, steps=3000)
    save_vote(vote, "tone", training[0][0], work)
    evidence, tones = as_arrays(held_out)
    print(f"{np.mean(vote.scores(evidence).argmax(axis=1) == tones):.1%} right in sentences of held-out speakers")


if __name__ == "__main__":
    main()
