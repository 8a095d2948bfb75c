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
class Publication:
    packet: Packet
    keep: Keep
    about: str | None = None
    """Publications about the same thing never overtake each other."""
    delivered: Callable[[], None] | None = None
    """Called when the broker has it."""
    once: bool = False
    """It is worth a round trip to keep it from arriving twice."""


class Outbox:
    """Bounded and in order. A publication stays until the broker has it."""

    def __init__(self) -> None:
        self.dropped = 0
        self._publications: OrderedDict[Publication, None] = OrderedDict()
        self._refusals: OrderedDict[Publication, None] = OrderedDict()
        self._refused: Counter[str | None] = Counter()

    def __bool__(self) -> bool:
        return bool(self._publications or self._refusals)

    def add(self, publication: Publication) -> None:
        if publication.keep is Keep.REFUSAL and len(self._refusals) < REFUSAL_LIMIT:
            self._refusals[publication] = None
            self._refused[publication.about] += 1
        elif publication.keep is Keep.REFUSAL or (
            publication.keep is not Keep.ALWAYS and len(self._publications) >= BACKLOG_LIMIT
        ):
            self.dropped += 1
        else:
            if publication.about is not None and publication.about in self._refused:
                for earlier in [refusal for refusal in self._refusals if refusal.about == publication.about]:
                    self._remove(earlier)
                    self._publications[earlier] = None
            self._publications[publication] = None
            while len(self._publications) > OUTBOX_LIMIT:
                self._publications.popitem(last=False)
                self.dropped += 1

    def next_publications(self, *, with_refusals: bool) -> list[Publication]:
        """As many as may be on their way at once."""
        return list(islice(self._publications or (self._refusals if with_refusals else ()), _IN_FLIGHT))

    def delivered(self, publication: Publication) -> None:
        self._remove(publication)
        if publication.delivered:
            publication.delivered()

    def drop(self, publication: Publication) -> None:
        """Give it up, without calling it delivered."""
        self._remove(publication)
        self.dropped += 1

    def drop_live(self) -> None:
        """The connection has broken."""
        for publication in [publication for publication in self._publications if publication.keep is Keep.IF_LIVE]:
            self.drop(publication)

    def _remove(self, publication: Publication) -> None:
        self._publications.pop(publication, None)
        if publication in self._refusals:
            del self._refusals[publication]
            self._refused[publication.about] -= 1
            if not self._refused[publication.about]:
                del self._refused[publication.about]
