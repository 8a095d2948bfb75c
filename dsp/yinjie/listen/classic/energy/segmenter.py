"""Walking along the cues: finding candidates, cutting at those that the rules accept, and leaving pauses out."""

import numpy as np
from numpy.typing import NDArray

from yinjie.listen.classic.energy.cues import COLUMNS, LEVELS, Cue, CueMeter
from yinjie.listen.classic.energy.rules import LOOK_AHEAD, Candidate
from yinjie.listen.stages import SampleSpan
from yinjie.listen.vote import Vote, shipped_vote
from yinjie.signal import HOP, Floats, Samples
from yinjie.signal.growing_array import GrowingArray

_BLOCK = 6 * HOP  # cues are measured in fixed blocks, so that even their rounding is the same for any chunking

RET_UNDER_PEAK_DB = 30  # the paper's 1/M of the greatest amplitude, here the greatest so far
PEAK_MEMORY = 300  # frames, so that one bang does not deafen the rest of the utterance
_DEEPEST_DB = -30  # under the RET; digital silence reads as this
_NUCLEUS_FRAMES = 2
_NUCLEUS_VOICING = 0.28  # low enough for creak; the rules weigh how voiced it is
_NUCLEUS_OVER_NOISE_DB = 6
_SILENCE_OVER_NOISE_DB = 9
_SILENCE_DB = -12
_PAUSE_FRAMES = 12  # a shorter silence is a stop's closure
_CLOSURE_FRAMES = 2
_LONGEST_INITIAL = 25
_LEAST_CHANGE = 1.5
_USUAL_FRAMES = 22.0
_ADAPTATION = 0.25
_NEARBY = np.hanning(13)


