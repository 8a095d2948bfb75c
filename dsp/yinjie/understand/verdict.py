"""What understanding gives."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from yinjie.listen.events import Nearest, SlotValue, Suggestion

WAKE = "wake"


class Intent(NamedTuple):
    """What some phrases mean. Those of a plain list have no `name`. `slots` are all that its phrases may fill."""

    name: str | None = None
    reply: str | None = None
    anywhere: bool = False
    expect: tuple[str, ...] = ()
    only_when_expected: bool = False
    slots: frozenset[str] = frozenset()
    topic: bool = False

    @property
    def is_wake(self) -> bool:
        return self.name == WAKE

    @property
    def is_judged(self) -> bool:
        """Whether the words around one of its phrases must show that the speaker wants it done."""
        return self.anywhere and not self.topic and not self.is_wake


class Match(NamedTuple):
    intent: Intent
    text: str
    confidence: float
    said: Mapping[str, str] = MappingProxyType({})
    """The words that filled each slot."""
    slots: Mapping[str, SlotValue] = MappingProxyType({})
    is_filler: bool = False
    """It is also a courtesy that may follow any phrase, as 谢谢 is."""
    opens_with_number: bool = False
    ends_in_digits: bool = False


class Verdict(NamedTuple):
    """What an utterance held: a match, or else what is known of why there is none."""

    match: Match | None = None
    nearest: Nearest | None = None
    woken: bool = False
    """The wake phrase was said: alone, before the match, or before other speech."""
    begun: bool = False
    """It may be the beginning of a phrase."""
    in_digits: bool = False
    """It stops in a string of digits that may go on, so even a match must wait."""
    reply: str | None = None
    """To be spoken as it stands, in place of the intent's reply or of that to a miss."""
    suggestions: tuple[Suggestion, ...] = ()
    ignored: bool = False
    """It was not meant for the service, and gets no reply."""
    intent: Intent | None = None
    """That of a phrase whose number does not fit. The `reply` to that is due only if the phrase would have counted."""

    @property
    def refused(self) -> bool:
        """A phrase was clearly said and must not count, so no part of the utterance may count either."""
        return bool(
            self.nearest and self.nearest.reason in ("negated", "not_a_request", "out_of_range", "wrong_length")
        )
