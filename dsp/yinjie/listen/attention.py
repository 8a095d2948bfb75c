"""What commands need beyond one utterance: the window that a wake phrase opens, and a speaker who hesitates."""

from typing import TYPE_CHECKING

import numpy as np

from yinjie.listen.events import Phrase
from yinjie.listen.model.acoustics import Answers

if TYPE_CHECKING:
    from yinjie.listen.phrases import Phrases  # slow to import, and not needed without phrases

_HESITATION_SECONDS = 1.5


class Attention:
    """Follows one stream. Times are its seconds."""

    def __init__(self, phrases: "Phrases") -> None:
        self._phrases = phrases
        self._awake_until = -1.0
        self._unmatched: tuple[Answers, float, float] | None = None

    def hear(self, answers: Answers, start: float, end: float) -> Phrase | None:
        """The phrase in an utterance, or in it and an unmatched one just before it."""
        match, earlier, self._unmatched = None, self._unmatched, None
        if earlier and start - earlier[2] <= _HESITATION_SECONDS:
            match = self._phrases.match(np.concatenate([earlier[0], answers]))
            start = earlier[1] if match else start
        match = match or self._phrases.match(answers)
        if not match:
            self._unmatched = answers.copy(), start, end
            return None
        if self._phrases.wake_seconds is not None:
            if not match.woken and start > self._awake_until:
                return None
            self._awake_until = end + self._phrases.wake_seconds
        return match.phrase

    def wait(self, start: float, seconds: float) -> None:
        """Time in which nothing could be heard, such as a spoken reply, does not use up the window."""
        if start <= self._awake_until:
            self._awake_until += seconds
