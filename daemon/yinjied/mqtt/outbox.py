"""Packets that wait for the broker."""

from collections import Counter, OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice

from yinjied.mqtt.client import Packet

OUTBOX_LIMIT = 25_000
BACKLOG_LIMIT = 5_000
REFUSAL_LIMIT = 10_000
# An MQTT 5 broker may hang up on more than it allows, and aiomqtt does not tell us how many that is.
_IN_FLIGHT = 10


class Keep(Enum):
    """How hard to try with a packet that cannot be sent at once."""

    ALWAYS = auto()
    """Until the outbox is full, when the oldest packet is dropped."""
    IF_ROOM = auto()
    """Unless there is a backlog, so that many of these cannot push the others out."""
    IF_LIVE = auto()
    """The same, and not across a break either, for what would mislead if it came late."""
    REFUSAL = auto()
    """In a line of its own that all else overtakes, because a flood makes any number of these."""


@dataclass(frozen=True, eq=False, slots=True)
class Letter:
    packet: Packet
    keep: Keep
    about: str | None = None
    """Letters about the same thing never overtake each other."""
    delivered: Callable[[], None] | None = None
    """Called when the broker has it."""
    once: bool = False
    """It is worth a round trip to keep it from arriving twice."""


class Outbox:
    """Bounded and in order. A letter stays until the broker has it."""

    def __init__(self) -> None:
        self.dropped = 0
        self._letters: OrderedDict[Letter, None] = OrderedDict()
        self._refusals: OrderedDict[Letter, None] = OrderedDict()
        self._refused: Counter[str | None] = Counter()

    def __bool__(self) -> bool:
        return bool(self._letters or self._refusals)

    def add(self, letter: Letter) -> None:
        if letter.keep is Keep.REFUSAL and len(self._refusals) < REFUSAL_LIMIT:
            self._refusals[letter] = None
            self._refused[letter.about] += 1
        elif letter.keep is Keep.REFUSAL or (letter.keep is not Keep.ALWAYS and len(self._letters) >= BACKLOG_LIMIT):
            self.dropped += 1
        else:
            if letter.about is not None and letter.about in self._refused:
                for earlier in [refusal for refusal in self._refusals if refusal.about == letter.about]:
                    self._remove(earlier)
                    self._letters[earlier] = None
            self._letters[letter] = None
            while len(self._letters) > OUTBOX_LIMIT:
                self._letters.popitem(last=False)
                self.dropped += 1

    def next_letters(self, *, with_refusals: bool) -> list[Letter]:
        """As many as may be on their way at once."""
        return list(islice(self._letters or (self._refusals if with_refusals else ()), _IN_FLIGHT))

    def delivered(self, letter: Letter) -> None:
        self._remove(letter)
        if letter.delivered:
            letter.delivered()

    def drop_live(self) -> None:
        """The connection has broken."""
        for letter in [letter for letter in self._letters if letter.keep is Keep.IF_LIVE]:
            self._remove(letter)
            self.dropped += 1

    def _remove(self, letter: Letter) -> None:
        self._letters.pop(letter, None)
        if letter in self._refusals:
            del self._refusals[letter]
            self._refused[letter.about] -= 1
            if not self._refused[letter.about]:
                del self._refused[letter.about]
