"""Whether each syllable of a known text was said, and with the right sound and the right tone."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language.pinyin import PARTS, SYLLABLES
from yinjie.listen.align import AlignedSyllable, confidence, outputs_for, place, syllable_index
from yinjie.listen.events import Syllable
from yinjie.listen.final.scorer import Scorer, StreamedScorer
from yinjie.listen.miscues import ReadSyllable, follow_reader
from yinjie.listen.model.folder import SmallModel, shipped_model
from yinjie.listen.model.network import NetworkOutputs, steps_of
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES
from yinjie.listen.stages import SampleSpan
from yinjie.listen.targets import Target, targets_of_pinyin, targets_of_text
from yinjie.listen.tones import NEUTRAL, ToneFinder, tone_alone
from yinjie.signal import RATE, Floats, Samples
from yinjie.signal.contour import pitch_contour

__all__ = [
    "AssessedSyllable",
    "Assessment",
    "ExtraSyllable",
    "Judge",
    "Target",
    "Verdict",
    "assess",
    "targets_of_pinyin",
    "targets_of_text",
]

Verdict = Literal["right", "unsure", "wrong", "not said"]


class _Limits(NamedTuple):
    """They are set on held-out native speakers, for each model."""

    wrong_sound: float  # a log likelihood against the best syllable's
    wrong_tone_chance: float
    contour_weight: float


_SMALL, _LARGE = _Limits(-4.5, 0.062, 0.3), _Limits(-6.0, 0.045, 0.15)
_MOST_TARGETS = 2500  # more than anybody says in five minutes; it bounds the search's memory
_RIGHT_SOUND = -1.5
_OWN_EDGES = 2.0  # what a syllable gains on the text's by being cut to fit itself
_NETWORK_WEIGHT = 0.8
_FREQUENCY_WEIGHT = 0.3
_UNEXPECTED_NEUTRAL = -2.0  # log odds: any short, quiet syllable sounds somewhat neutral
_MOST_UNRELATED = 2  # more syllables in a row that are nothing like the text's are another text, and not slips
_SWALLOWED_SECONDS = 0.07  # natives swallow syllables, so one that is shorter may have been said or not
_PIECE_SECONDS = 0.12  # a shorter sound that is nothing like the text may be a piece of its neighbour
_PAUSE_SECONDS = 0.25
_FEWEST_FOR_REGISTER = 4  # the pitch of fewer syllables is more their tones' than the speaker's


@dataclass(frozen=True)
class AssessedSyllable(AlignedSyllable):
    """`heard_tone` comes from the sound, whatever was expected. `tone_confidence` is the chance of a right tone.

    A syllable that was `not said` takes no time, its `heard` is empty, and its `heard_tone` is 0.
    """

    char: str
    heard: str
    heard_tone: int
    tone_confidence: float | None
    sound_verdict: Verdict
    tone_verdict: Verdict | None


@dataclass(frozen=True)
class ExtraSyllable:
    """A syllable that is not in the text, or that was said again later. `before` is an index into the targets."""

    kind: Literal["added", "repeated"]
    before: int
    start: float
    end: float
    heard: str
    heard_tone: int


@dataclass(frozen=True)
class Assessment:
    """`syllables` has one entry for each target. `heard` is all that was said, in order, with the `extras`."""

    syllables: tuple[AssessedSyllable, ...]
    extras: tuple[ExtraSyllable, ...] = ()
    heard: tuple[Syllable, ...] = ()


class _Said(NamedTuple):
    aligned: AlignedSyllable
    steps: NetworkOutputs
    likelihoods: Floats
    tones: Floats
    before_pause: bool

    def may_be(self, reading: str) -> bool:
        fit = self.likelihoods[SYLLABLE_INDEX[reading[:-1]]]
        return bool(int(reading[-1]) == self.tones.argmax() + 1 and fit >= _RIGHT_SOUND)


class Judge:
    """Judges readings of a text, in which syllables may be omitted, repeated or added. A last try counts."""

    def __init__(self, *, model: SmallModel | None = None, scorer: Scorer | None = None) -> None:
        self._model = model or shipped_model()
        self._scorer = scorer or StreamedScorer(self._model)
        self._calibration = self._scorer.calibration
        self._limits = _LARGE if scorer and _is_large(scorer) else _SMALL

    def assess(self, samples: Samples, targets: Sequence[Target]) -> Assessment:
        """16 kHz `samples` of shape (n,). Raises YinjieError if they have no speech or are over five minutes long."""
        if len(targets) > _MOST_TARGETS:
            raise YinjieError(f"a text may have {_MOST_TARGETS} syllables, not {len(targets)}; split it")
        # One syllable is enough to hold, since the others may not have been said.
        outputs = outputs_for(samples, [target.pinyin for target in targets[:1]], self._model, self._scorer)
        return self.assess_scored(samples, outputs, targets)

    def assess_scored(self, samples: Samples, outputs: NetworkOutputs, targets: Sequence[Target]) -> Assessment:
        """`assess`, given what the scorer made of the samples."""
        path, spellings = self._follow(outputs, [syllable_index(target.pinyin) for target in targets])
        last_tries = {each.place: n for n, each in enumerate(path) if not each.is_added}
        meant = [None if each.is_added else targets[each.place] for each in path]
        judged, extras, heard = {}, [], []
        for n, said in enumerate(self._hear(samples, outputs, spellings, meant, len(targets) == 1)):
            target, at = meant[n], path[n].place
            assessed = self._judge(said, target, [*spellings[:n][-1:], *spellings[n + 1 : n + 2]]) if target else None
            heard.append(self._as_heard(said, assessed))
            if assessed and last_tries[at] == n:
                judged[at] = assessed
            else:
                kind: Literal["added", "repeated"] = "repeated" if target else "added"
                # A first try stands before the syllable that the reader went back to.
                later = [each.place for each in path[n + 1 :] if target and not each.is_added]
                last = heard[-1]
                extras.append(ExtraSyllable(kind, min([at, *later]), last.start, last.end, last.pinyin, last.tone))
        syllables: list[AssessedSyllable] = []
        for at, target in enumerate(targets):
            syllables.append(judged.get(at) or not_said(target, syllables[-1].end if syllables else 0.0))
        return Assessment(tuple(syllables), tuple(extras), tuple(heard))

    def _follow(self, outputs: NetworkOutputs, text: Sequence[int]) -> tuple[list[ReadSyllable], list[str]]:
        """What was said, and a spelling to place each by. The text's own would take a piece of a neighbour if wrong."""
        path, spellings, strays, unrelated = follow_reader(outputs, text), [], [], []
        for each in path:
            likelihoods = self._calibration.evidence(outputs[each.start : each.end]).syllables
            expected = text[min(each.place, len(text) - 1)]
            is_another = each.is_replaced and likelihoods[expected] < self._limits.wrong_sound - _OWN_EDGES
            strays.append(each.is_added or is_another)
            spellings.append(SYLLABLES[self._ranked(likelihoods)[0] if strays[-1] else expected])
            unrelated.append(not _share_a_part(spellings[-1], SYLLABLES[expected]))
        # Whether the reader jumped just before each syllable, or at the end.
        reached = [0, *(each.place + (not each.is_added) for each in path)]
        jumps = [a != b for a, b in zip(reached, [*(each.place for each in path), len(text)], strict=True)]
        for is_stray, group in groupby(range(len(path)), strays.__getitem__):
            run = list(group)
            first, last = run[0], run[-1]
            fills_its_gap = not any(jumps[first : last + 2]) and not any(path[n].is_added for n in run)
            if not is_stray or (fills_its_gap and sum(unrelated[n] for n in run) <= _MOST_UNRELATED):
                continue
            # Nothing shows which syllables these stand for, unless one is like the text's and touches a good one.
            for n in run:
                touches = (n == first > 0 and not jumps[n]) or (n == last < len(path) - 1 and not jumps[n + 1])
                path[n] = path[n]._replace(is_added=path[n].is_added or unrelated[n] or not touches)
        return path, spellings

    def _hear(
        self,
        samples: Samples,
        outputs: NetworkOutputs,
        spellings: Sequence[str],
        meant: Sequence[Target | None],
        is_one_syllable: bool,
    ) -> list[_Said]:
        aligned = place(outputs, spellings, len(samples), self._calibration) if spellings else []
        spans = [SampleSpan(round(each.start * RATE), round(each.end * RATE)) for each in aligned]
        pieces = [samples[start:end] for start, end in spans]
        pauses = [True, *(b.start - a.end > _PAUSE_SECONDS for a, b in pairwise(aligned)), True]
        register = _register(pieces)
        finder, said = ToneFinder(register), []
        for n, (target, span, piece) in enumerate(zip(meant, spans, pieces, strict=True)):
            steps = steps_of(outputs, span)
            likelihoods, tones = self._calibration.evidence(steps)
            contour, may_be_neutral = finder.scores(piece), bool(target and NEUTRAL in target.tones)
            if (is_one_syllable or (pauses[n] and pauses[n + 1])) and not may_be_neutral:
                tones = tone_alone(tones, piece, None if is_one_syllable else register)
            else:
                tones = _NETWORK_WEIGHT * tones + self._limits.contour_weight * contour
                tones[NEUTRAL - 1] += _UNEXPECTED_NEUTRAL * (not may_be_neutral)
            said.append(_Said(aligned[n], steps, likelihoods, tones, pauses[n + 1]))
        return said

    def _judge(self, said: _Said, target: Target, neighbours: Sequence[str]) -> AssessedSyllable:
        expected, found = syllable_index(target.pinyin), said.aligned
        fit = said.likelihoods[expected]
        sound: Verdict = "right" if fit >= _RIGHT_SOUND else "wrong" if fit < self._limits.wrong_sound else "unsure"
        heard = SYLLABLES[expected if sound == "right" else self._ranked(said.likelihoods)[0]]
        heard_tone, chance = int(said.tones.argmax()) + 1, None
        tone: Verdict | None = None
        if target.tones:
            right = target.tones | {target.tone_before_pause} if said.before_pause else target.tones
            chances = _chances(said.tones)
            chance = round(float(chances[[n in right for n in range(1, TONES + 1)]].sum()), 3)
            tone = "right" if heard_tone in right else "wrong" if chance < self._limits.wrong_tone_chance else "unsure"
        if sound != "right" and found.end - found.start < _SWALLOWED_SECONDS:
            sound, tone = "unsure", tone and "unsure"
        elif any(said.may_be(reading) for reading in target.other_readings):
            sound, tone = "unsure" if sound == "wrong" else sound, "unsure" if tone == "wrong" else tone
        elif sound == "wrong" and tone == "right" and not _share_a_part(heard, SYLLABLES[expected]):
            is_piece = found.end - found.start < _PIECE_SECONDS or any(_share_a_part(heard, s) for s in neighbours)
            tone = "unsure" if is_piece else tone
        is_placed_as_itself = found.pinyin == SYLLABLES[expected]
        sureness = found.confidence if is_placed_as_itself else confidence(said.steps, expected, self._calibration)
        times = found.start, found.final_start, found.end
        return AssessedSyllable(target.pinyin, *times, sureness, target.char, heard, heard_tone, chance, sound, tone)

    def _as_heard(self, said: _Said, assessed: AssessedSyllable | None) -> Syllable:
        ranked = [SYLLABLES[n] for n in self._ranked(said.likelihoods)]
        first = assessed.heard if assessed else ranked[0]
        chance = round(float(_chances(said.likelihoods)[syllable_index(first)]), 3)
        others = tuple(other for other in ranked if other != first)[:2]
        return Syllable(said.aligned.start, said.aligned.end, first, int(said.tones.argmax()) + 1, chance, others)

    def _ranked(self, likelihoods: Floats) -> list[int]:
        """The three likeliest of SYLLABLES."""
        scores = likelihoods + _FREQUENCY_WEIGHT * self._model.trigram.log_frequencies
        return [int(n) for n in np.argsort(-scores)[:3]]


