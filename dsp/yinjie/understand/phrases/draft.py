"""A phrase as arcs of syllables, and the draft that they are built in."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from yinjie.errors import YinjieError
from yinjie.listen.model.graph import Arc, Sound

START, END = 0, 1
MOST_ARCS = 100_000


class Role(Enum):
    PHRASE = auto()
    WAKE = auto()
    FILLER = auto()
    NEGATION = auto()


class ArcLabel(NamedTuple):
    """What passing an arc adds to the phrase's text, and to which slot."""

    text: str = ""
    slot: str | None = None
    char: str = ""
    """What the syllable stands for, to name it to the owner."""
    allowance: float = 0.0
    """Log odds in its favour, where the sound is only near what people say."""
    role: Role = Role.PHRASE
    merged: frozenset[int] = frozenset()
    """The other syllables that are taken in its place, as an accent."""
    adds: str = ""
    """What it adds to its slot, where that is not its text: 点五 for the 半 of 二十六度半."""
    any_number: bool = False
    """It is not on the way to a number that is known to fit."""


class Compiled(NamedTuple):
    """Arcs from START to END, and the label of each."""

    arcs: list[Arc]
    labels: list[ArcLabel]
    nodes: int


class Draft:
    """Arcs, and skips that pass from node to node in no time."""

    def __init__(self) -> None:
        self._arcs: list[tuple[Arc, ArcLabel]] = []
        self._skips: dict[int, dict[int, float]] = defaultdict(dict)
        self._nodes = 2

    def node(self) -> int:
        self._nodes += 1
        return self._nodes - 1

    def stretches(self, count: int, source: int, target: int) -> Iterator[tuple[int, int]]:
        """The way from `source` to `target` in `count` pieces, each a source and a target."""
        if not count:
            self.skip(source, target)
        for left in reversed(range(count)):
            reached = self.node() if left else target
            yield source, reached
            source = reached

    def arc(self, source: int, target: int, sound: Sound, label: ArcLabel, cost: float = 0.0) -> None:
        if len(self._arcs) >= 2 * MOST_ARCS:
            raise YinjieError(f"with its slots it has more than {MOST_ARCS} syllables")
        self._arcs.append((Arc(source, target, sound, cost), label))

    def chain(self, source: int, target: int, sounds: Sequence[Sound], label: ArcLabel) -> None:
        """The first of the arcs has the label's text."""
        for sound, stretch in zip(sounds, self.stretches(len(sounds), source, target), strict=True):
            self.arc(*stretch, sound, label)
            label = label._replace(text="")

    def skip(self, source: int, target: int, cost: float = 0.0) -> None:
        self._skips[source][target] = cost

    def words_from(self, node: int, longest: int) -> Iterator[tuple[list[tuple[Arc, ArcLabel]], str]]:
        """The runs of up to so many arcs outside any slot that may follow `node`, each with its characters."""
        reached = self._onward(node)
        for arc, label in [pair for pair in self._arcs if pair[0].source in reached and not pair[1].slot]:
            yield [(arc, label)], label.char
            for rest, chars in self.words_from(arc.target, longest - 1) if longest > 1 else ():
                yield [(arc, label), *rest], label.char + chars

    def without_skips(self) -> Compiled:
        onward = cache(self._onward)
        if END in onward(START):
            raise YinjieError("it can be said with no sound at all")
        useful = {END, *(arc.source for arc, _ in self._arcs)}
        pairs = [
            (Arc(source, target, arc.sound, arc.cost + before + after), label)
            for arc, label in self._arcs
            for source, before in {START: onward(START).get(arc.source), arc.source: 0.0}.items()
            if before is not None
            for target, after in sorted(onward(arc.target).items())
            if target in useful
        ]
        return Compiled([arc for arc, _ in pairs], [label for _, label in pairs], self._nodes)

    def _onward(self, node: int) -> dict[int, float]:
        """The nodes that skips lead to, each at its least cost."""
        reached, waiting = {node: 0.0}, [node]
        while waiting:
            source = waiting.pop()
            for target, cost in self._skips.get(source, {}).items():
                if reached[source] + cost < reached.get(target, math.inf):
                    reached[target] = reached[source] + cost
                    waiting.append(target)
        return reached
