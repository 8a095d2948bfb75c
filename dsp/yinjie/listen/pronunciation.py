"""Whether each syllable of a known text was said with the right sound and the right tone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from yinjie.language import Analysis, Pause
from yinjie.language.pinyin import SYLLABLES, split
from yinjie.listen.align import AlignedSyllable, confidence, outputs_for, place, syllable_index
from yinjie.listen.final.scorer import Scorer, StreamedScorer
from yinjie.listen.model.evidence import Calibration
from yinjie.listen.model.folder import SmallModel, shipped_model
from yinjie.listen.model.graph import Arc, Graph, Sound
from yinjie.listen.model.network import NetworkOutputs, steps_of
from yinjie.listen.model.states import TONES
from yinjie.listen.stages import SampleSpan
from yinjie.listen.tones import NEUTRAL, ToneFinder, tone_alone
from yinjie.signal import RATE, Floats, Samples
from yinjie.signal.contour import pitch_contour

Verdict = Literal["right", "unsure", "wrong"]

# Set on held-out native speakers, of whose sounds and tones about one in fifty is then called wrong.
_RIGHT_SOUND, _WRONG_SOUND = -1.5, -4.5  # log likelihoods against the best syllable's
_WRONG_TONE_CHANCE = 0.06
_NETWORK_WEIGHT, _CONTOUR_WEIGHT = 0.8, 0.3
_NOT_SAID = 0.3  # an aligner's confidence under this also marks a syllable that lies in silence
_FREQUENCY_WEIGHT = 0.3
_UNEXPECTED_NEUTRAL = -2.0  # log odds: any short, quiet syllable sounds somewhat neutral
_MOST_REPLACED = 8  # a longer run of wrong syllables is another text, and not a slip
_MOST_STEPS_SEARCHED = 500  # 15 s, which bounds the search's memory
_FEWEST_FOR_REGISTER = 4  # the pitch of fewer syllables is more their tones' than the speaker's


class Target(NamedTuple):
    """A syllable to be said. `tones` are all that count as right, and are empty where no tone was asked for."""

    char: str
    pinyin: str
    tones: frozenset[int]


@dataclass(frozen=True)
class AssessedSyllable(AlignedSyllable):
    """`heard_tone` comes from the sound, whatever was expected. `tone_confidence` is the chance of a right tone."""

    char: str
    heard: str
    heard_tone: int
    tone_confidence: float | None
    sound_verdict: Verdict
    tone_verdict: Verdict | None


def targets_of_text(analysis: Analysis) -> list[Target]:
    """The tones as they are spoken. Where speakers are free not to change a tone, its own is right too."""
    targets = []
    for each in analysis.syllables:
        optional = each.tone == NEUTRAL or (each.lexical_tone == 3 and each.pause > Pause.NONE)
        tones = set() if each.english else {each.tone, each.lexical_tone} if optional else {each.tone}
        targets.append(Target(each.char, each.spelling, frozenset(tones)))
    return targets


def targets_of_pinyin(text: str) -> list[Target]:
    """Pinyin is written without tone changes, so both the written tone and the changed one are right."""
    written, targets = split(text), []
    for (toneless, tone), (_, following) in zip(written, [*written[1:], ("", 0)], strict=False):
        tones = {tone} - {0}
        if tone == following == 3 or ((toneless, tone) in (("yi", 1), ("bu", 4)) and following in (4, NEUTRAL)):
            tones.add(2)
        elif (toneless, tone) == ("yi", 1) and following:
            tones.add(4)
        targets.append(Target("", toneless + str(tone or ""), frozenset(tones)))
    return targets


def assess(
    samples: Samples, targets: Sequence[Target], *, model: SmallModel | None = None, scorer: Scorer | None = None
) -> list[AssessedSyllable]:
    """Align `targets` in 16 kHz `samples` of shape (n,), and judge each. Raises YinjieError where `align` does."""
    pinyin = [target.pinyin for target in targets]
    model = model or shipped_model()
    scorer = scorer or StreamedScorer(model)
    outputs, calibration = outputs_for(samples, pinyin, model, scorer), scorer.calibration
    aligned = _placed_as_said(outputs, pinyin, len(samples), calibration)
    spans = [_span(each) for each in aligned]
    pieces = [samples[start:end] for start, end in spans]
    finder, assessed = ToneFinder(_register(pieces)), []
    for target, found, span, piece in zip(targets, aligned, spans, pieces, strict=True):
        syllables, tones = calibration.evidence(steps_of(outputs, span))
        if len(targets) == 1 and NEUTRAL not in target.tones:
            tones = tone_alone(tones, piece, None)
        else:
            tones = _NETWORK_WEIGHT * tones + _CONTOUR_WEIGHT * finder.scores(piece)
            tones[NEUTRAL - 1] += _UNEXPECTED_NEUTRAL * (NEUTRAL not in target.tones)
        sound_verdict = _judge_sound(syllables, found)
        likeliest = int(np.argmax(syllables + _FREQUENCY_WEIGHT * model.trigram.log_frequencies))
        heard = SYLLABLES[syllable_index(found.pinyin) if sound_verdict == "right" else likeliest]
        heard_tone, chance, tone_verdict = _judge_tone(tones, target.tones)
        assessed.append(
            AssessedSyllable(
                **vars(found),
                char=target.char,
                heard=heard,
                heard_tone=heard_tone,
                tone_confidence=chance,
                sound_verdict=sound_verdict,
                tone_verdict=tone_verdict,
            )
        )
    return assessed


def _span(syllable: AlignedSyllable) -> SampleSpan:
    return SampleSpan(round(syllable.start * RATE), round(syllable.end * RATE))


def _placed_as_said(
    outputs: NetworkOutputs, pinyin: Sequence[str], length: int, calibration: Calibration
) -> list[AlignedSyllable]:
    """A syllable that was not said fits nowhere, and takes a piece of its neighbour. So what was said is placed."""
    aligned, said = place(outputs, pinyin, length, calibration), list(pinyin)
    verdicts = [_judge_sound(calibration.evidence(steps_of(outputs, _span(each))).syllables, each) for each in aligned]
    for is_wrong, group in groupby(range(len(said)), lambda n: verdicts[n] == "wrong"):
        if not is_wrong or len(run := list(group)) > _MOST_REPLACED:
            continue
        # Between the neighbours, or out to the recording's end, any syllables may stand.
        first, last = max(0, run[0] - 1), min(len(said) - 1, run[-1] + 1)
        start = 0 if first in run else _span(aligned[first]).start
        end = length if last in run else _span(aligned[last]).end
        arcs = [
            Arc(n - first, n - first + 1, Sound(syllable))
            for n in range(first, last + 1)
            for syllable in (range(len(SYLLABLES)) if n in run else [syllable_index(said[n])])
        ]
        steps = steps_of(outputs, SampleSpan(start, end))
        if len(steps) <= _MOST_STEPS_SEARCHED:
            for n, visit in enumerate(Graph(arcs, [0]).best_path(steps, last - first + 1), first):
                said[n] = SYLLABLES[arcs[visit.arc].sound.syllable] if n in run else said[n]
    if said == list(pinyin):
        return aligned
    return [
        replace(
            each,
            pinyin=written,
            confidence=confidence(steps_of(outputs, _span(each)), syllable_index(written), calibration),
        )
        for written, each in zip(pinyin, place(outputs, said, length, calibration), strict=True)
    ]


def _register(pieces: Sequence[Samples]) -> float | None:
    if len(pieces) < _FEWEST_FOR_REGISTER:
        return None
    contours = np.concatenate([pitch_contour(piece) for piece in pieces])
    return float(np.median(contours)) if len(contours) else None


def _judge_sound(likelihoods: Floats, found: AlignedSyllable) -> Verdict:
    expected = syllable_index(found.pinyin)
    if likelihoods[expected] >= _RIGHT_SOUND and found.confidence >= _NOT_SAID:
        return "right"
    return "wrong" if likelihoods[expected] < _WRONG_SOUND or found.confidence < _NOT_SAID else "unsure"


def _judge_tone(scores: Floats, right: frozenset[int]) -> tuple[int, float | None, Verdict | None]:
    heard = int(scores.argmax()) + 1
    if not right:
        return heard, None, None
    odds = np.exp(scores - scores.max())
    chance = float(odds[[tone in right for tone in range(1, TONES + 1)]].sum() / odds.sum())
    return heard, round(chance, 3), "right" if heard in right else "wrong" if chance < _WRONG_TONE_CHANCE else "unsure"
