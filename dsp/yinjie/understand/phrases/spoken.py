"""Matching one utterance against the phrases, by the scores of its steps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.events import Nearest, Reason
from yinjie.listen.final.heard import Heard
from yinjie.listen.model.graph import OTHER_SPEECH_COST, Paths, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.signal import Floats
from yinjie.understand import wishes
from yinjie.understand.phrases.compiled import CompiledPhrases, sayings
from yinjie.understand.phrases.confidence import Judgement, judge
from yinjie.understand.phrases.cue_words import words_in
from yinjie.understand.phrases.cues import Claim, peak_decibels
from yinjie.understand.phrases.draft import END, START, ArcLabel, Role
from yinjie.understand.phrases.durations import hidden_syllables
from yinjie.understand.phrases.other_values import Saying, value_chance
from yinjie.understand.phrases.talk import Talk
from yinjie.understand.verdict import Match, Verdict

# In the units of a path's score.
_BEAM = 25.0
_GOING_ON = 4.0  # an unfinished phrase this near the best finished one is worth waiting for

# Of the speech, so much must be explained by the beginning of a phrase.
_BEGUN_SHARE, _DIGITS_SHARE = 0.3, 0.4
_BACKGROUND_DB = 18.0
_DOUBT = 0.1  # a confidence that is too low to act on, and too high to ignore
_LIKELY = 0.5
_WAKE_LENIENCY = 0.5  # a command after it is evidence for the wake phrase
_EARLY_LENIENCY = 0.6  # the final pass is still to come, and is often surer


class _Path(NamedTuple):
    line: int
    talk: Talk
    score: float
    visits: list[Visit]
    bonus: Floats
    """For beginning a syllable at each step."""

    def labels(self, visits: Iterable[Visit]) -> list[ArcLabel]:
        return [self.talk.labels[visit.arc] for visit in visits]

    def claims(self, visits: Iterable[Visit]) -> list[Claim]:
        arcs, labels = self.talk.arcs, self.talk.labels
        return [Claim(v, arcs[v.arc].sound, labels[v.arc].allowance, labels[v.arc].merged) for v in visits]

    def of_role(self, role: Role) -> list[Visit]:
        return [visit for visit in self.visits if self.talk.labels[visit.arc].role is role]

    def sayings(self) -> list[list[Visit]]:
        """The phrase's own visits, for each time that it was said."""
        return [[self.visits[n] for n in places] for places in sayings(self.talk, [v.arc for v in self.visits])]


