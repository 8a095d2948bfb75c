"""Store what Whisper's encoder hears in the recorded sentences, for the network to learn from in any room.

Stop it at any time; the same command goes on.
"""

import argparse
import random
from pathlib import Path
from typing import Literal

import numpy as np
import torch
from scipy.linalg import eigh

from training.acoustic.corpus import Corpus, Recording
from yinjie.listen.model.states import SYLLABLE_INDEX
from yinjie.signal import HOP

TARGETS_FILE, PROJECTION_FILE = "whisper.f16", "whisper-projection.npz"
WIDTH = 96
FRAME = 320
"""Samples of the corpus for each stored row."""

SENTENCES_TO_FIT = 500
MARGIN_FRAMES = 5
SHRINKAGE = 0.05


def stored_targets(work: Path, mode: Literal["r", "r+"] = "r") -> np.ndarray:
    """(frames of the corpus, WIDTH), with zeros where there is no target."""
    return np.memmap(work / TARGETS_FILE, np.float16, mode).reshape(-1, WIDTH)


def _frames(recording: Recording) -> slice:
    """The corpus's frames that hold this recording's speech."""
    start, end = recording.times[0][0] * HOP, recording.times[-1][2] * HOP
    first = max(-(-recording.offset // FRAME), (recording.offset + start) // FRAME - MARGIN_FRAMES)
    return slice(first, (recording.offset + min(recording.length, end + MARGIN_FRAMES * FRAME)) // FRAME)


def _classes(recording: Recording) -> np.ndarray:
    """For each of its frames, the syllable and the part of it; -1 in silence."""
    frames = _frames(recording)
    classes = np.full(frames.stop - frames.start, -1)
    edges = ((recording.offset + np.array(recording.times) * HOP) // FRAME - frames.start).clip(0)
    for (toneless, _), (start, final, end) in zip(recording.reading, edges, strict=True):
        for part, since in enumerate((start, final, (final + end) // 2)):
            classes[since:end] = 3 * SYLLABLE_INDEX[toneless] + part
    return classes


def discriminants(rows: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """(features, WIDTH): the directions that tell the classes apart, and so say little of the speaker or the room.

    `rows` is (frames, features), with a mean of zero. Its projection has a mean square of one.
    """
    _, classes, counts = np.unique(classes, return_inverse=True, return_counts=True)
    sums = np.zeros((len(counts), rows.shape[1]), np.float32)
    np.add.at(sums, classes, rows)
    between = (sums.T / counts) @ sums
    within = rows.T @ rows - between
    within += np.eye(len(within)) * SHRINKAGE * np.trace(within) / len(within)
    directions = eigh(between, within)[1][:, -WIDTH:].astype(np.float32)
    return directions / (rows @ directions).std()


def main() -> None:
    from training.acoustic.whisper import Encoder  # training itself does not need its packages

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", type=Path, help="model.safetensors of openai/whisper-base")
    parser.add_argument("work", type=Path)
    options = parser.parse_args()
    torch.set_flush_denormal(True)
    corpus, encoder = Corpus(options.work), Encoder(options.weights)
    sentences = [r for r in corpus.recordings if r.kind == "sentence" and r.times and not r.held_out]
    random.Random(0).shuffle(sentences)

    def heard(recording: Recording) -> np.ndarray:
        frames = _frames(recording)
        samples = corpus.samples(recording)[frames.start * FRAME - recording.offset :]
        # The last two layers tell syllables apart best.
        return np.hstack(encoder.layers(samples[: (frames.stop - frames.start) * FRAME], FRAME)[-2:])

    first = {}
    if not (path := options.work / PROJECTION_FILE).exists():
        first = {r.path: heard(r) for r in sentences[:SENTENCES_TO_FIT]}
        classes = np.concatenate([_classes(r) for r in sentences[:SENTENCES_TO_FIT]])
        rows = np.concatenate([*first.values()])[classes >= 0]
        np.savez(path, mean=rows.mean(0), matrix=discriminants(rows - rows.mean(0), classes[classes >= 0]))
    with (options.work / TARGETS_FILE).open("ab") as file:
        file.truncate((sum(r.length for r in corpus.recordings) // FRAME + 1) * WIDTH * 2)
    projection, targets = dict(np.load(path)), stored_targets(options.work, "r+")
    for recording in (r for r in sentences if not targets[_frames(r).stop - 1].any()):
        rows = first[recording.path] if recording.path in first else heard(recording)
        targets[_frames(recording)] = (rows - projection["mean"]) @ projection["matrix"]


if __name__ == "__main__":
    main()
