"""Pieces of the corpus to learn from: whole recordings, a few syllables, or pieces joined in a new order."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from training.acoustic.corpus import Corpus, Recording
from yinjie.signal import HOP, RATE, Samples

DROPPED = {"sentence": 0.02, "word": 0.02, "syllable": 0.01, "synthetic": 0.1}
"""This share of each kind, the worst aligned, is mostly mislabelled or misspoken."""

FADE = 100  # samples
_Item = TypeVar("_Item")


class Speech(NamedTuple):
    samples: Samples
    reading: list[tuple[str, int]]
    times: np.ndarray  # per syllable: the samples of its start, its final's start and its end
    origins: np.ndarray  # per syllable: the corpus's samples where it starts and ends
    speaker: str = ""


def excerpt(corpus: Corpus, recording: Recording, first: int, count: int, margins: tuple[int, int]) -> Speech:
    """Some syllables of a recording, with up to `margins` samples of the silence around them."""
    times = np.array(recording.times) * HOP
    last = min(first + count, len(times)) - 1
    start = max(times[first, 0] - margins[0], times[first - 1, 2] if first else 0)
    end = min(times[last, 2] + margins[1], times[last + 1, 0] if last + 1 < len(times) else recording.length)
    cut = corpus.samples(recording, start, end)
    cut *= np.minimum(1, np.minimum(ramp := np.arange(len(cut), dtype=np.float32) / FADE, ramp[::-1]))
    own = times[first : last + 1]
    return Speech(
        cut, recording.reading[first : last + 1], own - start, own[:, ::2] + recording.offset, recording.speaker
    )


def joined(pieces: Sequence[Speech], gaps: Sequence[int]) -> Speech:
    """One after another, each followed by its gap in samples. Where that is 0, the fades overlap."""
    starts = np.cumsum([0, *(len(piece.samples) + gap - FADE for piece, gap in zip(pieces, gaps, strict=True))])
    samples = np.zeros(starts[-1] + FADE, np.float32)
    for piece, start in zip(pieces, starts, strict=False):
        samples[start : start + len(piece.samples)] += piece.samples
    times = np.concatenate([piece.times + start for piece, start in zip(pieces, starts, strict=False)])
    times[:-1, 2] = times[:-1, 2].clip(max=times[1:, 0])
    reading = [each for piece in pieces for each in piece.reading]
    return Speech(samples, reading, times, np.concatenate([piece.origins for piece in pieces]), pieces[0].speaker)


class _Weighted(Generic[_Item]):
    def __init__(self, items: Sequence[_Item], weights: Sequence[float]) -> None:
        self.items, self._bounds = items, np.cumsum(weights)

    def draw(self, rng: np.random.Generator) -> _Item:
        return self.items[np.searchsorted(self._bounds, rng.random() * self._bounds[-1])]


def _first_usable(recording: Recording) -> int:
    """The teacher's takes begin with a hiss that blurs the first consonant."""
    return int(recording.kind == "synthetic")


class Excerpts:
    """Draws from the recordings that may be trained on."""

    def __init__(self, corpus: Corpus, rng: np.random.Generator) -> None:
        self._corpus, self._rng = corpus, rng
        self._kinds: dict[str, _Weighted[Recording]] = {}
        places = defaultdict(list)
        for kind, dropped in DROPPED.items():
            usable = [r for r in corpus.recordings if r.kind == kind and len(r.times) > _first_usable(r)]
            usable = sorted((r for r in usable if not r.held_out), key=lambda r: r.fit)[int(dropped * len(usable)) :]
            counts = Counter(r.speaker for r in usable)
            # Strangers are the point, so those who recorded much do not count in full.
            self._kinds[kind] = _Weighted(usable, [max(counts[r.speaker], 12) ** -0.45 for r in usable])
            for recording in usable:
                places[recording.speaker] += [
                    (recording, n) for n in range(_first_usable(recording), len(recording.times))
                ]
        counts = Counter(recording.reading[n][0] for own in places.values() for recording, n in own)
        # Whole sentences teach the common syllables, so pieces favour the rare ones.
        self._places = {
            speaker: _Weighted(own, [(counts[recording.reading[n][0]] + 20) ** -0.5 for recording, n in own])
            for speaker, own in places.items()
        }

    def has(self, kind: str) -> bool:
        return bool(self._kinds[kind].items)

    def whole(self, kind: str, margins: tuple[int, int]) -> Speech:
        recording = self._kinds[kind].draw(self._rng)
        return excerpt(self._corpus, recording, _first_usable(recording), 99, margins)

    def piece(self, kind: str, count: int, margins: tuple[int, int]) -> Speech:
        """Up to `count` syllables in a row."""
        return self._piece_by(self._kinds[kind].draw(self._rng).speaker, count, margins)

    def shuffled(self, kind: str) -> Speech:
        """A sentence that nobody said, of one speaker's pieces. The few real ones would be learnt by heart."""
        rng, speaker = self._rng, self._kinds[kind].draw(self._rng).speaker
        counts = rng.choice([1, 2, 2, 3, 3, 4, 6], rng.integers(2, 8))
        return joined([self._piece_by(speaker, count, (FADE // 2, FADE // 2)) for count in counts], [0] * len(counts))

    def listed(self, kind: str) -> Speech:
        """A few syllables or pairs by one speaker, each by itself, and cut tightly or not."""
        rng, speaker = self._rng, self._kinds[kind].draw(self._rng).speaker
        counts, margin = rng.choice([1, 1, 1, 2], rng.integers(2, 5)), rng.choice([0, RATE // 20])
        gaps = [*rng.integers(RATE // 8, RATE // 3, len(counts) - 1), 0]
        return joined([self._piece_by(speaker, count, (margin, margin)) for count in counts], gaps)

    def _piece_by(self, speaker: str, count: int, margins: tuple[int, int]) -> Speech:
        recording, place = self._places[speaker].draw(self._rng)
        first = max(_first_usable(recording), min(place - self._rng.integers(count), len(recording.times) - count))
        return excerpt(self._corpus, recording, first, count, margins)
