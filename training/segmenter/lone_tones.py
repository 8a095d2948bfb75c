"""Fit the weights that name the tone of a syllable said by itself.

python -m training.segmenter.lone_tones WORK
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from torch.nn import functional

from training.acoustic.corpus import Corpus
from training.acoustic.examples import registers
from training.segmenter.cuts import HINGES, well_aligned
from training.segmenter.tones import Example, as_arrays
from training.segmenter.votes import fit_vote, save_vote
from yinjie.listen.tones import lone_evidence
from yinjie.signal import HOP
from yinjie.signal.contour import pitch_contour, semitones

WORDS = 2500
VOICES_PER_TAKE = 3


def examples(corpus: Corpus, rng: np.random.Generator) -> Iterator[Example]:
    """Careful speech alone. Words supply the third tone that only falls; each contour is given to several voices."""
    own = registers(corpus)
    careful = {kind: [r for r in well_aligned(corpus) if r.kind == kind] for kind in ("word", "syllable")}
    for recording in careful["syllable"] + [careful["word"][n] for n in rng.permutation(len(careful["word"]))[:WORDS]]:
        samples = corpus.samples(recording)
        for (start, _, end), (_, tone) in zip(recording.times, recording.reading, strict=True):
            contour = pitch_contour(samples[start * HOP : end * HOP]) - semitones(np.float32(own[recording.speaker]))
            # The third tone is rarer in words than the others, but no less likely to be asked for.
            for _ in range(VOICES_PER_TAKE * {0: 0, 3: 2, 5: 0}.get(tone, 1)):
                register = float(semitones(np.float32(rng.choice([125, 235]))) + rng.normal(0, 2.3))
                pace = rng.uniform(0.8, 1.7)
                places = np.arange(0, len(contour), pace).astype(int)
                voiced = contour[places] * rng.uniform(0.65, 1.15) + register
                yield lone_evidence(voiced, register + rng.normal(0, 1) if rng.random() < 0.3 else None), tone - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    found = list(examples(Corpus(work := parser.parse_args().work), np.random.default_rng(0)))
    vote = fit_vote(*as_arrays(found), functional.cross_entropy, choices=4, hinges=HINGES, steps=3000)
    save_vote(vote, "lone_tone", found[0][0], work)


if __name__ == "__main__":
    main()
