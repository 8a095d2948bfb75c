"""A phrase as arcs of syllables, and the draft that they are built in."""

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


class Compiled(NamedTuple):
    """Arcs from START to END, and the label of each."""

    arcs: list[Arc]
    labels: list[ArcLabel]
    nodes: int


class Draft:
    """Arcs, and skips that pass from node to node in no time."""

    def __init__(self) -> None:
        self._arcs: list[tuple[Arc, ArcLabel]] = []
        self._skips: dict[int, set[int]] = defaultdict(set)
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

    def arc(self, source: int, target: int, sound: Sound, label: ArcLabel) -> None:
        if len(self._arcs) >= MOST_ARCS:
            raise YinjieError(f"with its slots it has more than {MOST_ARCS} syllables")
        self._arcs.append((Arc(source, target, sound), label))

    def chain(self, source: int, target: int, sounds: Sequence[Sound], label: ArcLabel) -> None:
        """The first of the arcs has the label's text."""
        for sound, stretch in zip(sounds, self.stretches(len(sounds), source, target), strict=True):
            self.arc(*stretch, sound, label)
            label = label._replace(text="")

    def skip(self, source: int, target: int) -> None:
        self._skips[source].add(target)

    def without_skips(self) -> Compiled:
        @cache
        def onward(node: int) -> frozenset[int]:
            return frozenset([node]).union(*map(onward, self._skips.get(node, ())))

        if END in onward(START):
            raise YinjieError("it can be said with no sound at all")
        useful = {END, *(arc.source for arc, _ in self._arcs)}
        pairs = [
            (Arc(source, target, arc.sound), label)
            for arc, label in self._arcs
            for source in sorted({arc.source, START} if arc.source in onward(START) else {arc.source})
            for target in sorted(onward(arc.target) & useful)
        ]
        return Compiled([arc for arc, _ in pairs], [label for _, label in pairs], self._nodes)