class Judge:
    """Weighs the rules' evidence: whether a candidate ends the syllable, and if so at which frame."""

    def __init__(self, cut: Vote, place: Vote) -> None:
        self._cut, self._place = cut, place

    def is_edge(self, candidate: Candidate) -> bool:
        return bool(self._cut.scores(np.fromiter(candidate.evidence().values(), np.float32))[0] > 0)

    def edge(self, candidate: Candidate) -> int:
        """The place with the best chance of lying near the true one."""
        frames, evidence = candidate.places()
        scores = self._place.scores(evidence)[:, 0]
        nearby = np.convolve(np.exp(scores - scores.max()), _NEARBY)[len(_NEARBY) // 2 :]
        return frames[int(nearby[: len(frames)].argmax())]


class Cutter:
    """Turns rows of cues into syllables, as pairs of frames. Each frame is judged LOOK_AHEAD frames after it."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._cues = GrowingArray(COLUMNS)
        self.frame = 2
        """The frame being judged."""
        self._last_edge = self._count = 0
        self._usual_frames = _USUAL_FRAMES
        self._usual_pitch: float | None = None

    def feed(self, rows: Floats) -> list[tuple[int, int]]:
        self._cues.extend(rows)
        cues = self._cues.rows
        first, end = self.frame, len(cues) - LOOK_AHEAD
        if end <= first:
            return []
        syllables = []
        for self.frame in (first + _candidates(cues[first - 2 : end + 2])).tolist():
            syllables += self._consider()
        self.frame = end
        return syllables

    def flush(self) -> list[tuple[int, int]]:
        """Silence follows, so the last frame is a candidate too."""
        cues = self._cues.rows
        if len(cues) <= self.frame:
            return []
        silence = np.zeros((LOOK_AHEAD + 1, COLUMNS), np.float32)
        silence[:, LEVELS] = cues[:, LEVELS].min(axis=0)
        syllables = self.feed(silence)
        self.frame = len(cues)
        return syllables + self._consider()

    def _consider(self) -> list[tuple[int, int]]:
        if self.frame < self._last_edge + _NUCLEUS_FRAMES:
            return []
        seen = self._cues.rows[: self.frame + LOOK_AHEAD + 1]
        recent = seen[-PEAK_MEMORY:, LEVELS]
        threshold = recent[:, Cue.ENERGY].max() - RET_UNDER_PEAK_DB
        noise = np.maximum(recent.min(axis=0) - threshold, _DEEPEST_DB)
        cues = seen[self._last_edge :].copy()
        cues[:, LEVELS] = np.maximum(cues[:, LEVELS] - threshold, _DEEPEST_DB)

        piece = cues[:-LOOK_AHEAD]
        vowel = (piece[:, Cue.VOICING] > _NUCLEUS_VOICING) & (piece[:, Cue.ENERGY] > _least_nucleus(noise[Cue.ENERGY]))
        if np.count_nonzero(vowel) < _NUCLEUS_FRAMES:
            return []
        nucleus = int(np.where(vowel, piece[:, Cue.ENERGY], -np.inf).argmax())
        pitch = float(piece[nucleus, Cue.PITCH])
        usual_pitch = pitch if self._usual_pitch is None else self._usual_pitch
        start = _start(piece[: nucleus + 1], noise, after_edge=self._last_edge > 0)
        candidate = Candidate(
            cues[start:], nucleus - start, float(noise[Cue.ENERGY]), self._usual_frames, usual_pitch, self._count
        )
        if not self._judge.is_edge(candidate):
            return []

        start += self._last_edge
        length = self._judge.edge(candidate)
        self._last_edge = start + length
        self._count += 1
        self._usual_frames += _ADAPTATION * (min(length, 3 * self._usual_frames) - self._usual_frames)
        self._usual_pitch = usual_pitch + _ADAPTATION * (pitch - usual_pitch)
        return [(start, self._last_edge)]


def _candidates(cues: Floats) -> NDArray[np.intp]:
    """Of the frames but the outer four: valleys of energy, and peaks of cepstral change."""
    energy, change = cues[:, Cue.ENERGY], cues[:, Cue.CHANGE]
    valley = (energy[2:-2] < energy[1:-3]) & (energy[2:-2] <= energy[3:-1])
    moving = change[2:-2] > np.maximum(np.maximum(change[:-4], change[1:-3]), _LEAST_CHANGE)
    moving &= change[2:-2] >= np.maximum(change[3:-1], change[4:])
    return np.flatnonzero(valley | moving)


def _least_nucleus(noise: float) -> float:
    return max(-6, min(noise + _NUCLEUS_OVER_NOISE_DB, RET_UNDER_PEAK_DB - 3))


def _start(lead: Floats, noise: Floats, *, after_edge: bool) -> int:
    """Where a syllable starts in the frames up to its nucleus: at the last edge, unless a pause lies between."""
    silence = np.clip(noise + _SILENCE_OVER_NOISE_DB, _SILENCE_DB, lead[-1, Cue.ENERGY] - 6)
    silent = (lead[:, LEVELS] - silence).max(axis=1) < 0
    start, run = 0, 0 if after_edge else _PAUSE_FRAMES
    for frame, is_silent in enumerate(silent.tolist()):
        run = run + 1 if is_silent else 0
        if run >= _PAUSE_FRAMES or (run and start and frame - start > _LONGEST_INITIAL):
            start = frame + 1
    return max(0, start - _CLOSURE_FRAMES)


class EnergySegmenter:
    """Splits one utterance into syllables while it is being spoken, the same at any loudness and chunk size."""

    end_is_near = True

    def __init__(self) -> None:
        self._meter = CueMeter()
        self._cutter = Cutter(Judge(shipped_vote("cut"), shipped_vote("place")))
        self._waiting = np.zeros(0, np.float32)
        self._length = 0

    def feed(self, samples: Samples) -> list[SampleSpan]:
        self._length += len(samples)
        self._waiting = np.concatenate([self._waiting, samples])
        syllables = []
        while len(self._waiting) >= _BLOCK:
            syllables += self._cutter.feed(self._meter.feed(self._waiting[:_BLOCK]))
            self._waiting = self._waiting[_BLOCK:]
        return self._spans(syllables)

    def flush(self) -> list[SampleSpan]:
        rows = np.concatenate([self._meter.feed(self._waiting), self._meter.flush()])
        return self._spans(self._cutter.feed(rows) + self._cutter.flush())

    def _spans(self, syllables: list[tuple[int, int]]) -> list[SampleSpan]:
        return [
            SampleSpan(start * HOP, min(end * HOP, self._length))
            for start, end in syllables
            if start * HOP < self._length
        ]
