"""Place every initial and final with the network in the package. Stop it at any time; the same command goes on."""

import argparse
from pathlib import Path

import numpy as np

from training.acoustic.corpus import Corpus, Recording, save
from yinjie.errors import YinjieError
from yinjie.listen.align import align
from yinjie.signal import HOP, RATE, Samples

SAVED_EVERY = 2000
MARGIN_FRAMES = 20  # the network has seldom heard a syllable begin with the very first sample
UNPLACED = -100.0


def place(recording: Recording, samples: Samples) -> None:
    """Fill in `times`, and as `fit` the mean log confidence, which is low where the text is wrong."""
    try:
        found = align(np.pad(samples, MARGIN_FRAMES * HOP), [toneless for toneless, _ in recording.reading])
    except YinjieError:
        recording.times, recording.fit = [], UNPLACED
        return
    frames = np.round(np.array([(s.start, s.final_start, s.end) for s in found]) * RATE / HOP).astype(int)
    frames = (frames - MARGIN_FRAMES).clip(0, len(samples) // HOP)
    whole = bool((frames[:, 2] > frames[:, 0]).all())
    recording.times = frames.tolist() if whole else []
    recording.fit = round(float(np.mean([np.log(s.confidence + 0.01) for s in found])), 3) if whole else UNPLACED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--again", action="store_true", help="also the recordings that are placed already")
    options = parser.parse_args()
    corpus = Corpus(options.work)
    waiting = [r for r in corpus.recordings if options.again or not (r.times or r.fit == UNPLACED)]
    for count, recording in enumerate(sorted(waiting, key=lambda r: not r.held_out), 1):
        place(recording, corpus.samples(recording))
        if count % SAVED_EVERY == 0 or count == len(waiting):
            save(corpus.recordings, corpus.work)
            print(f"{count} of {len(waiting)}", flush=True)


if __name__ == "__main__":
    main()
