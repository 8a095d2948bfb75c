"""An endless supply of altered recordings, with a label for every step of the network."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from training.acoustic import rooms
from training.acoustic.corpus import Corpus
from training.acoustic.excerpts import Excerpts, Speech, excerpt
from training.acoustic.melody import careful_melody
from training.acoustic.responses import LEAD, RESPONSES_FILE
from training.acoustic.voices import another_speaker, is_voiced, register_of, resampled
from training.acoustic.whisper_targets import FRAME
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP, STEP, FeatureStream
from yinjie.listen.model.states import SILENCE, SYLLABLE_INDEX, SYLLABLE_STATES
from yinjie.signal import HOP, RATE, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW

IGNORE = -100
SYNTHETIC_SHARE = 0.1
DISTANT_SHARE = 0.42
HELD_OUT_ROOMS = 50
COMMAND_SYLLABLES = 4
RETONED_SHARE = 0.5  # of the commands that get another voice, and have enough of it

STEP_RECORD = np.dtype(
    [
        ("features", np.float16, (FRAMES_PER_STEP, FEATURES)),
        ("labels", np.int16, 3),  # state, syllable, tone
        ("edges", np.float16, 2 * FRAMES_PER_STEP),  # for each frame: does a syllable start there, does one end
        ("origin", np.int32),  # its row of Whisper's targets; 0 in silence
    ]
)


def labelled(speech: Speech) -> np.ndarray:
    """A STEP_RECORD for each step of the network."""
    frames = frames_of(speech.samples, PITCH_WINDOW)
    steps = len(frames) // FRAMES_PER_STEP
    example = np.zeros(steps, STEP_RECORD)
    example["features"] = FeatureStream().feed(frames[: steps * FRAMES_PER_STEP]).reshape(steps, -1, FEATURES)
    example["labels"] = SILENCE, IGNORE, IGNORE
    for (toneless, tone), times, origin in zip(speech.reading, speech.times, speech.origins, strict=True):
        start, final, end = (min(round(time / STEP), steps) for time in times.tolist())
        final = final if final > start else start + round((end - start) / 4)
        final = max(start + 1, min(final, end - 2))
        syllable = SYLLABLE_INDEX[toneless]
        for state, since in zip(SYLLABLE_STATES[syllable], (start, final, (final + end) // 2), strict=True):
            example["labels"][since:end] = state, syllable, tone - 1 if tone else IGNORE
        example["origin"][start:end] = np.interp((np.arange(start, end) + 0.5) * STEP, times[::2], origin) // FRAME
    away = np.arange(steps * FRAMES_PER_STEP)[:, None, None] - speech.times[:, ::2] / HOP
    example["edges"] = np.clip(1 - np.abs(away) / 2, 0, 1).max(axis=1, initial=0).reshape(steps, -1)
    return example


def from_afar(samples: Samples, response: Samples) -> Samples:
    """Through a room's response, with the direct sound on time."""
    return rooms.convolved(np.pad(samples, (0, LEAD)), response)[LEAD:]