def assess(
    samples: Samples, targets: Sequence[Target], *, model: SmallModel | None = None, scorer: Scorer | None = None
) -> list[AssessedSyllable]:
    """Judge each of `targets` in 16 kHz `samples` of shape (n,). It is `Judge.assess` without the extra syllables."""
    return list(Judge(model=model, scorer=scorer).assess(samples, targets).syllables)


def not_said(target: Target, time: float = 0.0) -> AssessedSyllable:
    tone: Verdict | None = "not said" if target.tones else None
    return AssessedSyllable(target.pinyin, time, time, time, 0.0, target.char, "", 0, None, "not said", tone)


def _is_large(scorer: Scorer) -> bool:
    from yinjie.listen.final.large.scorer import LargeScorer  # the small model does without this module

    return isinstance(scorer, LargeScorer)


def _share_a_part(one: str, other: str) -> bool:
    return any(a and a == b for a, b in zip(PARTS[one], PARTS[other], strict=True))


def _chances(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max())
    chances: Floats = odds / odds.sum()
    return chances


def _register(pieces: Sequence[Samples]) -> float | None:
    if len(pieces) < _FEWEST_FOR_REGISTER:
        return None
    contours = np.concatenate([pitch_contour(piece) for piece in pieces])
    return float(np.median(contours)) if len(contours) else None
