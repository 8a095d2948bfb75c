"""Matching an utterance against the owner's phrases.

A first search, through all the phrases with any speech allowed around them, finds the few that are worth a closer
look. Each of those is then searched as people say it, and the best is judged.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.events import Nearest, Reason
from yinjie.listen.final.heard import Heard
from yinjie.listen.model.graph import OTHER_SPEECH_COST, Arc, Graph, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.signal import Floats
from yinjie.understand.phrases import confidence, symbols, typed
from yinjie.understand.phrases.confidence import Judgement
from yinjie.understand.phrases.cues import Claim, peak_decibels
from yinjie.understand.phrases.draft import END, START, ArcLabel, Compiled, Role
from yinjie.understand.phrases.file import located, read_phrase_file, within_length
from yinjie.understand.phrases.grammar import Grammar
from yinjie.understand.phrases.lookalikes import lookalikes
from yinjie.understand.phrases.patterns import Alternatives, shown, texts_in
from yinjie.understand.phrases.talk import CLOSING_FILLERS, Talk
from yinjie.understand.verdict import WAKE, Intent, Match, Verdict

Judge = Callable[[NetworkOutputs, Sequence[Claim], Sequence[Claim], bool], Judgement]

_SHORTLIST = 5
# In the units of a path's score.
_BEAM = 25.0
_PREFERENCE = 1.0  # of an awaited answer over a phrase that sounds the same
_GOING_ON = 4.0  # an unfinished phrase this near the best finished one is worth waiting for

_BEGUN_SHARE = 0.3
_BACKGROUND_DB = 18.0
_DOUBT = 0.1  # a confidence that is too low to act on, and too high to ignore
_LIKELY = 0.5
_WAKE_LENIENCY = 0.5  # a command after it is evidence for the wake phrase


class _Line(NamedTuple):
    intent: Intent
    compiled: Compiled


class _Path(NamedTuple):
    line: _Line
    talk: Talk
    score: float
    visits: list[Visit]

    def claims(self, visits: Iterable[Visit]) -> list[Claim]:
        arcs, labels = self.talk.arcs, self.talk.labels
        return [Claim(v, arcs[v.arc].sound, labels[v.arc].allowance, labels[v.arc].merged) for v in visits]

    def of_role(self, role: Role) -> list[Visit]:
        return [visit for visit in self.visits if self.talk.labels[visit.arc].role is role]

    def sayings(self) -> list[list[Visit]]:
        """The phrase's own visits, for each time that it was said."""
        sayings: list[list[Visit]] = [[]]
        for visit in self.of_role(Role.PHRASE):
            sayings[-1].append(visit)
            if self.talk.arcs[visit.arc].target == END:
                sayings.append([])
        return sayings[:-1]


