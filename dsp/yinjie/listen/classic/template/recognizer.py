"""The template recogniser of Xu, Yang and Sha: preselect the final, then decide the initial."""

import numpy as np
from numpy.typing import NDArray

from yinjie.language.pinyin import PARTS
from yinjie.listen.classic.template.codebooks import Codebooks
from yinjie.listen.classic.template.parts import Parts, split_syllable
from yinjie.listen.stages import Guess, SampleSpan
from yinjie.listen.tones import ToneFinder, lone_tone_scores
from yinjie.signal import Floats, Samples

_CANDIDATES = 3
_PRESELECTION_WEIGHT = 0.3  # the paper's W1, W2 and Wl
_DECISION_WEIGHT = 0.42
_DURATION_WEIGHT = 0.15
_VOTERS = 4
_KIN_SHARE = 0.7
_KIN_SOFTNESS = 0.3
_CONFIDENCE_SOFTNESS = 0.1


class Templates:
    """Ranks syllables by their codebooks."""

    def __init__(self, codebooks: Codebooks) -> None:
        self._codebooks = codebooks
        parts = [PARTS[syllable] for syllable in codebooks.syllables]
        self._final = _numbered([final for _, final in parts])
        # An initial takes its colour from the glide that follows it.
        self._initial = _numbered([initial + final[0] * (final[0] in "iuv") for initial, final in parts])

    def rank(self, heard: Parts) -> tuple[tuple[str, ...], float]:
        """Up to three syllables with the best first, and the chance that it is right."""
        preselection, decision = self.distances(heard)
        kept = self._preselect(preselection)
        decision = decision[kept]
        best = kept[np.argsort(decision, kind="stable")[:_CANDIDATES]]
        confidence = 1 / np.exp((decision.min() - decision) / _CONFIDENCE_SOFTNESS).sum()
        return tuple(self._codebooks.syllables[index] for index in best), float(confidence)

    def distances(self, heard: Parts) -> tuple[Floats, Floats]:
        """To each of the codebooks' syllables: for preselecting the final, and for deciding the initial."""
        initial, final, duration = self._codebooks.distances(heard)
        initial, final = _with_kin(initial, self._initial), _with_kin(final, self._final)
        return (
            _PRESELECTION_WEIGHT * initial + (1 - _PRESELECTION_WEIGHT) * final,
            _DECISION_WEIGHT * initial + (1 - _DECISION_WEIGHT) * final + _DURATION_WEIGHT * duration,
        )

    def _preselect(self, distance: Floats) -> NDArray[np.intp]:
        """The nearest templates vote for a final. Kept are all templates with that final, and the voters."""
        voters = np.argsort(distance, kind="stable")[:_VOTERS]
        votes = np.bincount(self._final[voters], (distance[voters[0]] + 1e-6) / (distance[voters] + 1e-6))
        return np.union1d(np.flatnonzero(self._final == votes.argmax()), voters)


class TemplateRecognizer:
    """Names the syllables of one utterance by a speaker whose middle pitch in semitones, if known, is `register`."""

    def __init__(self, templates: Templates, register: float | None = None) -> None:
        self._templates = templates
        self._register = register
        self._tones = ToneFinder(register)

    def recognize(self, audio: Samples, span: SampleSpan) -> Guess:
        samples = audio[span.start : span.end]
        ranked, confidence = self._templates.rank(split_syllable(samples))
        return Guess(ranked, self._tones.tone(samples), confidence)

    def recognize_alone(self, audio: Samples, span: SampleSpan) -> Guess:
        """The same, for a syllable that was said by itself."""
        samples = audio[span.start : span.end]
        ranked, confidence = self._templates.rank(split_syllable(samples))
        return Guess(ranked, int(lone_tone_scores(samples, self._register).argmax()) + 1, confidence)


def _numbered(names: list[str]) -> NDArray[np.intp]:
    return np.unique(names, return_inverse=True)[1]


def _with_kin(distance: Floats, family: NDArray[np.intp]) -> Floats:
    """Blend each distance with a soft minimum over the templates that share that part: three takes become fifty."""
    likeness = np.exp((distance.min() - distance.astype(np.float64)) / _KIN_SOFTNESS) + 1e-300
    pooled = distance.min() - _KIN_SOFTNESS * np.log(np.bincount(family, likeness) / np.bincount(family))
    blended: Floats = ((1 - _KIN_SHARE) * distance + _KIN_SHARE * pooled[family]).astype(np.float32)
    return blended
