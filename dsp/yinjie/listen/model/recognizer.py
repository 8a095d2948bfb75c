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


class ModelRecognizer(Recognizer):
    def __init__(self, acoustics: Acoustics, speaker: Speaker | None = None) -> None:
        self._acoustics, self._speaker = acoustics, speaker
        self._lattice = Lattice()
        self._last_end = 0

    def recognize(self, audio: Samples, span: Span) -> Guess:
        after_pause, self._last_end = span.start - self._last_end > _PAUSE, span.end
        return self._lattice.add(self._evidence(span), after_pause=after_pause)

    def recognize_alone(self, audio: Samples, span: Span) -> Guess:
        """A syllable by itself has no neighbours to go by, and is never in the neutral tone."""
        syllables, tones = self._evidence(span)
        tones[-1] = -np.inf
        scores = (syllables + _FREQUENCY_WEIGHT_ALONE * log_frequencies())[:, None] + tones
        return best_guess(np.arange(scores.size), np.exp(scores - scores.max()).ravel())

    def conclude(self) -> list[Guess]:
        lattice, self._lattice = self._lattice, Lattice()
        return lattice.in_hindsight()

    def _evidence(self, span: Span) -> Evidence:
        return evidence(steps_of(self._acoustics.answers, span), self._speaker)
