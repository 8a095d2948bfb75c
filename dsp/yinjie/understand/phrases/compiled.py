"""The phrases of a file as graphs, which speech and typed text are both searched through.

A first search, through all the phrases with anything allowed around them, finds the few that are worth a closer look.
Each of those is then searched as people say it.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from yinjie.listen.events import Nearest, Reason, SlotValue
from yinjie.listen.model.graph import Arc, Graph
from yinjie.signal import Floats
from yinjie.understand.phrases.draft import END, ArcLabel, Compiled, Role
from yinjie.understand.phrases.file import PhraseEntry, PhraseFile, located
from yinjie.understand.phrases.grammar import Grammar
from yinjie.understand.phrases.lookalikes import lookalikes
from yinjie.understand.phrases.patterns import Alternatives
from yinjie.understand.phrases.talk import CLOSING_FILLERS, Talk
from yinjie.understand.verdict import Intent, Match, Verdict

_SHORTLIST = 5
_PREFERENCE = 1.0  # in a path's score, of an awaited answer over a phrase that sounds the same


class Misfit(NamedTuple):
    """A number that does not fit its slot. It has no `value` if its syllables make no number at all."""

    slot: str
    reason: Reason
    value: SlotValue | None


class CompiledPhrases:
    """A line is one of `entries`, by its number. `graph` holds the outlines of all, each from its own start."""

    def __init__(self, file: PhraseFile, entries: Sequence[PhraseEntry], grammar: Grammar) -> None:
        self.file, self.grammar, self.intents = file, grammar, [entry.intent for entry in entries]
        self._patterns, outlines = [entry.pattern for entry in entries], []
        for entry in entries:
            with located(entry.place):
                outlines.append(grammar.outline(entry.pattern))
        self.warnings, self._contrasted = lookalikes(entries, grammar)
        self.wake_lines = [n for n, intent in enumerate(self.intents) if intent.is_wake]
        wakes = tuple(self._patterns[n] for n in self.wake_lines)
        self._wake: Compiled | None = grammar.in_full((Alternatives(wakes),)) if wakes else None
        self.talk = lru_cache(maxsize=64)(self._talk_around)

        self.starts = np.cumsum([0] + [outline.nodes for outline in outlines[:-1]])
        self.arcs = [
            Arc(arc.source + start, arc.target + start, arc.sound, arc.cost)
            for outline, start in zip(outlines, self.starts.tolist(), strict=True)
            for arc in outline.arcs
        ]
        self.labels = [label for outline in outlines for label in outline.labels]
        self.nodes = int(self.starts[-1]) + outlines[-1].nodes
        self.graph = Graph(self.arcs, self.starts.tolist(), range(self.nodes))
        self._line_of_arc = self.starts.searchsorted(self.graph.targets, "right") - 1
        self.digit_arcs = np.array([self.is_digit(label) for label in self.labels])
        # A count that is complete is not waited on for what it might become, but digits and decimals are.
        slots = [file.slots[label.slot] if label.slot and label.any_number else None for label in self.labels]
        unlikely = np.array([bool(slot and not (slot.runs or slot.decimal)) for slot in slots])
        leads_on = np.zeros(self.nodes, bool)
        leads_on[self.graph.sources[~unlikely]] = True
        self._going_on = (leads_on[self.graph.targets] & ~unlikely) | np.isin(self._line_of_arc, self.wake_lines)

    def is_digit(self, label: ArcLabel) -> bool:
        """Whether it is part of a string of digits or a code."""
        return bool(label.slot and self.file.slots[label.slot].runs)

    def is_number(self, label: ArcLabel) -> bool:
        return bool(label.slot and not self.file.slots[label.slot].values)

    def unfinished(self, expected: Sequence[str]) -> np.ndarray:
        """For each arc, whether there is more to say after it, as there is after the wake phrase."""
        possible = np.array([not intent.only_when_expected or intent.name in expected for intent in self.intents])
        unfinished: np.ndarray = possible[self._line_of_arc] & self._going_on
        return unfinished

    def preference(self, line: int, expected: Sequence[str]) -> float:
        intent = self.intents[line]
        return _PREFERENCE * (1 if intent.name in expected else -intent.only_when_expected)

    def shortlist(self, scores: Floats, expected: Sequence[str], beam: float) -> list[int]:
        """The few best lines by the `scores` of the graph's nodes."""
        finished = scores[self.starts + END] + [self.preference(n, expected) for n in range(len(self.intents))]
        # The wake phrase may be the larger part of what was said, and must not push the command off the list.
        lines = []
        for among in (np.delete(np.arange(len(finished)), self.wake_lines), np.array(self.wake_lines, int)):
            ranked = among[np.argsort(-finished[among], kind="stable")[:_SHORTLIST]].tolist()
            lines += [n for n in ranked if finished[n] > finished[ranked[0]] - beam]
        return lines

    def read(self, line: int, labels: Sequence[ArcLabel]) -> tuple[Match, Misfit | None]:
        """What one saying of a line means, with no confidence yet, and the first of its numbers that does not fit."""
        said: dict[str, str] = defaultdict(str)
        for label in labels:
            if label.slot:
                said[label.slot] += label.adds or label.text
        readings = {name: self.grammar.read(name, words) for name, words in said.items()}
        text = "".join(label.text for label in labels).strip()
        match = Match(
            self.intents[line],
            text,
            0.0,
            dict(said),
            {name: value for name, (value, _) in readings.items() if value is not None},
            is_filler=re.sub(r"\W", "", text) in CLOSING_FILLERS,
            opens_with_number=self.is_number(labels[0]),
            ends_in_digits=self.is_digit(labels[-1]),
        )
        return match, next((Misfit(name, reason, value) for name, (value, reason) in readings.items() if reason), None)

    def refusal(self, match: Match, misfit: Misfit) -> Verdict:
        """For a phrase that was clearly said, with a number that does not fit."""
        nearest = Nearest(
            match.text, match.intent.name, match.confidence, misfit.reason, slot=misfit.slot, value=misfit.value
        )
        fillings = {name: (match.said[name], value) for name, value in match.slots.items()}
        reply = self.file.slots[misfit.slot].otherwise
        return Verdict(None, nearest, reply=reply and self.file.filled(reply, fillings), intent=match.intent)

    def _talk_around(self, line: int, open_nodes: tuple[int, ...] = ()) -> Talk:
        intent: Intent = self.intents[line]
        phrase, wake = self.grammar.in_full(self._patterns[line]), None if intent.is_wake else self._wake
        return Talk(phrase, wake, self._contrasted, open_nodes, self.is_number, negatable=not intent.topic)


def sayings(talk: Talk, arcs: Sequence[int]) -> list[list[int]]:
    """For each time that a path through `arcs` says the phrase, the places in `arcs` of the phrase's own syllables."""
    found: list[list[int]] = [[]]
    for place, arc in enumerate(arcs):
        if talk.labels[arc].role is Role.PHRASE:
            found[-1].append(place)
            if talk.arcs[arc].target == END:
                found.append([])
    return found[:-1]
