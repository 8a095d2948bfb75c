"""Syllable edges from the network: the best path through a loop of all syllables, settled as it goes."""

from typing import NamedTuple

import numpy as np

from yinjie.listen.model.features import FRAMES_PER_STEP, STEP
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.listen.model.viterbi import END, OUTSIDE, PARTS, SECOND_HALF, START, advance, emission_scores, entry_scores
from yinjie.listen.stages import SampleSpan
from yinjie.signal import HOP, Floats

_COLUMNS = np.arange(len(SYLLABLE_STATES))
_ROW_STARTS = np.arange(OUTSIDE + 1) * len(_COLUMNS)


def edge_near(outputs: NetworkOutputs, step: int, kind: int) -> int:
    """The sample, within a step of the start of `step`, where a syllable most likely starts or ends."""
    first = max(0, step - 1)
    chances = outputs["edge"][first : step + 1, :, kind].ravel()
    away = np.arange(len(chances)) - (step - first) * FRAMES_PER_STEP
    return step * STEP + int(away[np.argmax(chances - 0.02 * np.abs(away))]) * HOP


class _Passed(NamedTuple):
    """A syllable on some path, in steps."""

    start: int
    end: int


class SyllableLoop:
    """Gives each syllable once the best path has been past its end for `settle_steps`."""

    def __init__(self, settle_steps: int) -> None:
        self._settle_steps = settle_steps
        self._step = 0
        # Per part and syllable: the best score of a path that is there now, and the step where it entered.
        self._scores: Floats = np.full((PARTS, len(_COLUMNS)), -np.inf, np.float32)
        self._entered = np.zeros((OUTSIDE + 1, len(_COLUMNS)), np.int32)
        # The best path that is between syllables, and for each step the last syllable on such a path.
        self._between = 0.0
        self._last: list[_Passed | None] = [None]
        self._settled_step = self._settled_sample = 0
        self.end_is_near = True

    def finish(self, outputs: NetworkOutputs, length: int, bonus: Floats | float = 0.0) -> list[SampleSpan]:
        """As `advance`, with the syllables that remain when no step follows."""
        spans = self.advance(outputs, length, bonus)
        return spans + self._settle(outputs, length, self._last[-1], self._step)

    def advance(self, outputs: NetworkOutputs, length: int, bonus: Floats | float = 0.0) -> list[SampleSpan]:
        """`outputs` are all the steps so far, of `length` samples. Beginning a syllable gains `bonus`."""
        fresh = outputs[self._step :]
        if not len(fresh):
            return []
        entered, origins, spans = self._entered, np.empty(self._scores.shape, np.int8), []
        silences, entries = fresh["state"][:, SILENCE].tolist(), (entry_scores(fresh) + bonus).tolist()
        for emission, silence, entry in zip(emission_scores(fresh), silences, entries, strict=True):
            self._scores = scores = advance(self._scores, self._between + entry, emission, origins)
            entered[OUTSIDE] = self._step
            entered[:PARTS] = entered.take(_ROW_STARTS.take(origins) + _COLUMNS)
            self._step += 1
            silent, ended, best = self._between + silence, scores[SECOND_HALF].argmax(), scores.argmax()
            leading = self._last[-1 if silent >= scores.item(best) else entered.item(best)]
            self._between = max(silent, scores.item(SECOND_HALF, ended))
            passed = _Passed(entered.item(SECOND_HALF, ended), self._step)
            self._last.append(self._last[-1] if silent == self._between else passed)
            spans += self._settle(outputs, length, leading, self._step - self._settle_steps)
        ending = silent < scores.item(best) and best // len(_COLUMNS) == SECOND_HALF
        self.end_is_near = bool(ending or (leading and leading.start + leading.end > 2 * self._settled_step))
        return spans

    def _settle(self, outputs: NetworkOutputs, length: int, passed: _Passed | None, until: int) -> list[SampleSpan]:
        """The path's syllables that ended by step `until` and lie mostly after those already given."""
        ripe: list[_Passed] = []
        while passed and passed.start + passed.end > 2 * self._settled_step:
            if passed.end <= until:
                ripe.append(passed)
            passed = self._last[passed.start]
        return [span for passed in reversed(ripe) for span in self._span(outputs, length, passed)]

    def _span(self, outputs: NetworkOutputs, length: int, passed: _Passed) -> list[SampleSpan]:
        start = self._settled_sample
        if passed.start > self._settled_step or not start:
            start = max(start, edge_near(outputs, passed.start, START))
        end = min(edge_near(outputs, passed.end, END), length)
        self._settled_step = passed.end
        if end - start < STEP:
            return []
        self._settled_sample = end
        return [SampleSpan(start, end)]
