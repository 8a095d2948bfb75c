"""Matching an utterance against the owner's phrases."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from yinjie.language import Analyzer
from yinjie.listen.events import Phrase
from yinjie.listen.model.graph import Arc, Graph, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.phrases.confidence import confidence
from yinjie.listen.phrases.file import WAKE, PhraseEntry, located, read_phrase_file
from yinjie.listen.phrases.grammar import END, START, Compiled, Grammar, Words
from yinjie.listen.phrases.lookalikes import lookalikes
from yinjie.listen.phrases.patterns import SLOT, Alternatives


class Match(NamedTuple):
    phrase: Phrase
    woken: bool
    """The wake phrase was said, alone or before the command."""


class _Line(NamedTuple):
    entry: PhraseEntry
    compiled: Compiled
    woken: bool


def _after(first: Compiled, second: Compiled) -> Compiled:
    """`first`, which leaves no words, and then `second`."""
    joint = second.nodes + END
    arcs = [Arc(a.source and a.source + second.nodes, a.target + second.nodes, a.sound) for a in first.arcs]
    arcs += [a._replace(source=joint) if a.source == START else a for a in second.arcs]
    return Compiled(arcs, [Words()] * len(first.arcs) + second.words, first.nodes + second.nodes)


class Phrases:
    """The phrases of a file, read with `analyzer` (so with its lexicon). Raises YinjieError for a bad file.

    `warnings` names the phrases that sound alike.
    """

    def __init__(self, path: str | Path, analyzer: Analyzer | None = None) -> None:
        phrase_file = read_phrase_file(path)
        self.wake_seconds = phrase_file.wake_seconds
        self._min_confidence = phrase_file.min_confidence
        self._grammar = Grammar(phrase_file.slots, analyzer or Analyzer())
        self._lines: list[_Line] = []
        for entry in phrase_file.entries:
            with located(f"{path}: {entry.place}"):
                self._lines.append(_Line(entry, self._grammar.compile(entry.pattern), entry.intent == WAKE))
        if wakes := tuple(line.entry.pattern for line in self._lines if line.woken):
            wake = self._grammar.compile((Alternatives(wakes),))
            self._lines += [_Line(entry, _after(wake, own), True) for entry, own, woken in self._lines if not woken]
        self._starts = np.cumsum([0] + [line.compiled.nodes for line in self._lines[:-1]])
        arcs = [
            Arc(source + start, target + start, sound)
            for line, start in zip(self._lines, self._starts.tolist(), strict=True)
            for source, target, sound, _ in line.compiled.arcs
        ]
        self._graph = Graph(arcs, self._starts.tolist())
        self.warnings = [f"{path}: {warning}" for warning in lookalikes(phrase_file.entries, self._grammar)]

    def match(self, outputs: NetworkOutputs) -> Match | None:
        """The phrase that `outputs` hold from end to end, if one is likely enough."""
        line = self._lines[np.argmax(self._graph.scores(outputs)[self._starts + END])]
        visits = Graph(line.compiled.arcs, [START]).best_path(outputs, END)
        if not visits:
            return None
        sureness = confidence(outputs, visits, [line.compiled.arcs[visit.arc].sound for visit in visits])
        return Match(self._phrase(line, visits, sureness), line.woken) if sureness >= self._min_confidence else None

    def _phrase(self, line: _Line, visits: list[Visit], sureness: float) -> Phrase:
        passed = [line.compiled.words[visit.arc] for visit in visits]
        said: dict[str, str] = defaultdict(str)
        for text, slot in passed:
            if slot:
                said[slot] += text
        return Phrase(
            text="".join(words.text for words in passed).strip(),
            intent=line.entry.intent,
            confidence=round(sureness, 3),
            slots={name: self._grammar.value(name, words) for name, words in said.items()},
            reply=line.entry.reply and SLOT.sub(lambda slot: said.get(slot[1], ""), line.entry.reply),
        )
