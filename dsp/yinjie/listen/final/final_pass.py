"""From a Segment to what was heard. The decoding is the same whichever scorer gives the steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from yinjie.listen.final.cuts import cut_anew
from yinjie.listen.final.heard import Heard
from yinjie.listen.final.prosody import with_prosody
from yinjie.listen.final.scorer import Scorer, StreamedScorer
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.folder import SmallModel
from yinjie.listen.model.lattice import Lattice, best_guess
from yinjie.listen.model.network import NetworkOutputs, steps_in, steps_of
from yinjie.listen.model.speaker import Speaker
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES
from yinjie.listen.model.vocabulary import Candidates, Vocabulary
from yinjie.listen.stages import Guess, SampleSpan, syllable_at
from yinjie.listen.stream.segment import Segment
from yinjie.listen.tones import tone_alone
from yinjie.signal import RATE

_COMMA_PAUSE = RATE * 35 // 100
_FREQUENCY_WEIGHT_ALONE = 0.3
_OTHER_TONE = 0.01  # how likely a lone syllable's character is to have another tone than the one heard
_SOURCES = 3  # the network and two kinds of template all hear the same sound, and must not count it three times


@dataclass(frozen=True)
class FinalPass:
    """It keeps no state, so any thread may run it. `register` is the speaker's middle pitch, if that is known."""

    model: SmallModel
    speaker: Speaker | None = None
    register: float | None = None
    hints: Vocabulary | None = None
    cuts: bool = True
    """Whether it may cut the syllables anew."""
    names: bool = True
    """Whether it names the syllables anew."""

    def hear(self, segment: Segment, scorer: Scorer) -> Heard:
        steps = scorer.score(segment)
        if not self.names:
            return self._heard(segment, scorer, steps, segment.spans)
        spans = cut_anew(segment, steps) if self.cuts else list(segment.spans)
        if len(spans) == 1:
            evidence, guesses = self._alone(segment, scorer, steps, spans[0])
            characters = self._character_of(guesses[0])
        else:
            evidence, (guesses, characters) = self._in_a_row(segment, scorer, steps, spans)
        syllables = tuple(syllable_at(segment.origin, *pair) for pair in zip(spans, guesses, strict=True))
        heard = self._heard(segment, scorer, steps, spans)
        return replace(heard, syllables=syllables, evidence=tuple(evidence), text=_text(characters, spans))

    def as_streamed(self, segment: Segment) -> Heard:
        """What the streaming stage heard, with no pass at all: for deciding what is worth one."""
        return self._heard(segment, StreamedScorer(self.model), segment.outputs, segment.spans)

    def _heard(self, segment: Segment, scorer: Scorer, steps: NetworkOutputs, spans: Sequence[SampleSpan]) -> Heard:
        return Heard(
            segment.syllables,
            tuple(steps_in(span, len(steps)) for span in spans),
            with_prosody(steps, segment.audio),
            segment.audio,
            scorer.calibration,
            scorer.confidence,
            self.model.trigram,
            sure=segment.sure,
            early=segment.early,
        )

    def _in_a_row(
        self, segment: Segment, scorer: Scorer, steps: NetworkOutputs, spans: list[SampleSpan]
    ) -> tuple[list[Evidence], tuple[list[Guess], list[str]]]:
        lattice, evidence = Lattice(self.model.trigram, self.model.words), []
        for span in spans:
            heard = scorer.calibration.evidence(steps_of(steps, span))
            evidence.append(self.speaker.favoured(heard, steps_of(segment.outputs, span)) if self.speaker else heard)
            lattice.add(evidence[-1], span)
        return evidence, lattice.in_hindsight(self.hints)

    def _alone(
        self, segment: Segment, scorer: Scorer, steps: NetworkOutputs, span: SampleSpan
    ) -> tuple[list[Evidence], list[Guess]]:
        """A syllable by itself has no neighbours to go by, and is never in the neutral tone."""
        samples = segment.audio[span.start : span.end]
        opinions = [scorer.calibration.evidence(steps_of(steps, span)), *scorer.opinions_alone(segment, span)]
        syllables, tones = (np.mean(each, axis=0) for each in zip(*opinions, strict=True))
        if self.speaker:
            syllables = (syllables + self.speaker.favour_alone(steps_of(segment.outputs, span), samples)) / _SOURCES
        usual = 0 if self.speaker else _FREQUENCY_WEIGHT_ALONE * self.model.trigram.log_frequencies
        scores = (syllables + usual)[:, None] + tone_alone(tones, samples, self.register)
        guess = best_guess(np.arange(scores.size), np.exp(scores - scores.max()).ravel())
        return [Evidence(syllables - syllables.max(), tones - tones.max())], [guess]

    def _character_of(self, guess: Guess) -> list[str]:
        tones = np.where(np.arange(TONES) == guess.tone - 1, 1, _OTHER_TONE)
        spelling = np.array([[SYLLABLE_INDEX[guess.ranked[0]]]])
        candidates = Candidates(spelling, np.ones((1, 1)), tones[None], np.zeros(1, bool))
        return self.model.words.weigh(candidates, self.hints).characters


def _text(characters: Sequence[str], spans: Sequence[SampleSpan]) -> str:
    marks = ["，" if after.start - before.end > _COMMA_PAUSE else "" for before, after in pairwise(spans)]
    return "".join(character + mark for character, mark in zip(characters, [*marks, ""], strict=True))
