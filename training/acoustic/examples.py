"""An endless supply of altered recordings, with a label for every step of the network."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from training.acoustic import rooms
from training.acoustic.corpus import Corpus, Recording
from training.acoustic.responses import LEAD, RESPONSES_FILE
from training.acoustic.voices import another_speaker, register_of, resampled
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP, STEP, FeatureStream
from yinjie.listen.model.states import SILENCE, SYLLABLE_INDEX, SYLLABLE_STATES
from yinjie.signal import HOP, RATE, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW

IGNORE = -100
DROPPED = {"sentence": 0.02, "word": 0.02, "syllable": 0.01, "synthetic": 0.1}
"""This share of each kind, the worst aligned, is mostly mislabelled or misspoken."""

SYNTHETIC_SHARE = 0.15
SYNTHETIC_FOR_FULL_SHARE = 2000  # recordings; fewer would be learnt by heart
DISTANT_SHARE = 0.45
HELD_OUT_ROOMS = 50


class Speech(NamedTuple):
    samples: Samples
    reading: list[tuple[str, int]]
    times: np.ndarray  # per syllable: the samples of its start, its final's start and its end
    speaker: str = ""


class Example(NamedTuple):
    features: np.ndarray
    labels: np.ndarray  # per step: state, syllable, tone
    edges: np.ndarray  # per step: for each of its frames, does a syllable start there, does one end


def labelled(speech: Speech) -> Example:
    frames = frames_of(speech.samples, PITCH_WINDOW)
    steps = len(frames) // FRAMES_PER_STEP
    features = FeatureStream().feed(frames[: steps * FRAMES_PER_STEP])
    labels = np.tile([SILENCE, IGNORE, IGNORE], (steps, 1))
    for (toneless, tone), times in zip(speech.reading, speech.times, strict=True):
        start, final, end = np.minimum(np.round(times / STEP).astype(int), steps)
        final = np.clip(
            final if final > start else start + round((end - start) / 4), start + 1, max(start + 1, end - 2)
        )
        syllable = SYLLABLE_INDEX[toneless]
        for state, since in zip(SYLLABLE_STATES[syllable], (start, final, (final + end) // 2), strict=True):
            labels[since:end] = state, syllable, tone - 1 if tone else IGNORE
    away = np.arange(len(features))[:, None, None] - speech.times[:, ::2] / HOP
    edges = np.clip(1 - np.abs(away) / 2, 0, 1).max(axis=1, initial=0)
    features = features.reshape(steps, FRAMES_PER_STEP, FEATURES).astype(np.float16)
    return Example(features, labels, edges.reshape(steps, -1))


def excerpt(corpus: Corpus, recording: Recording, first: int, count: int, margins: tuple[int, int]) -> Speech:
    """Some syllables of a recording, with up to `margins` samples of the silence around them."""
    samples, times = corpus.samples(recording), np.array(recording.times) * HOP
    last = min(first + count, len(times)) - 1
    start = max(times[first, 0] - margins[0], times[first - 1, 2] if first else 0)
    end = min(times[last, 2] + margins[1], times[last + 1, 0] if last + 1 < len(times) else len(samples))
    cut = samples[start:end]
    cut *= np.minimum(1, np.minimum(ramp := np.arange(len(cut), dtype=np.float32) / 100, ramp[::-1]))
    return Speech(cut, recording.reading[first : last + 1], times[first : last + 1] - start, recording.speaker)


def from_afar(samples: Samples, response: Samples) -> Samples:
    """Through a room's response, with the direct sound on time."""
    return rooms.convolved(np.pad(samples, (0, LEAD)), response)[LEAD:]


def held_out_examples(corpus: Corpus, in_rooms: bool) -> Iterator[Example]:
    """The strangers' sentences, as recorded or in the rooms that training leaves out."""
    responses = np.load(corpus.work / RESPONSES_FILE)[:HELD_OUT_ROOMS]
    for n, recording in enumerate([r for r in corpus.recordings if r.held_out and r.times][::2]):
        speech = excerpt(corpus, recording, 0, 99, (4800, 4800))
        samples = from_afar(speech.samples, responses[n % len(responses)]) if in_rooms else speech.samples
        yield labelled(speech._replace(samples=samples))


def registers(corpus: Corpus) -> dict[str, float]:
    """Each speaker's middle pitch."""
    by_speaker = defaultdict(list)
    for recording in corpus.recordings:
        by_speaker[recording.speaker].append(recording)
    some = {
        name: own[:2] if own[0].kind in ("sentence", "synthetic") else own[::41] for name, own in by_speaker.items()
    }
    return {name: register_of(np.concatenate([corpus.samples(r) for r in own])) for name, own in some.items()}


