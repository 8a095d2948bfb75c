"""The best path of an utterance through a graph of expected syllables: a transcript, or the owner's phrases."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.segmenter import SKIP_COST, SYLLABLE_WEIGHT, entry_scores, relative
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES, TONES
from yinjie.signal import Floats

ANY_TONE = frozenset(range(1, TONES + 1))
_TONE_WEIGHT = 0.4


class Sound(NamedTuple):
    """One of SYLLABLES, by its index, in any of some tones."""

    syllable: int
    tones: frozenset[int] = ANY_TONE


class Arc(NamedTuple):
    source: int
    target: int
    sound: Sound


class Visit(NamedTuple):
    """An arc on the best path, and the steps where its syllable starts, reaches its final, and ends."""

    arc: int
    start: int
    final_start: int
    end: int


class Graph:
    """Syllables lie on the arcs, and silence may be spent at any node."""

    def __init__(self, arcs: Sequence[Arc], starts: Sequence[int]) -> None:
        self._starts = list(starts)
        self._sources, self._targets = np.array([arc[:2] for arc in arcs]).T
        sounds = {sound: n for n, sound in enumerate(dict.fromkeys(arc.sound for arc in arcs))}
        self._sound_of_arc = np.array([sounds[arc.sound] for arc in arcs])
        self._syllables = np.array([sound.syllable for sound in sounds])
        self._tones = np.array([[tone in sound.tones for sound in sounds] for tone in sorted(ANY_TONE)], np.float32)
        self._nodes = max(*self._starts, int(self._targets.max()), int(self._sources.max())) + 1

    def _steps(self, outputs: NetworkOutputs) -> Iterator[tuple[Floats, Floats]]:
        """The best score at each node and in each part of each arc: before the first step, then after each."""
        nodes = np.full(self._nodes, -np.inf, np.float32)
        nodes[self._starts] = 0
        parts = np.full((3, len(self._sources)), -np.inf, np.float32)
        yield nodes, parts
        tones = np.log(np.exp(relative(outputs["tone"])) @ self._tones + np.float32(1e-3)).clip(max=0)
        whole = SYLLABLE_WEIGHT * relative(outputs["syllable"])[:, self._syllables] + _TONE_WEIGHT * tones
        emissions = outputs["state"][:, SYLLABLE_STATES[self._syllables].T] + whole[:, None]
        for emission, silence, entry in zip(
            emissions, outputs["state"][:, SILENCE], entry_scores(outputs), strict=True
        ):
            arriving = np.stack([nodes[self._sources] + entry, parts[0], np.maximum(parts[1], parts[0] - SKIP_COST)])
            parts = np.maximum(parts, arriving) + emission.take(self._sound_of_arc, axis=1)
            nodes = nodes + silence
            np.maximum.at(nodes, self._targets, parts[2])
            yield nodes, parts

    def scores(self, outputs: NetworkOutputs) -> Floats:
        """For each node, the score of the best path that ends there."""
        return deque(self._steps(outputs), maxlen=1)[0][0]

    def best_path(self, outputs: NetworkOutputs, end: int) -> list[Visit]:
        """The best path to the node `end`; empty if the utterance is too short for any."""
        nodes, parts = zip(*self._steps(outputs), strict=True)
        entries, visits = entry_scores(outputs), []
        node, step = end, len(outputs)
        while step and np.isfinite(nodes[step][node]):
            arrivals = np.flatnonzero((self._targets == node) & (parts[step][2] == nodes[step][node]))
            if not len(arrivals):
                step -= 1
                continue
            arc, part, last, final_start = int(arrivals[0]), 2, step, step
            node = self._sources[arc]
            while part >= 0:
                step -= 1
                final_start = step if part else final_start
                initial, first_half, second_half = parts[step][:, arc]
                if part == 2:
                    part = int(np.argmax([initial - SKIP_COST, first_half, second_half]))
                elif part == 1:
                    part = int(first_half >= initial)
                elif nodes[step][node] + entries[step] > initial:
                    part = -1
            visits.append(Visit(arc, step, final_start, last))
        return visits[::-1]
