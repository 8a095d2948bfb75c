"""From utterances to the turns of a dialogue. A speaker may hesitate inside a phrase, or go on after one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from yinjie.listen.dialogue import Dialogue
from yinjie.listen.events import Event, Nearest, Phrase, Syllable, Unknown
from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.speech import PAUSE_STEPS
from yinjie.signal import RATE

if TYPE_CHECKING:
    from yinjie.listen.phrases.matcher import Match, Phrases, Verdict  # slow to import, and needless without phrases

_HESITATION_SECONDS = 1.5
_HESITATIONS = 2
_BREATH_SECONDS = PAUSE_STEPS * STEP / RATE
_FILLER_SYLLABLES = 2  # so little may be only 嗯 or 那个
_MOST_SYLLABLES = 24  # longer talk is seldom a command, and each new search of it is dear
_Deferred = Callable[[], NetworkOutputs]  # they take a pass of the network, so they are made only if they are needed


class UtteranceOutcome(NamedTuple):
    """What came of an utterance. `consequences` are the events that follow it."""

    phrase: Phrase | None = None
    nearest: Nearest | None = None
    consequences: Sequence[Event] = ()


@dataclass
class _Piece:
    """An utterance that matched nothing, and that the next may complete."""

    outputs: NetworkOutputs
    start: float
    end: float
    unreported: Unknown | None = None


class PhraseTracker:
    """Follows one stream. Times are its seconds."""

    def __init__(self, phrases: "Phrases") -> None:
        self._phrases = phrases
        self.dialogue = Dialogue(phrases.file, phrases.wake_seconds)
        self._pieces: list[_Piece] = []
        # A phrase that was taken at a short pause, and until when more speech is still in the same breath.
        self._early: Phrase | None = None
        self._breath_until = -1.0

    def advance(self, now: float) -> list[Event]:
        """No speech that is still to be reported began before `now`."""
        events: list[Event] = []
        if self._pieces and now > (waited := self._pieces[-1].end + _HESITATION_SECONDS):
            events, self._pieces = self._report(waited), []
        self.dialogue.advance(min([now, *(piece.start for piece in self._pieces)]))
        return [*events, *self.dialogue.changes()]

    def flush(self) -> list[Event]:
        """Wait no longer for a speaker who hesitates."""
        return self._report(self._pieces[-1].end) if self._pieces else []

    def hear_if_complete(self, outputs: _Deferred, syllables: Sequence[Syllable]) -> UtteranceOutcome | None:
        """The turn, if the utterance so far ends a phrase that counts now and that nothing listed can continue."""
        if len(syllables) > _MOST_SYLLABLES:
            return None
        # After a hesitation only the whole is tried: its end alone may be what was negated.
        joined = np.concatenate([*(piece.outputs for piece in self._pieces), outputs()])
        verdict = self._phrases.match_if_complete(joined, self.dialogue.expected)
        if not verdict or not verdict.match or self._obstacle(verdict):
            return None
        turn = self._accept(verdict.match, syllables[0].start, syllables[-1].end, len(self._pieces))
        self._early, self._breath_until = turn.phrase or self._early, syllables[-1].end + _BREATH_SECONDS
        return turn

    def hear_if_phrase(self, outputs: _Deferred, syllables: Sequence[Syllable]) -> UtteranceOutcome | None:
        """The turn, if sound that may not be speech at all is a phrase that counts now."""
        if len(syllables) > _MOST_SYLLABLES or self._pieces:
            return None
        verdict = self._phrases.match(outputs(), self.dialogue.expected)
        if not verdict.match or self._obstacle(verdict):
            return None
        return self._accept(verdict.match, syllables[0].start, syllables[-1].end, 0)

    def hear(self, outputs: NetworkOutputs, syllables: Sequence[Syllable]) -> UtteranceOutcome:
        """The phrase in an utterance, or in it and the unmatched ones just before it."""
        start, end = syllables[0].start, syllables[-1].end
        begun = len(syllables) <= _FILLER_SYLLABLES
        for first in range(len(self._pieces) + 1):
            joined = np.concatenate([*(piece.outputs for piece in self._pieces[first:]), outputs])
            verdict = self._phrases.match(joined, self.dialogue.expected)
            begun |= verdict.begun
            if settled := bool(verdict.match or (verdict.nearest and verdict.nearest.reason == "negated")):
                break
        if not (nearest := self._obstacle(verdict)) and verdict.match:
            return self._accept(verdict.match, start, end, len(self._pieces) - first)
        if verdict.woken:
            self.dialogue.wake(end)
        piece = _Piece(outputs.copy(), start, end)
        if self.dialogue.state.state != "asleep" and start > self._breath_until:
            piece.unreported = Unknown(start, end, tuple(syllables), nearest)
        self._pieces.append(piece)
        events: list[Event] = [*self.dialogue.changes()]
        settled |= len(syllables) > _MOST_SYLLABLES
        if settled or not begun:
            events += self._report(end)
        kept = 0 if settled else _HESITATIONS
        return UtteranceOutcome(None, nearest, [*self._drop(len(self._pieces) - kept), *events])

    def hear_text(self, text: str, now: float) -> list[Event]:
        verdict = self._phrases.match_text(text, self.dialogue.expected)._replace(woken=True)
        events = self._drop(len(self._pieces))
        if not (nearest := self._obstacle(verdict)) and verdict.match:
            events.append(self.dialogue.accept(verdict.match, now))
        else:
            self.dialogue.wake(now)
            events.append(Unknown(now, now, (), nearest, self.dialogue.miss(now), text))
        return [*events, *self.dialogue.changes()]

    def listen(self, now: float, expect: Sequence[str], seconds: float | None) -> list[Event]:
        self._phrases.check_intents(expect)
        self.dialogue.listen(now, expect, seconds)
        self._breath_until = -1.0
        return [*self._drop(len(self._pieces)), *self.dialogue.changes()]

    def withdraw(self, expect: Sequence[str]) -> list[Event]:
        self.dialogue.withdraw(expect)
        return [*self.dialogue.changes()]

    def _obstacle(self, verdict: "Verdict") -> Nearest | None:
        if (match := verdict.match) and (reason := self.dialogue.refusal(match.intent, verdict.woken)):
            return Nearest(match.text, match.intent.name, match.confidence, reason)
        return verdict.nearest

    def _accept(self, match: "Match", start: float, end: float, used: int) -> UtteranceOutcome:
        """The phrase lies in this utterance and in the last `used` pieces."""
        events, self._pieces = self._drop(len(self._pieces) - used), []
        if (early := self._early) and start <= self._breath_until:
            again = (early.intent or early.text, early.slots) == (match.intent.name or match.text, match.slots)
            # In one breath with a phrase, the same again or a 谢谢 belongs to it, and is no new turn.
            if again or match.is_filler:
                return UtteranceOutcome(consequences=events)
        return UtteranceOutcome(self.dialogue.accept(match, end), None, [*events, *self.dialogue.changes()])

    def _drop(self, count: int) -> list[Event]:
        """Forget the oldest pieces. The speaker has gone on since, so they get no reply."""
        dropped, self._pieces = self._pieces[: max(0, count)], self._pieces[max(0, count) :]
        return [piece.unreported for piece in dropped if piece.unreported]

    def _report(self, now: float) -> list[Event]:
        """The pieces were no phrase. They get one reply between them."""
        unknown = [piece.unreported for piece in self._pieces if piece.unreported]
        for piece in self._pieces:
            piece.unreported = None
        if unknown:
            unknown[-1] = replace(unknown[-1], reply=self.dialogue.miss(now))
        return [*unknown, *self.dialogue.changes()]