def held_out_examples(corpus: Corpus, in_rooms: bool) -> Iterator[np.ndarray]:
    """The strangers' sentences, as recorded or in the rooms that training leaves out."""
    responses = np.load(corpus.work / RESPONSES_FILE)[:HELD_OUT_ROOMS]
    for n, recording in enumerate(r for r in corpus.recordings if r.held_out and r.times):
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
        self._rng = np.random.default_rng(seed)
        self._excerpts = Excerpts(corpus, self._rng)
        self._responses = np.load(corpus.work / RESPONSES_FILE)[HELD_OUT_ROOMS:]
        self._registers = registers(corpus)
        self._backgrounds = rooms.Backgrounds(noise_folder, self._talker, self._rng)

    def _talker(self) -> Samples:
        return resampled(self._excerpts.whole("sentence", (0, 0)).samples, self._rng.uniform(0.9, 1.35))

    def _speech(self) -> tuple[Speech, float, float]:
        """A piece of the corpus, with the slowest and the fastest that it may be played."""
        rng, draw, excerpts = self._rng, self._rng.random(), self._excerpts
        margins = (int(rng.uniform(0, 0.4) * RATE), int(rng.uniform(0.1, 0.3) * RATE))
        kind = "synthetic" if excerpts.has("synthetic") and rng.random() < SYNTHETIC_SHARE else "sentence"
        if draw < 0.22:
            return excerpts.whole(kind, margins), 0.85, 1.3
        if draw < 0.42:
            return excerpts.shuffled(kind), 0.8, 1.25
        if draw < 0.64:
            return excerpts.piece(kind, rng.choice([1, 2, 2, 2, 3, 4]), margins), 0.55, 1.05
        if draw < 0.74 or kind == "synthetic":
            return excerpts.listed(kind), 0.55, 1.05
        if draw < 0.83:
            return excerpts.whole("word", margins), 0.9, 1.7
        if draw < 0.91:
            return excerpts.listed("word") if draw < 0.88 else excerpts.shuffled("word"), 0.9, 1.6
        if draw < 0.96:
            return excerpts.whole("syllable", margins if draw < 0.945 else (0, 0)), 0.85, 1.6
        return excerpts.listed("syllable"), 0.85, 1.6

    def _respoken(self) -> Speech:
        rng, (speech, *paces) = self._rng, self._speech()
        # Commands are said more slowly than sentences are read, and only a change of voice can slow them so far.
        is_command, semitones = len(speech.reading) <= COMMAND_SYLLABLES, None
        if rng.random() < (0.7 if is_command else 0.5):
            if is_command and rng.random() < RETONED_SHARE and is_voiced(speech.samples, speech.times[:, 1:]):
                tones, semitones = careful_melody(speech.times, len(speech.samples), rng)
                speech = speech._replace(reading=[(s, t) for (s, _), t in zip(speech.reading, tones, strict=True)])
            register, pace = self._registers[speech.speaker], rng.uniform(*paces)
            samples = another_speaker(speech.samples, register, rng, pace, semitones)
        else:
            samples = resampled(speech.samples, rng.uniform(0.88, 1.16))
        times = speech.times * len(samples) / len(speech.samples)
        if rng.random() < 0.08:
            samples = rooms.breathed_on(samples, times[:, :2].astype(int), rng)
        lead = int(rng.choice([0, rng.uniform(0, max(0, 0.4 * RATE - times[0, 0]))]))
        tail = int(max(0, rng.uniform(0.2, 0.4) * RATE - (len(samples) - times[-1, 2])))
        if rng.random() < 0.12:
            lead, tail = lead + rng.integers(RATE // 2), tail + rng.integers(RATE)
        return speech._replace(samples=np.pad(samples, (lead, tail)), times=times + lead)

    def _heard(self, samples: Samples) -> Samples:
        rng = self._rng
        if len(samples) > 2 * RATE and rng.random() < 0.15:
            samples = rooms.wavering(samples, rng)
        if (draw := rng.random()) < DISTANT_SHARE:
            response = self._responses[rng.integers(len(self._responses))].copy()
            response[2 * LEAD :] *= 10 ** (rng.uniform(-4, 2) / 20)
            samples = from_afar(samples, response)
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

    def draw(self) -> np.ndarray:
        rng = self._rng
        if rng.random() < 0.08:
            sound = self._backgrounds.alone(int(rng.uniform(0.7, 4) * RATE))
            speech = Speech(sound, [], np.zeros((0, 3)), np.zeros((0, 2)))
            speech.samples[: rng.choice([0, rng.integers(5000)])] *= 10 ** rng.uniform(-3, -0.5)
        else:
            speech = self._respoken()
            speech = speech._replace(samples=self._heard(speech.samples))
        if rng.random() < 0.15:
            speech = speech._replace(samples=rooms.narrowed(speech.samples, rng))
        return labelled(speech)
