"""Matching typed text against the phrases. It goes through the graphs that speech does, and is right or wrong."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from yinjie.language import Analysis
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.events import Nearest
from yinjie.listen.model.graph import Arc
from yinjie.understand import wishes
from yinjie.understand.phrases.compiled import CompiledPhrases, sayings
from yinjie.understand.phrases.draft import END, START, ArcLabel, Role
from yinjie.understand.phrases.text_search import Step, TextGraph, Token, tokens_of
from yinjie.understand.verdict import Verdict

_BEAM = 200.0


class _Path(NamedTuple):
    cost: float
    line: int
    steps: list[Step]


class TextMatcher:
    def __init__(self, phrases: CompiledPhrases) -> None:
        self._phrases = phrases
        self._outlines = self._graph(phrases.arcs, phrases.labels)
        self._closely = lru_cache(maxsize=64)(self._graph_of_line)

    def match(self, analysis: Analysis, expected: Sequence[str]) -> Verdict:
        phrases, tokens = self._phrases, tokens_of(analysis)
        if not tokens:
            return Verdict()
        costs = self._outlines.costs(tokens, phrases.starts.tolist(), range(phrases.nodes))[-1]
        paths = [self._path(line, tokens, expected) for line in phrases.shortlist(-costs, expected, _BEAM)]
        verdicts = [self._verdict(path, analysis) for path in sorted(paths, key=lambda path: path.cost)]
        return next((each for each in verdicts if each.match or each.refused), verdicts[0])

    def _graph(self, arcs: Sequence[Arc], labels: Sequence[ArcLabel]) -> TextGraph:
        """No other character passes for a digit or a negation."""
        by_sound = [label.role is not Role.NEGATION and not self._phrases.is_number(label) for label in labels]
        return TextGraph(arcs, labels, by_sound)

    def _graph_of_line(self, line: int) -> TextGraph:
        return self._graph(self._phrases.talk(line).arcs, self._phrases.talk(line).labels)

    def _path(self, line: int, tokens: list[Token], expected: Sequence[str]) -> _Path:
        open_nodes = (START, END) if self._phrases.intents[line].anywhere else ()
        cost, steps = self._closely(line).path(tokens, START, END, open_nodes)
        return _Path(cost - self._phrases.preference(line, expected), line, steps)

    def _verdict(self, path: _Path, analysis: Analysis) -> Verdict:
        talk = self._phrases.talk(path.line)
        passed = [(step, step.arc) for step in path.steps if step.arc is not None]
        said = [[passed[n] for n in places] for places in sayings(talk, [arc for _, arc in passed])]
        readings = [self._phrases.read(path.line, [talk.labels[arc] for _, arc in saying]) for saying in said]
        match, misfit = readings[0]
        nearest = Nearest(match.text, match.intent.name, 0.0, "other_speech")
        if fault := next(((step.token, talk.labels[arc].char) for step, arc in passed if not step.right), None):
            return Verdict(None, _with_fault(nearest, *fault))
        if not all(step.right for step in path.steps) or any(other.slots != match.slots for other, _ in readings):
            return Verdict(None, nearest)
        if misfit and misfit.value is None:
            return Verdict(None, replace(nearest, reason="other_speech"))
        match = match._replace(confidence=1.0)
        tokens = [step.token for saying in said for step, _ in saying if step.token]
        start, end, is_judged = tokens[0].start, tokens[-1].end, match.intent.is_judged
        negations = [step.token for step, arc in passed if talk.labels[arc].role is Role.NEGATION]
        # The rules for wishes know better what a negation before the phrase belongs to.
        if any(token and (token.start > start or not is_judged) for token in negations):
            return Verdict(None, replace(nearest, reason="negated"))
        if is_judged and (reason := wishes.objection(analysis.text[:start], match.text, analysis.text[end:])):
            return Verdict(None, replace(nearest, reason=reason))
        return self._phrases.refusal(match, misfit) if misfit else Verdict(match)


def _with_fault(nearest: Nearest, token: Token | None, char: str) -> Nearest:
    if not token:
        return replace(nearest, reason="incomplete", worst_syllable=char)
    heard_as = f"{SYLLABLES[token.sound.syllable]}{max(token.sound.tones)}" if token.sound else token.char
    return replace(nearest, reason="unsure", worst_syllable=char, heard_as=heard_as)
