"""Naming syllables with the network and the trigram."""

import numpy as np

from yinjie.listen.model.acoustics import Acoustics, steps_of
from yinjie.listen.model.evidence import Evidence, evidence, log_frequencies
from yinjie.listen.model.lattice import Lattice, best_guess
from yinjie.listen.model.speaker import Speaker
from yinjie.listen.stages import Guess, Recognizer, Span
from yinjie.signal import RATE, Samples

_PAUSE = RATE * 15 // 100
_FREQUENCY_WEIGHT_ALONE = 0.3
# Takes are said alone, so they tell more of a syllable that is alone too.
_SPEAKER_WEIGHT, _SPEAKER_WEIGHT_ALONE = 8.0, 80.0


class ModelRecognizer(Recognizer):
    def __init__(self, acoustics: Acoustics, speaker: Speaker | None = None) -> None:
        self._acoustics, self._speaker = acoustics, speaker
        self._lattice = Lattice()
        self._last_end = 0

    def recognize(self, audio: Samples, span: Span) -> Guess:
        after_pause, self._last_end = span.start - self._last_end > _PAUSE, span.end
        return self._lattice.add(self._evidence(span, _SPEAKER_WEIGHT), after_pause=after_pause)

    def recognize_alone(self, audio: Samples, span: Span) -> Guess:
        """A syllable by itself has no neighbours to go by, and is never in the neutral tone."""
        syllables, tones = self._evidence(span, _SPEAKER_WEIGHT_ALONE)
        tones[-1] = -np.inf
        scores = (syllables + _FREQUENCY_WEIGHT_ALONE * log_frequencies())[:, None] + tones
        return best_guess(np.arange(scores.size), np.exp(scores - scores.max()).ravel())

    def conclude(self) -> list[Guess]:
        lattice, self._lattice = self._lattice, Lattice()
        return lattice.in_hindsight()

    def _evidence(self, span: Span, speaker_weight: float) -> Evidence:
        steps = steps_of(self._acoustics.answers, span)
        syllables, tones = evidence(steps)
        if self._speaker:
            syllables += speaker_weight * self._speaker.likeness(steps)
        return Evidence(syllables - syllables.max(), tones)
