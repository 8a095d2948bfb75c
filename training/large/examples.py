"""Altered recordings for the large model. The encoder is dear, so there are few, and each recording comes in turn."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np

from training.acoustic import rooms
from training.acoustic.corpus import UNKNOWN_TONE, Corpus, Recording
from training.acoustic.examples import HELD_OUT_ROOMS, Examples, from_afar
from training.acoustic.excerpts import DROPPED, Speech, excerpt, joined
from training.acoustic.melody import careful_melody
from training.acoustic.responses import RESPONSES_FILE
from training.acoustic.voices import another_speaker, is_voiced, resampled
from yinjie.language import analyze
from yinjie.signal import RATE

SHARES = {
    "sentence": 0.27,
    "shuffled": 0.04,
    "command": 0.22,
    "lone": 0.12,
    "code": 0.05,
    "word": 0.2,
    "syllable": 0.07,
    "background": 0.03,
}
"""Of the examples. Sentences are the longest, so they are half of the time."""

UNTOUCHED_SHARE = 0.3  # with no room and no noise added
MOST_SYLLABLES = 99
DIGITS = "零一二三四五六七八九幺"
CODE_WORDS = (*DIGITS, *DIGITS, *"十百点号两半", *"ABCDEFGHKMNPSTX")


class LargeExamples(Examples):
    def __init__(self, corpus: Corpus, noise_folder: Path, seed: int) -> None:
        super().__init__(corpus, noise_folder, seed)
        self._corpus = corpus
        usable = {kind: self._usable(kind) for kind in ("sentence", "word", "syllable")}
        self._turns = {kind: cycle(own) for kind, own in usable.items()}
        self._code_words = [[(each.pinyin, each.tone) for each in analyze(word).syllables] for word in CODE_WORDS]
        self._takes: dict[tuple[str, str], list[tuple[Recording, int]]] = defaultdict(list)
        for recording in usable["sentence"] + usable["word"]:
            for n, (toneless, _) in enumerate(recording.reading):
                self._takes[recording.speaker, toneless].append((recording, n))

    def _usable(self, kind: str) -> list[Recording]:
        own = [r for r in self._corpus.recordings if r.kind == kind and r.times and not r.held_out]
        own = sorted(own, key=lambda recording: recording.fit)[int(DROPPED[kind] * len(own)) :]
        return [own[n] for n in self._rng.permutation(len(own))]

    def _code(self) -> Speech:
        """Digits and letters, often repeated, from the syllables that one speaker said in other words."""
        rng, speaker = self._rng, self._excerpts.piece(self._rng.choice(["sentence"] * 6 + ["word"]), 1, (0, 0)).speaker
        pieces, length, word = [], rng.integers(3, 10), None
        while len(pieces) < length:
            word = word if word and rng.random() < 0.2 else self._code_words[rng.integers(len(self._code_words))]
            if all(self._takes[speaker, toneless] for toneless, _ in word):
                pieces += [self._take_of(speaker, *syllable) for syllable in word]
            elif rng.random() < 0.1:
                pieces.append(self._excerpts.piece("sentence", 1, (0, 0))._replace(speaker=speaker))
        gaps = rng.choice([0, 0, 0, 0, RATE // 30, RATE // 6], len(pieces) - 1)
        return joined(pieces, [*gaps, 0])

    def _take_of(self, speaker: str, toneless: str, tone: int) -> Speech:
        takes = self._takes[speaker, toneless]
        takes = [(r, n) for r, n in takes if r.reading[n][1] in (tone, UNKNOWN_TONE)] or takes
        return excerpt(self._corpus, *takes[self._rng.integers(len(takes))], 1, (50, 50))

    def _source(self, kind: str) -> tuple[Speech, float, float]:
        """A piece of the corpus, with the slowest and the fastest that it may be played."""
        rng, excerpts = self._rng, self._excerpts
        margins = (int(rng.uniform(0.05, 0.3) * RATE), int(rng.uniform(0.1, 0.3) * RATE))
        if kind in self._turns:
            margins = (0, 0) if kind == "syllable" and rng.random() < 0.3 else margins
            paces = (0.85, 1.2) if kind == "sentence" else (0.9, 1.6)
            return excerpt(self._corpus, next(self._turns[kind]), 0, MOST_SYLLABLES, margins), *paces
        if kind == "shuffled":
            return excerpts.shuffled("sentence"), 0.8, 1.2
        if kind == "code":
            return self._code(), 0.65, 1.1
        if kind == "lone":
            return excerpts.piece("word" if rng.random() < 0.35 else "sentence", 1, (0, 0)), 0.6, 1.2
        return excerpts.piece("sentence", rng.choice([2, 2, 2, 3, 4, 5]), margins), 0.55, 1.05

    def _in_another_voice(self, kind: str) -> Speech:
        rng, (speech, *paces) = self._rng, self._source(kind)
        semitones = None
        if rng.random() < (0.3 if kind in ("sentence", "shuffled") else 0.55):
            is_short = kind in ("command", "lone", "code")
            if is_short and rng.random() < 0.5 and is_voiced(speech.samples, speech.times[:, 1:]):
                tones, semitones = careful_melody(speech.times, len(speech.samples), rng)
                speech = speech._replace(reading=[(s, t) for (s, _), t in zip(speech.reading, tones, strict=True)])
            register = self._registers[speech.speaker]
            samples = another_speaker(speech.samples, register, rng, rng.uniform(*paces), semitones)
        else:
            samples = resampled(speech.samples, rng.uniform(0.9, 1.14))
        times = speech.times * len(samples) / len(speech.samples)
        lead = int(max(0, rng.uniform(0.08, 0.3) * RATE - times[0, 0]))
        tail = int(max(0, rng.uniform(0.12, 0.35) * RATE - (len(samples) - times[-1, 2])))
        return speech._replace(samples=np.pad(samples, (lead, tail)), times=times + lead)

    def speech(self) -> Speech:
        rng = self._rng
        kind = str(rng.choice([*SHARES], p=[*SHARES.values()]))
        if kind == "background":
            sound = self._backgrounds.alone(int(rng.uniform(0.7, 2.5) * RATE))
            return Speech(sound, [], np.zeros((0, 3)), np.zeros((0, 2)))
        speech = self._in_another_voice(kind)
        samples = speech.samples if rng.random() < UNTOUCHED_SHARE else self._heard(speech.samples)
        return speech._replace(samples=rooms.narrowed(samples, rng) if rng.random() < 0.07 else samples)

    def strangers(self, place: str) -> Iterator[Speech]:
        """The held-out speakers' sentences: `close`, in held-out `rooms`, or in `noise` at 10 dB."""
        responses = np.load(self._corpus.work / RESPONSES_FILE)[:HELD_OUT_ROOMS]
        for n, recording in enumerate(r for r in self._corpus.recordings if r.held_out and r.times):
            speech = excerpt(self._corpus, recording, 0, MOST_SYLLABLES, (RATE // 4, RATE // 4))
            samples = from_afar(speech.samples, responses[n % len(responses)]) if place == "rooms" else speech.samples
            if place == "noise":
                samples = samples + self._backgrounds.draw(len(samples)) * samples.std() * np.float32(0.4)
            yield speech._replace(samples=samples)
