"""The rules that decide which sounds are speech."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum
from itertools import accumulate
from operator import sub
from statistics import median

import numpy as np
from numpy.typing import NDArray

from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.listen.stages import SampleSpan
from yinjie.signal import Floats, Samples

_SOME, _LIKELY, _SURE = 0.6, 0.9, 0.985
TELLING_STEPS = 3  # a click or a breath may pass for speech for a step or two

_RECENT_STEPS = 5

_LEVEL_DECAY_DB = 0.065  # a step, as in the network's features
_QUIETER_DB, _RISE_DB = 14.0, 10.0
_ECHO_STEPS = 6

_BACKGROUND_DB, _APART = 4.0, 2 * STEP
_SYLLABLES_FOR_LEVEL = 5


class Speech(Enum):
    NONE = 0
    MAYBE = 1
    """A syllable if it stands in the same utterance as a sure one."""
    SURE = 2


def _chances(steps: NetworkOutputs) -> Floats:
    chances: Floats = 1 - np.exp(steps["state"][:, SILENCE])
    return chances


def judge(steps: NetworkOutputs) -> Speech:
    chance = np.sort(_chances(steps))[-TELLING_STEPS:][0]
    if chance > _SURE and len(steps) >= TELLING_STEPS:
        return Speech.SURE
    return Speech.MAYBE if chance > _LIKELY else Speech.NONE


def _decibels(power: float) -> float:
    return 10 * math.log10(power + 1e-14)


def is_background(audio: Samples, doubtful: SampleSpan, neighbour: SampleSpan, sure: Sequence[SampleSpan]) -> bool:
    """Whether a doubtful syllable stands apart from the talk and is weaker than it, as one from a crowd does."""
    if max(doubtful.start - neighbour.end, neighbour.start - doubtful.end) < _APART:
        return False
    level = median(_decibels(float(audio[span.start : span.end].var())) for span in sure[-_SYLLABLES_FOR_LEVEL:])
    return _decibels(float(audio[doubtful.start : doubtful.end].var())) < level - _BACKGROUND_DB


class SpeechSpans:
    """The syllables of one utterance, without those that only come from the background."""

    def __init__(self) -> None:
        self.spans: list[SampleSpan] = []
        self._sure: list[SampleSpan] = []

    @property
    def sure(self) -> bool:
        """Whether it is speech at all. Until then, `spans` may still lose some."""
        return bool(self._sure)

    def add(self, audio: Samples, span: SampleSpan, speech: Speech) -> bool:
        """Whether the next syllable is kept."""
        if speech is not Speech.SURE:
            if kept := not (self._sure and is_background(audio, span, self.spans[-1], self._sure)):
                self.spans.append(span)
            return kept
        self._sure.append(span)
        if len(self._sure) > 1:
            self.spans.append(span)
            return True
        # Those that waited for the first sure syllable can now be weighed against it.
        doubtful, self.spans = self.spans, [span]
        for each in reversed(doubtful):
            if not is_background(audio, each, self.spans[0], self._sure):
                self.spans.insert(0, each)
        return True


def sounds_like_speech(steps: NetworkOutputs) -> NDArray[np.bool_]:
    """For each step, whether it is too much like speech to be part of a pause."""
    return _chances(steps) > _SOME


def is_under_way(steps: NetworkOutputs) -> bool:
    """Whether the last of the steps hold speech."""
    return bool(_chances(steps[-_RECENT_STEPS:]).max(initial=0) > _LIKELY)


class QuieterTalk:
    """Finds sound that may be a second talker, whom the network takes for background after a much louder one.

    It hears everything against the loudest sound of the last seconds, so only a fresh start lets it judge the other.
    """

    def __init__(self, pause_steps: int) -> None:
        self._pause_steps = pause_steps
        self.step = 0
        """How many steps have been looked at."""
        self._level = -np.inf
        self._decibels: deque[float] = deque(maxlen=self._pause_steps)
        self._without_speech = 0

    def find(self, outputs: NetworkOutputs, audio: Samples) -> int | None:
        """The step to start afresh from, if there is one. Both arguments are the whole stretch so far."""
        last = min(len(outputs), len(audio) // STEP)
        if last <= self.step:
            return None
        rows = audio[self.step * STEP : last * STEP].reshape(-1, STEP)
        powers = np.square(rows - rows.sum(axis=1, keepdims=True) / STEP).sum(axis=1) / STEP
        for chance, power in zip(_chances(outputs[self.step : last]).tolist(), powers.tolist(), strict=True):
            self.step += 1
            self._decibels.append(_decibels(power))
            self._level = max(self._level - _LEVEL_DECAY_DB, self._decibels[-1])
            self._without_speech = 0 if chance > _LIKELY else self._without_speech + 1
            if self._without_speech >= self._pause_steps and (start := self._start_of_talk()) is not None:
                return self.step - self._pause_steps + start
        return None

    def _start_of_talk(self) -> int | None:
        """An echo only fades, while talk also rises."""
        decibels = list(self._decibels)
        late = decibels[_ECHO_STEPS:]
        loudest = max(late)
        if loudest > self._level - _QUIETER_DB or max(map(sub, late, accumulate(late, min))) < _RISE_DB:
            return None
        return max((n + 1 for n, level in enumerate(decibels) if level > loudest), default=0)