class Examples:
    def __init__(self, corpus: Corpus, noise_folder: Path, seed: int) -> None:
        self._corpus, self._rng = corpus, np.random.default_rng(seed)
        self._kinds: dict[str, tuple[list[Recording], np.ndarray]] = {}
        for kind in DROPPED:
            usable = [r for r in corpus.recordings if r.kind == kind and r.times and not r.held_out]
            usable = sorted(usable, key=lambda r: r.fit)[int(DROPPED[kind] * len(usable)) :]
            counts = Counter(r.speaker for r in usable)
            # Strangers are the point, so those who recorded much do not count in full.
            weights = np.cumsum([max(counts[r.speaker], 20) ** -0.3 for r in usable])
            self._kinds[kind] = usable, weights / weights.max(initial=0)
        self._synthetic_share = SYNTHETIC_SHARE * min(1, len(self._kinds["synthetic"][0]) / SYNTHETIC_FOR_FULL_SHARE)
        self._responses = np.load(corpus.work / RESPONSES_FILE)[HELD_OUT_ROOMS:]
        self._registers = registers(corpus)
        self._backgrounds = rooms.Backgrounds(noise_folder, self._talker, self._rng)

    def _pick(self, kind: str) -> Recording:
        recordings, weights = self._kinds[kind]
        return recordings[np.searchsorted(weights, self._rng.random())]

    def _talker(self) -> Samples:
        speech = excerpt(self._corpus, self._pick("sentence"), 0, 99, (0, 0))
        return resampled(speech.samples, self._rng.uniform(0.9, 1.35))

    def _speech(self) -> tuple[Speech, float]:
        """A piece of the corpus, and the fastest that it may be played."""
        rng, draw = self._rng, self._rng.random()
        margins = (int(rng.uniform(0, 0.5) * RATE), int(rng.uniform(0.1, 0.4) * RATE))
        if rng.random() < self._synthetic_share:
            recording = self._pick("synthetic")
            first = rng.integers(len(recording.times)) if draw < 0.5 else 0
            return excerpt(self._corpus, recording, first, rng.choice([1, 2, 4]) if draw < 0.5 else 99, margins), 1.15
        if draw < 0.4:
            return excerpt(self._corpus, self._pick("sentence"), 0, 99, margins), 1.3
        if draw < 0.6:
            recording = self._pick("sentence")
            first = rng.integers(len(recording.times))
            return excerpt(self._corpus, recording, first, rng.choice([1, 2, 2, 3, 4, 8, 99]), margins), 1.1
        if draw < 0.76:
            return excerpt(self._corpus, self._pick("word"), 0, 99, margins), 1.7
        if draw < 0.87:
            recording = self._pick("word")
            return excerpt(
                self._corpus, recording, rng.integers(len(recording.times)), 1, margins if draw < 0.8 else (0, 0)
            ), 1.4
        return excerpt(self._corpus, self._pick("syllable"), 0, 1, margins if draw < 0.96 else (0, 0)), 1.6

    def _respoken(self) -> Speech:
        rng, (speech, fastest) = self._rng, self._speech()
        if rng.random() < 0.45:
            samples = another_speaker(speech.samples, self._registers[speech.speaker], rng, rng.uniform(0.85, fastest))
        else:
            samples = resampled(speech.samples, rng.uniform(0.88, 1.16))
        times = speech.times * len(samples) / len(speech.samples)
        if rng.random() < 0.08:
            samples = rooms.breathed_on(samples, times[:, :2].astype(int), rng)
        lead = int(rng.choice([0, rng.uniform(0, max(0, 0.4 * RATE - times[0, 0]))]))
        tail = int(max(0, rng.uniform(0.2, 0.5) * RATE - (len(samples) - times[-1, 2])))
        if rng.random() < 0.15:
            lead, tail = lead + rng.integers(RATE // 2), tail + rng.integers(RATE)
        return speech._replace(samples=np.pad(samples, (lead, tail)), times=times + lead)

    def _heard(self, samples: Samples) -> Samples:
        rng = self._rng
        if len(samples) > 2 * RATE and rng.random() < 0.15:
            samples = rooms.wavering(samples, rng)
        if (draw := rng.random()) < DISTANT_SHARE:
            samples = from_afar(samples, self._responses[rng.integers(len(self._responses))])
        elif draw < DISTANT_SHARE + 0.1:
            samples = rooms.reverberant(samples, rng, rng.uniform(0, 18))
        if rng.random() < 0.6:
            samples = rooms.coloured(samples, rng, 4)
        powers = np.mean(samples[: len(samples) // 320 * 320].reshape(-1, 320) ** 2, 1)
        loudness = np.sqrt(np.percentile(powers[powers >= powers.max() / 1000], 75))
        if (draw := rng.random()) < 0.8:
            decibels = rng.uniform(2, 22) if draw < 0.53 else rng.uniform(20, 55)
            samples = samples + self._backgrounds.draw(len(samples)) * np.float32(loudness * 10 ** (-decibels / 20))
        if rng.random() < 0.06:
            samples = rooms.with_bang(samples, rng)
        elif rng.random() < 0.05:
            limit = np.abs(samples).max() * rng.uniform(0.2, 0.7)
            samples = samples.clip(-limit, limit)
        return samples.astype(np.float32)

    def draw(self) -> Example:
        rng = self._rng
        if rng.random() < 0.08:
            speech = Speech(self._backgrounds.alone(int(rng.uniform(0.7, 4) * RATE)), [], np.zeros((0, 3)))
            speech.samples[: rng.choice([0, rng.integers(5000)])] *= 10 ** rng.uniform(-3, -0.5)
        else:
            speech = self._respoken()
            speech = speech._replace(samples=self._heard(speech.samples))
        if rng.random() < 0.15:
            speech = speech._replace(samples=rooms.narrowed(speech.samples, rng))
        return labelled(speech)
