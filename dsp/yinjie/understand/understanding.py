"""What was heard or typed goes in, and what was meant comes out. Nothing here keeps a state or knows the time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from yinjie.errors import YinjieError
from yinjie.listen.events import Suggestion
from yinjie.listen.final.heard import Heard, joined
from yinjie.understand.phrases.file import LONGEST_PHRASE, PhraseFile
from yinjie.understand.phrases.matcher import Phrases
from yinjie.understand.verdict import Verdict

_HESITATIONS = 2
_MOST_SYLLABLES = 24  # longer talk is seldom the beginning of a command, and each new search of it is dear
_MOST_JOINED_SYLLABLES = 60


class SecondStage(Protocol):
    """Answers what the phrases do not match. Several threads may call it at once."""

    def answer(self, text: str, heard: Heard | None, offered: Sequence[Suggestion]) -> Verdict:
        """`heard` is there if `text` was written from it. The speaker may pick from what the last turn `offered`.

        Gives a match with a `reply`; or `suggestions` with the question as its `reply`; or `ignored`; or nothing.
        """


class Piece(NamedTuple):
    """An utterance that came to nothing, and that the next may complete."""

    heard: Heard
    verdict: Verdict

    @property
    def may_go_on(self) -> bool:
        return self.verdict.in_digits or not (self.verdict.refused or len(self.heard.syllables) > _MOST_SYLLABLES)


class Understanding:
    """The owner's phrases, and then a second stage. Either may be missing.

    The `expected` intents go before others that sound the same.
    """

    def __init__(self, phrases: Phrases | None, second_stage: SecondStage | None = None) -> None:
        self.phrases, self.second_stage = phrases, second_stage
        self.file = phrases.file if phrases else PhraseFile(())
        self.wake_seconds = phrases.wake_seconds if phrases else None

    def check_intents(self, names: Iterable[str]) -> None:
        """Raises YinjieError unless each is an intent that can be awaited."""
        if self.phrases:
            self.phrases.check_intents(names)
        elif list(names):
            raise YinjieError("only the intents of a phrases file can be awaited")

    def of_speech(self, earlier: Sequence[Piece], heard: Heard, expected: Sequence[str]) -> tuple[Verdict, int]:
        """The phrase in an utterance, and how many of the pieces just before it are part of that."""
        if not self.phrases:
            return Verdict(), 0
        begun, in_digits = False, None
        for first in _beginnings(earlier):
            before = earlier[first - 1] if first else None
            whole = joined([*(piece.heard for piece in earlier[first:]), heard])
            verdict, used = self.phrases.match(whole, expected, before.heard if before else None), len(earlier) - first
            if verdict.match and verdict.match.opens_with_number and before and before.verdict.in_digits:
                return in_digits or (Verdict(in_digits=True), used)  # only the end of a longer number
            if verdict.match:
                # Whoever paused inside a number may only be pausing again.
                halting = any(piece.verdict.in_digits for piece in earlier[first:])
                return verdict._replace(in_digits=verdict.in_digits or (halting and verdict.match.ends_in_digits)), used
            if verdict.refused:
                return verdict, used
            begun |= verdict.begun
            in_digits = in_digits or ((verdict, used) if verdict.in_digits else None)
        return in_digits or (verdict._replace(begun=begun), 0)

    def if_complete(self, earlier: Sequence[Piece], heard: Heard, expected: Sequence[str]) -> Verdict | None:
        """For an utterance that is not over yet: its likely phrase, if nothing that may follow could change that."""
        if not self.phrases or len(heard.syllables) > _MOST_SYLLABLES:
            return None
        # After a hesitation only the whole is tried: its end alone may be what was negated.
        pieces = earlier[_beginnings(earlier)[0] :]
        return self.phrases.match_if_complete(joined([*(piece.heard for piece in pieces), heard]), expected)

    def of_text(self, text: str, expected: Sequence[str]) -> Verdict:
        return self.phrases.match_text(text, expected) if self.phrases else Verdict()

    def of_dictation(self, text: str, expected: Sequence[str]) -> Verdict:
        """A server may write more than anybody would type."""
        return self.of_text(text, expected) if len(text) <= LONGEST_PHRASE else Verdict()

    def of_miss(self, miss: Verdict, text: str | None, heard: Heard | None, offered: Sequence[Suggestion]) -> Verdict:
        """What the second stage makes of words that the phrases did not match, and had no reply for."""
        if not self.second_stage or not text or miss.reply or miss.in_digits:
            return miss
        found = self.second_stage.answer(text, heard, offered)
        return found._replace(nearest=None if found.match else miss.nearest, woken=miss.woken, begun=miss.begun)


def _beginnings(earlier: Sequence[Piece]) -> list[int]:
    """The pieces at which a phrase may begin, in order. The last is `len(earlier)`, for the new utterance itself."""
    beginnings, hesitations, syllables = [len(earlier)], 0, 0
    for at in reversed(range(len(earlier))):
        hesitations += not earlier[at].verdict.in_digits
        syllables += len(earlier[at].heard.syllables)
        if not earlier[at].may_go_on or hesitations > _HESITATIONS or syllables > _MOST_JOINED_SYLLABLES:
            break
        if not (at and earlier[at - 1].verdict.in_digits and earlier[at].verdict.in_digits):
            beginnings.insert(0, at)
    return beginnings


def still_needed(pieces: Sequence[Piece]) -> int:
    """How many of the last pieces can bear on the next utterance: as part of its phrase, or as what came before."""
    return min(len(pieces), len(pieces) - _beginnings(pieces)[0] + 1)
