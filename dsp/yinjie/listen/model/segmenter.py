"""Syllable edges from the network: the best path through a loop of all syllables, settled as it goes."""

from typing import NamedTuple

import numpy as np

from yinjie.listen.model.features import FRAMES_PER_STEP, STEP
from yinjie.listen.model.network import NetworkOutputs, NetworkStream
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.listen.stages import SampleSpan
from yinjie.signal import HOP, Floats, Samples

SYLLABLE_WEIGHT = 0.45
"""Of the syllable's own score beside its state's. It stops two syllables from passing as one."""

SKIP_COST = 3.0
"""Of leaving out the first half of a final, as a very short syllable must."""

_SETTLE_STEPS = 1
START, END = 0, 1


def relative(scores: Floats) -> Floats:
    """Log probabilities against each step's best, so that silence gains nothing by having no syllable to be."""
    shortfall: Floats = scores - scores.max(axis=1, keepdims=True)
    return shortfall


def entry_scores(outputs: NetworkOutputs) -> Floats:
    """What it costs to begin a syllable at each step."""
    starts = outputs["edge"][:, :, START]
    scores: Floats = np.log(starts[:, :2].max(axis=1) + np.float32(0.02))
    return scores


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


class ModelSegmenter:
    """Publishes a syllable once the best path has been past its end for a step."""

    def __init__(self, network: NetworkStream) -> None:
        self._network = network
        self._step = 0
        # Per part and syllable: the best score of a path that is there now, and the step where it entered.
        self._scores = np.full(SYLLABLE_STATES.T.shape, -np.inf)
        self._entered = np.zeros(SYLLABLE_STATES.T.shape, np.int32)
        # The best path that is between syllables, and for each step the last syllable on such a path.
        self._between = 0.0
        self._last: list[_Passed | None] = [None]
        self._settled_step = self._settled_sample = 0

    def feed(self, samples: Samples) -> list[SampleSpan]:
        """The samples are those that the network has just been fed."""
        return self._advance()

    def flush(self) -> list[SampleSpan]:
        return self._advance() + self._settle(self._last[-1], self._step)

    def _advance(self) -> list[SampleSpan]:
        fresh = self._network.outputs[self._step :]
        if not len(fresh):
            return []
        own = fresh["state"][:, SYLLABLE_STATES.T] + SYLLABLE_WEIGHT * relative(fresh["syllable"])[:, None]
        scores, entered, spans = self._scores, self._entered, []
        arriving, since = np.empty_like(scores), np.empty_like(entered)
        for emission, silence, entry in zip(own, fresh["state"][:, SILENCE].tolist(), entry_scores(fresh), strict=True):
            arriving[0], since[0] = self._between + entry, self._step
            arriving[1:], since[1:] = scores[:2], entered[:2]
            np.copyto(since[2], entered[0], where=(skipping := scores[0] - SKIP_COST) > arriving[2])
            np.maximum(arriving[2], skipping, out=arriving[2])
            np.copyto(entered, since, where=arriving > scores)
            np.maximum(scores, arriving, out=scores)
            scores += emission
            self._step += 1
            silent, ended, best = self._between + silence, scores[2].argmax(), scores.argmax()
            leading = self._last[-1 if silent >= scores.flat[best] else entered.flat[best]]
            self._between = max(silent, float(scores[2, ended]))
            self._last.append(
                self._last[-1] if silent == self._between else _Passed(int(entered[2, ended]), self._step)
            )
            spans += self._settle(leading, self._step - _SETTLE_STEPS)
        return spans

    def _settle(self, passed: _Passed | None, until: int) -> list[SampleSpan]:
        """Publish the path's syllables that ended by step `until` and lie mostly after those already published."""
        ripe: list[_Passed] = []
        while passed and passed.start + passed.end > 2 * self._settled_step:
            if passed.end <= until:
                ripe.append(passed)
            passed = self._last[passed.start]
        return [span for passed in reversed(ripe) for span in self._span(passed)]

    def _span(self, passed: _Passed) -> list[SampleSpan]:
        outputs = self._network.outputs
        start = self._settled_sample
        if passed.start > self._settled_step or not start:
            start = max(start, edge_near(outputs, passed.start, START))
        end = min(edge_near(outputs, passed.end, END), self._network.length)
        self._settled_step = passed.end
        if end - start < STEP:
            return []
        self._settled_sample = end
        return [SampleSpan(start, end)]