class SpeechMatch:
    """`before` is the utterance just before `heard`, if that came to nothing."""

    def __init__(self, phrases: CompiledPhrases, heard: Heard, expected: Sequence[str], before: Heard | None) -> None:
        self._phrases, self._heard, self._expected, self._before = phrases, heard, expected, before
        self._steps, self._bar = heard.steps, phrases.file.min_confidence

    @cached_property
    def _outlines(self) -> Paths:
        return self._phrases.graph.search(self._steps, traced=False)

    def verdict(self) -> Verdict:
        verdict = self._best(to_the_end=False)
        if verdict.match:
            return verdict
        phrases, scores = self._phrases, self._outlines.scores
        speech, unfinished = OTHER_SPEECH_COST * _speech_steps(self._steps), phrases.unfinished(self._expected)
        begun = scores[phrases.graph.targets[unfinished]].max(initial=-np.inf) - scores[START]
        in_digits = self._outlines.arc_scores[unfinished & phrases.digit_arcs].max(initial=-np.inf) - scores[START]
        return verdict._replace(
            woken=verdict.woken or any(map(self._wakes, self._likely_wake_lines())),
            begun=bool(begun > _BEGUN_SHARE * speech),
            in_digits=verdict.in_digits or bool(in_digits > _DIGITS_SHARE * speech and not verdict.refused),
        )

    def if_complete(self) -> Verdict | None:
        phrases, paths = self._phrases, self._outlines
        finished = np.delete(paths.scores[phrases.starts + END], phrases.wake_lines).max()
        if paths.arc_scores[phrases.unfinished(self._expected)].max(initial=-np.inf) > finished - _GOING_ON:
            return None
        self._bar *= _EARLY_LENIENCY
        verdict = self._best(to_the_end=True)
        # What follows an action inside other talk may still take it back.
        if not (match := verdict.match) or match.intent.is_wake or match.intent.is_judged or match.ends_in_digits:
            return None
        return verdict

    def wake_chance(self) -> float:
        paths = filter(None, (self._search(line, (START, END)) for line in self._phrases.wake_lines))
        return max((judge(self._heard, p.claims(p.sayings()[0]), [], True).confidence for p in paths), default=0.0)

    def _likely_wake_lines(self) -> list[int]:
        scores, starts = self._outlines.scores, self._phrases.starts
        return [line for line in self._phrases.wake_lines if scores[starts[line] + END] > scores[START]]

    def _best(self, to_the_end: bool) -> Verdict:
        phrases, around = self._phrases, (START,) if to_the_end else (START, END)
        lines = phrases.shortlist(self._outlines.scores, self._expected, _BEAM)
        paths = [path for n in lines if (path := self._search(n, around if phrases.intents[n].anywhere else ()))]
        paths.sort(key=lambda path: -path.score - phrases.preference(path.line, self._expected))
        # Of the phrases that must fill the utterance, only the best can be right.
        whole = next((path for path in paths if not phrases.intents[path.line].anywhere), None)
        misses = []
        for path in (path for path in paths if path is whole or phrases.intents[path.line].anywhere):
            verdict = self._judged(self._by_lengths(path), to_the_end)
            if verdict.match or verdict.refused:
                return verdict
            misses.append(verdict)
        return max(misses, key=lambda miss: miss.nearest.confidence if miss.nearest else 0, default=Verdict())

    def _search(self, line: int, open_nodes: tuple[int, ...]) -> _Path | None:
        return self._through(line, self._phrases.talk(line, open_nodes), np.zeros(len(self._steps), np.float32))

    def _through(self, line: int, talk: Talk, bonus: Floats) -> _Path | None:
        paths = talk.graph.search(self._steps, bonus=bonus)
        visits = paths.to(END)
        return _Path(line, talk, float(paths.scores[END]), visits, bonus) if visits else None

    def _by_lengths(self, path: _Path) -> _Path:
        """The path again, if a syllable in a number or beside one is long enough to hide a digit."""
        own = path.of_role(Role.PHRASE)
        numbers = [self._phrases.is_number(label) for label in path.labels(own)]
        suspect = [any(numbers[max(0, n - 1) : n + 2]) for n in range(len(own))]
        bonus = hidden_syllables(path.claims(own), suspect, self._steps)
        return self._through(path.line, path.talk, bonus) or path if bonus.any() else path

    def _wakes(self, line: int) -> bool:
        """Whether the utterance begins with this wake phrase, whatever follows."""
        if not (path := self._search(line, (END,))) or self._has_negation(path):
            return False
        saying = path.sayings()[0]
        before = path.claims(visit for visit in path.visits if visit.end <= saying[0].start)
        own = replace(self._heard, steps=self._steps[: saying[-1].end])
        return all(judge(own, path.claims(saying), before, free).confidence >= self._bar for free in (True, False))

    def _judged(self, path: _Path, to_the_end: bool) -> Verdict:
        phrases, intent, said = self._phrases, self._phrases.intents[path.line], path.sayings()

        def judgement(own: list[Visit]) -> Judgement:
            # What may be a negation is never explained away as a filler.
            others = path.claims(visit for visit in path.visits if visit not in own + path.of_role(Role.NEGATION))
            return judge(self._heard, path.claims(own), others, intent.anywhere)

        best, saying = max(((judgement(own), own) for own in said), key=lambda pair: pair[0].confidence)
        match, misfit = phrases.read(path.line, path.labels(saying))
        confidence = 0.0 if misfit and misfit.value is None else best.confidence
        if confidence >= _DOUBT:
            confidence *= value_chance(
                phrases,
                Saying(
                    self._steps,
                    path.bonus,
                    path.labels(saying),
                    path.claims(saying),
                    intent.anywhere or len(saying) < len(path.visits),
                ),
            )
        match = match._replace(confidence=round(confidence, 3))
        # With two numbers in a row there is no telling a correction from a longer number, so neither is taken.
        differ = any(phrases.read(path.line, path.labels(own))[0].slots != match.slots for own in said)
        differ &= not intent.anywhere or any(map(phrases.is_number, path.labels(saying)))
        differ |= to_the_end and intent.anywhere and _speech_steps(self._steps[path.visits[-1].end :]) > 3
        objection = self._objection(path, match, said)
        if confidence < self._bar or objection or differ:
            reason: Reason = "other_speech" if differ or best.other_speech else "unsure"
            if objection and judge(self._heard, path.claims(said[0]), [], True).confidence >= _DOUBT:
                reason = objection
            return Verdict(None, self._nearest(path, saying, match, best, reason))
        wake = path.of_role(Role.WAKE)
        woken = intent.is_wake or bool(wake and judgement(wake).confidence >= _WAKE_LENIENCY * self._bar)
        at_the_end = match.ends_in_digits and _speech_steps(self._steps[saying[-1].end :]) <= 3
        if misfit:
            return phrases.refusal(match, misfit)._replace(woken=woken, in_digits=at_the_end)
        # 五 is a whole number for four digits, but more often their beginning.
        last = path.labels(saying)[-1].slot
        short = (
            at_the_end
            and last
            and len(match.said[last].lstrip(ascii_uppercase)) == 1 < len(phrases.file.slots[last].runs[-1])
        )
        return Verdict(match._replace(ends_in_digits=at_the_end), woken=woken, in_digits=bool(short))

    def _objection(self, path: _Path, match: Match, said: list[list[Visit]]) -> Reason | None:
        """What the words around a phrase have against it."""
        heard, first, last = self._heard, said[0][0].start, said[-1][-1].end
        if match.intent.topic:
            return "negated" if self._has_negation(path) else None
        loud = peak_decibels(self._steps, path.claims(said[0])).mean() - _BACKGROUND_DB
        near = [pair for pair in zip(heard.syllables, heard.places, strict=True) if _peak(self._steps, pair[1]) > loud]
        before = [each for each, place in near if place.start + place.stop < 2 * first]
        after = [each for each, place in near if place.start + place.stop > 2 * last]
        if self._before and wishes.ends_in_refusal(words_in([*self._before.syllables, *before])):
            return "negated"
        words_before = words_in(before)
        if self._has_negation(path) and not wishes.only_seems_negated(words_before):
            return "negated"
        if not match.intent.is_judged:
            return None
        # A pause on either side of the phrase parts clauses too.
        inside = [each for each, _ in near if each not in before and each not in after]
        words_before = words_in(before, until=inside[0].start) if inside else words_before
        return wishes.objection(words_before, match.text, words_in(after, since=inside[-1].end if inside else None))

    def _has_negation(self, path: _Path) -> bool:
        """A path must account for the talk behind the speaker too, and may take any of it for a negation."""
        if not (negation := path.claims(path.of_role(Role.NEGATION))):
            return False
        own = peak_decibels(self._steps, path.claims(path.of_role(Role.PHRASE))).mean()
        is_near = peak_decibels(self._steps, negation).max() > own - _BACKGROUND_DB
        # Around any other phrase, a negation that is missed here is still speech that is left over.
        anywhere = self._phrases.intents[path.line].anywhere
        return bool(is_near and (anywhere or judge(self._heard, negation, [], True).confidence > _LIKELY))

    def _nearest(self, path: _Path, saying: list[Visit], match: Match, best: Judgement, reason: Reason) -> Nearest:
        nearest, worst = Nearest(match.text, match.intent.name, match.confidence, reason), best.worst.visit
        if reason == "unsure" and (missing := _unsaid(saying, self._heard.places)):
            lost = worst if worst in missing else missing[-1]
            return replace(nearest, reason="incomplete", worst_syllable=path.talk.labels[lost.arc].char)
        syllables, tones = self._heard.calibration.evidence(self._steps[worst.start : worst.end])
        heard_as = f"{SYLLABLES[syllables.argmax()]}{tones.argmax() + 1}"
        return replace(nearest, worst_syllable=path.talk.labels[worst.arc].char, heard_as=heard_as)


def _unsaid(saying: list[Visit], places: Sequence[slice]) -> list[Visit]:
    """If fewer syllables were heard than the phrase has, those of the phrase that none of them mainly belongs to."""
    if len(places) >= len(saying):
        return []
    taken = {max(saying, key=lambda v: min(v.end, place.stop) - max(v.start, place.start)) for place in places}
    return [visit for visit in saying if visit not in taken]


def _peak(steps: NetworkOutputs, place: slice) -> float:
    return float(steps["decibels"][place].max())


def _speech_steps(steps: NetworkOutputs) -> float:
    return float((1 - np.exp(steps["state"][:, SILENCE])).sum())
