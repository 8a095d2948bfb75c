"""What commands need beyond one utterance: the window that a wake phrase opens, and a speaker who hesitates."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from yinjie.listen.events import Phrase
from yinjie.listen.model.network import NetworkOutputs

if TYPE_CHECKING:
    from yinjie.listen.phrases import Phrases  # slow to import, and not needed without phrases

_HESITATION_SECONDS = 1.5
_HESITATIONS = 2


class _Piece(NamedTuple):
    outputs: NetworkOutputs
    start: float
    end: float


class PhraseTracker:
    """Follows one stream. Times are its seconds."""

    def __init__(self, phrases: "Phrases") -> None:
        self._phrases = phrases
        self._awake_until = -1.0
        self._unmatched: list[_Piece] = []

    def hear(self, outputs: NetworkOutputs, start: float, end: float) -> Phrase | None:
        """The phrase in an utterance, or in it and the unmatched ones just before it."""
        hesitated = self._unmatched and start - self._unmatched[-1].end <= _HESITATION_SECONDS
        pieces = self._unmatched[-_HESITATIONS:] if hesitated else []
        pieces.append(_Piece(outputs.copy(), start, end))
        for first in range(len(pieces)):
            if match := self._phrases.match(np.concatenate([piece.outputs for piece in pieces[first:]])):
                start, self._unmatched = pieces[first].start, []
                break
        if not match:
            self._unmatched = pieces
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