class Phrases:
    """The phrases of a file, read with `analyzer` (so with its lexicon). Raises YinjieError for a bad file.

    `warnings` names the phrases that sound alike, and signs that may not be heard as they were meant.
    """

    def __init__(self, path: str | Path, analyzer: Analyzer | None = None) -> None:
        self.file = file = read_phrase_file(path)
        self.wake_seconds = file.wake_seconds
        self._analyzer = analyzer or Analyzer()
        self._grammar = grammar = Grammar(file.slots, self._analyzer)
        entries, self._lines = [], []
        for entry in file.entries:
            with located(f"{path}: {entry.place}"):
                pattern = symbols.with_signs_said(entry.pattern, file.slots, grammar.analyze)
                entries.append(entry._replace(pattern=pattern))
                self._lines.append(_Line(entry.intent, grammar.compile(pattern)))
        wakes = tuple(entry.pattern for entry in entries if entry.intent.is_wake)
        self._wake = grammar.compile((Alternatives(wakes),)) if wakes else None
        self._talk = lru_cache(maxsize=64)(self._talk_around)
        self._starts = np.cumsum([0] + [line.compiled.nodes for line in self._lines[:-1]])
        arcs = [
            Arc(arc.source + start, arc.target + start, arc.sound)
            for line, start in zip(self._lines, self._starts.tolist(), strict=True)
            for arc in line.compiled.arcs
        ]
        nodes = int(self._starts[-1]) + self._lines[-1].compiled.nodes
        self._graph = Graph(arcs, self._starts.tolist(), range(nodes))
        self._line_of_arc = self._starts.searchsorted(self._graph.targets, "right") - 1
        self._finishing = self._graph.targets == self._starts[self._line_of_arc] + END
        self._wake_lines = [n for n, line in enumerate(self._lines) if line.intent.is_wake]

        texts = [(entry.place, text) for entry in entries for text in texts_in(entry.pattern)]
        texts += [(f"slot {name}", text) for name, slot in file.slots.items() for text in slot.values]
        self._hinted = {shown(text): text for _, text in texts if shown(text) != text and shown(text)}
        doubts = (f"{place}: {doubt}" for place, text in texts if (doubt := symbols.doubt(text, grammar.analyze)))
        alike, self._contrasted = lookalikes(entries, grammar)
        self.warnings = [f"{path}: {warning}" for warning in [*dict.fromkeys(doubts), *alike]]

    def drop_dialogue(self) -> None:
        """Let every phrase count at any time, for a client that has its own wake word and asks its own questions."""
        self.wake_seconds = None
        self._lines = [_Line(i._replace(expect=(), only_when_expected=False), own) for i, own in self._lines]

    def check_intents(self, names: Iterable[str]) -> None:
        """Raises YinjieError unless each is an intent that can be awaited."""
        if unknown := set(names) - ({line.intent.name for line in self._lines} - {WAKE}):
            raise YinjieError(f"there is no intent {min(map(str, unknown))!r} in the phrases file")

    def match(self, heard: Heard, expected: Sequence[str] = (), before: Heard | None = None) -> Verdict:
        """What a whole utterance held. The `expected` intents go before others that sound the same."""
        return self._verdict(heard.steps, self._graph.scores(heard.steps), expected, _judge_of(heard))

    def match_if_complete(self, heard: Heard, expected: Sequence[str] = ()) -> Verdict | None:
        """The same for the speech so far, but only if it ends in a phrase that nothing listed can continue."""
        paths = self._graph.search(heard.steps, traced=False)
        finished = np.delete(paths.scores[self._starts + END], self._wake_lines).max()
        if paths.arc_scores[self._unfinished(expected)].max(initial=-np.inf) > finished - _GOING_ON:
            return None
        verdict = self._verdict(heard.steps, paths.scores, expected, _judge_of(heard), to_the_end=True)
        return verdict if verdict.match and not verdict.match.intent.is_wake else None

    def match_text(self, text: str, expected: Sequence[str] = ()) -> Verdict:
        """What typed text would hold if it were said and heard without a fault."""
        text = within_length(text)
        if self._hinted:
            words = "|".join(map(re.escape, sorted(self._hinted, key=len, reverse=True)))
            text = re.sub(words, lambda found: self._hinted[found[0]], text)
        outputs = typed.outputs_for(self._analyzer.analyze(text).syllables)
        return self._verdict(outputs, self._graph.scores(outputs), expected, typed.judge)._replace(begun=False)

    def _unfinished(self, expected: Sequence[str]) -> NDArray[np.intp]:
        """The arcs after which there is more to say, as there is after the wake phrase."""
        possible = np.array([not i.only_when_expected or i.name in expected for i, _ in self._lines])
        going_on = ~self._finishing | np.isin(self._line_of_arc, self._wake_lines)
        return np.flatnonzero(possible[self._line_of_arc] & going_on)

    def _verdict(
        self, outputs: NetworkOutputs, scores: Floats, expected: Sequence[str], judge: Judge, to_the_end: bool = False
    ) -> Verdict:
        preference = [
            _PREFERENCE * (1 if intent.name in expected else -intent.only_when_expected) for intent, _ in self._lines
        ]
        finished = scores[self._starts + END] + preference
        # The wake phrase may be the larger part of what was said, and must not push the command off the list.
        commands = np.delete(np.arange(len(finished)), self._wake_lines)
        shortlist = [*_leading(finished, commands), *_leading(finished, np.array(self._wake_lines, int))]
        searched = [(path, preference[n]) for n in shortlist if (path := self._path(n, outputs, to_the_end))]
        paths = [path for path, bonus in sorted(searched, key=lambda pair: -pair[0].score - pair[1])]
        # Of the phrases that must fill the utterance, only the best can be right.
        whole = next((path for path in paths if not path.line.intent.anywhere), None)
        nearest = None
        for path in (path for path in paths if path is whole or path.line.intent.anywhere):
            verdict = self._judged(path, outputs, judge, to_the_end)
            if verdict.match:
                return verdict
            assert verdict.nearest
            if not nearest or verdict.nearest.confidence > nearest.confidence:
                nearest = verdict.nearest
            if verdict.nearest.reason == "negated":
                break
        if to_the_end:
            return Verdict()
        speech = OTHER_SPEECH_COST * float((1 - np.exp(outputs["state"][:, SILENCE])).sum())
        begun = scores[self._graph.targets[self._unfinished(expected)]].max(initial=-np.inf) - scores[START]
        woken = any(self._wakes(n, outputs, judge) for n in self._wake_lines if finished[n] > scores[START])
        return Verdict(None, nearest, woken, bool(begun > _BEGUN_SHARE * speech))

    def _talk_around(self, number: int, open_nodes: tuple[int, ...]) -> Talk:
        intent, compiled = self._lines[number]
        return Talk(compiled, None if intent.is_wake else self._wake, self._contrasted, open_nodes)

    def _path(self, number: int, outputs: NetworkOutputs, to_the_end: bool) -> _Path | None:
        line = self._lines[number]
        return self._search(number, outputs, ((START,) if to_the_end else (START, END)) if line.intent.anywhere else ())

    def _search(self, number: int, outputs: NetworkOutputs, open_nodes: tuple[int, ...]) -> _Path | None:
        talk = self._talk(number, open_nodes)
        paths = talk.graph.search(outputs)
        visits = paths.to(END)
        return _Path(self._lines[number], talk, float(paths.scores[END]), visits) if visits else None

    def _wakes(self, number: int, outputs: NetworkOutputs, judge: Judge) -> bool:
        """Whether the utterance begins with this wake phrase, whatever follows."""
        if not (path := self._search(number, outputs, (END,))) or _is_negated(path, outputs, judge):
            return False
        saying = path.sayings()[0]
        before = path.claims(visit for visit in path.visits if visit.end <= saying[0].start)
        own = outputs[: saying[-1].end]
        judgements = (judge(own, path.claims(saying), before, anywhere) for anywhere in (True, False))
        return all(judgement.confidence >= self.file.min_confidence for judgement in judgements)

    def _judged(self, path: _Path, outputs: NetworkOutputs, judge: Judge, to_the_end: bool) -> Verdict:
        intent, bar, sayings = path.line.intent, self.file.min_confidence, path.sayings()

        def judgement(own: list[Visit]) -> Judgement:
            # What may be a negation is never explained away as a filler.
            others = path.claims(visit for visit in path.visits if visit not in own + path.of_role(Role.NEGATION))
            return judge(outputs, path.claims(own), others, intent.anywhere)

        # With two numbers in a row there is no telling a correction from a longer number, so neither is taken.
        matches = [self._match(path, saying) for saying in sayings]
        differ = not intent.anywhere and any(match.slots != matches[0].slots for match in matches)
        best, found = max(zip(map(judgement, sayings), matches, strict=True), key=lambda pair: pair[0].confidence)
        found = found._replace(confidence=round(best.confidence, 3))
        negated = _is_negated(path, outputs, judge)
        if to_the_end and intent.anywhere and _has_speech(outputs[path.visits[-1].end :]):
            differ = True
        if best.confidence >= bar and not negated and not differ:
            wake = path.of_role(Role.WAKE)
            woken = intent.is_wake or bool(wake and judgement(wake).confidence >= _WAKE_LENIENCY * bar)
            return Verdict(found, woken=woken)
        reason: Reason = "other_speech" if differ or best.other_speech else "unsure"
        if negated and self._is_clear(path, outputs, judge):
            reason = "negated"
        visit = best.worst.visit
        syllables, tones = (outputs[name][visit.start : visit.end].mean(axis=0) for name in ("syllable", "tone"))
        nearest = Nearest(
            found.text,
            intent.name,
            found.confidence,
            reason,
            path.talk.labels[visit.arc].char,
            f"{SYLLABLES[syllables.argmax()]}{tones.argmax() + 1}",
        )
        return Verdict(None, nearest)

    def _is_clear(self, path: _Path, outputs: NetworkOutputs, judge: Judge) -> bool:
        """Whether the phrase itself was said, whatever stood around it."""
        return judge(outputs, path.claims(path.sayings()[0]), [], True).confidence >= _DOUBT

    def _match(self, path: _Path, saying: list[Visit]) -> Match:
        labels: list[ArcLabel] = [path.talk.labels[visit.arc] for visit in saying]
        said: dict[str, str] = defaultdict(str)
        for label in labels:
            if label.slot:
                said[label.slot] += label.text
        slots = {name: self._grammar.value(name, words) for name, words in said.items()}
        text = "".join(label.text for label in labels).strip()
        return Match(path.line.intent, text, 0.0, dict(said), slots, re.sub(r"\W", "", text) in CLOSING_FILLERS)


def _judge_of(heard: Heard) -> Judge:
    return lambda steps, *claims: confidence.judge(replace(heard, steps=steps), *claims)


def _leading(scores: Floats, among: NDArray[np.intp]) -> list[int]:
    """The few best of the lines `among`."""
    ranked = among[np.argsort(-scores[among], kind="stable")[:_SHORTLIST]].tolist()
    return [n for n in ranked if scores[n] > scores[ranked[0]] - _BEAM]


def _is_negated(path: _Path, outputs: NetworkOutputs, judge: Judge) -> bool:
    """A path must account for the talk behind the speaker too, and may take any of it for a negation."""
    if not (negation := path.claims(path.of_role(Role.NEGATION))):
        return False
    own = peak_decibels(outputs, path.claims(path.of_role(Role.PHRASE))).mean()
    is_near = peak_decibels(outputs, negation).max() > own - _BACKGROUND_DB
    # Around any other phrase, a negation that is missed here is still speech that is left over.
    return bool(is_near and (path.line.intent.anywhere or judge(outputs, negation, [], True).confidence > _LIKELY))


def _has_speech(outputs: NetworkOutputs) -> bool:
    return bool((1 - np.exp(outputs["state"][:, SILENCE])).sum() > 3)
