"""The best path of an utterance through a graph of expected syllables: a transcript, or the owner's phrases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE, TONES
from yinjie.listen.model.viterbi import (
    INITIAL,
    OUTSIDE,
    PARTS,
    SECOND_HALF,
    Origins,
    advance,
    emission_scores,
    entry_scores,
    relative,
)
from yinjie.signal import Floats

ANY_TONE = frozenset(range(1, TONES + 1))
OTHER_SPEECH_COST = 1.5
"""What each step of speech costs that is spent at an open node, against the syllable that fits it best."""

_TONE_WEIGHT = 0.4


class Sound(NamedTuple):
    """One of SYLLABLES, by its index, in any of some tones."""

    syllable: int
    tones: frozenset[int] = ANY_TONE


class Arc(NamedTuple):
    """`cost` is taken from the score of a path that passes it."""

    source: int
    target: int
    sound: Sound
    cost: float = 0.0


class Visit(NamedTuple):
    """An arc on the best path, and the steps where its syllable starts, reaches its final, and ends."""

    arc: int
    start: int
    final_start: int
    end: int


class Graph:
    """Syllables lie on the arcs. Silence may be spent at any node, and other speech too at the `open_nodes`."""

    def __init__(self, arcs: Sequence[Arc], starts: Sequence[int], open_nodes: Sequence[int] = ()) -> None:
        self._starts = list(starts)
        self.sources, self.targets = np.array([arc[:2] for arc in arcs]).T
        self._costs = np.array([arc.cost for arc in arcs], np.float32)
        sounds = {sound: n for n, sound in enumerate(dict.fromkeys(arc.sound for arc in arcs))}
        self._sound_of_arc = np.array([sounds[arc.sound] for arc in arcs])
        self._syllables = np.array([sound.syllable for sound in sounds])
        self._tones = np.array([[tone in sound.tones for sound in sounds] for tone in sorted(ANY_TONE)], np.float32)
        nodes = max(*self._starts, *open_nodes, int(self.targets.max()), int(self.sources.max())) + 1
        self._is_open = np.zeros(nodes, np.intp)
        self._is_open[list(open_nodes)] = 1

    def scores(self, outputs: NetworkOutputs) -> Floats:
        """For each node, the score of the best path that ends there."""
        return self.search(outputs, traced=False).scores

    def best_path(self, outputs: NetworkOutputs, end: int) -> list[Visit]:
        """The best path to the node `end`; empty if the utterance is too short for any."""
        return self.search(outputs).to(end)

    def search(self, outputs: NetworkOutputs, *, traced: bool = True, bonus: Floats | float = 0.0) -> "Paths":
        """The best path to every node. Only one that is `traced` can be followed, at some bytes an arc and step.

        Beginning a syllable gains `bonus`, which may have a value for each step.
        """
        tones = np.log(np.exp(relative(outputs["tone"])) @ self._tones + np.float32(1e-3)).clip(max=0)
        emissions = emission_scores(outputs, self._syllables) + _TONE_WEIGHT * tones[:, None]
        silence = outputs["state"][:, SILENCE]
        waiting = np.stack([silence, np.maximum(silence, outputs["state"].max(axis=1) - OTHER_SPEECH_COST)], axis=1)
        nodes = np.full(len(self._is_open), -np.inf, np.float32)
        nodes[self._starts] = 0
        parts = np.full((PARTS, len(self.sources)), -np.inf, np.float32)
        arrived, history = parts[SECOND_HALF], []
        for emission, wait, entry in zip(emissions, waiting, entry_scores(outputs) + bonus, strict=True):
            origins = np.empty(parts.shape, np.int8) if traced else None
            entering = nodes.take(self.sources) + (entry - self._costs)
            parts = advance(parts, entering, emission.take(self._sound_of_arc, axis=1), origins)
            nodes = nodes + wait.take(self._is_open)
            np.maximum.at(nodes, self.targets, parts[SECOND_HALF])
            arrived = np.maximum(arrived + wait[0], parts[SECOND_HALF])
            if origins is not None:
                history.append((origins, parts[SECOND_HALF].copy(), nodes))
        return Paths(self, nodes, arrived, history)


class Paths:
    """What a search left behind."""

    def __init__(
        self, graph: Graph, scores: Floats, arc_scores: Floats, history: list[tuple[Origins, Floats, Floats]]
    ) -> None:
        self.scores = scores
        """For each node, of the best path that ends there."""
        self.arc_scores = arc_scores
        """For each arc, of the best path that ends with it and then only silence."""
        self._graph = graph
        self._history = history  # per step: the origins, the scores on leaving each arc, and those at the nodes

    def to(self, node: int) -> list[Visit]:
        """The best path to `node`; empty if there is none."""
        visits: list[Visit] = []
        step = len(self._history) if np.isfinite(self.scores[node]) else 0
        while step:
            _, leaving, nodes = self._history[step - 1]
            arrivals = np.flatnonzero((self._graph.targets == node) & (leaving == nodes[node]))
            if len(arrivals):
                visits.append(self._visit(int(arrivals[0]), step))
                node, step = self._graph.sources[visits[-1].arc], visits[-1].start
            else:
                step -= 1
        return visits[::-1]

    def _visit(self, arc: int, end: int) -> Visit:
        part, step, final_start = SECOND_HALF, end, end
        while part != OUTSIDE:
            step -= 1
            final_start = final_start if part == INITIAL else step
            part = self._history[step][0][part, arc]
        return Visit(arc, step, final_start, end)
