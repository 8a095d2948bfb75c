"""What the service reports besides what it hears. Each event has one JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from yinjie.listen.events import Event as Heard

FinalState = Literal["finished", "cancelled", "expired", "rejected", "failed"]


@dataclass(frozen=True)
class Sentence:
    """A sentence of a message. `start` and `end` count Unicode code points in the message's text."""

    index: int
    start: int
    end: int
    text: str
    unread: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Progress:
    """A step in the life of a message, which ends in exactly one final state."""

    id: str
    state: Literal["accepted", "started", "sentence"] | FinalState
    reason: str | None = None
    sentence: Sentence | None = None
    busy: bool = False
    """It was rejected only for want of room or time."""
    text: str | None = field(default=None, compare=False)
    """How the message began, with a final state, if that is known. Only the monitor shows it."""
    expect: tuple[str, ...] = ()
    """With `started`: the intents that answer the message, if it is a question."""

    def to_json(self) -> dict[str, Any]:
        sentence = asdict(self.sentence) if self.sentence else {}
        expect = {"expect": list(self.expect)} if self.expect else {}
        return {"id": self.id, "state": self.state, "reason": self.reason, **sentence, **expect}


@dataclass(frozen=True)
class Health:
    """How one part is doing. `detail` is for people, and `facts` are the part's own levels and counters."""

    state: Literal["ok", "off", "degraded", "failed"]
    detail: str | None = None
    facts: Mapping[str, str | float | bool | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Status:
    """The health of every part, by name. Reported whenever any of it changes."""

    parts: Mapping[str, Health]

    def to_json(self) -> dict[str, Any]:
        return {name: {"state": part.state, "detail": part.detail, **part.facts} for name, part in self.parts.items()}


Event = Heard | Progress | Status
