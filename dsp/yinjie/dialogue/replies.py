"""The replies of a dialogue, from when they are decided until they have been spoken."""

import uuid
from typing import NamedTuple

from yinjie.dialogue.orders import Cancel, Fillings, Speak

# The silence that a reply waits for. After a wake phrase or a miss, people often go on.
_QUIET_SECONDS = 0.3
_PROMPT_QUIET_SECONDS = 1.3
_LONGEST_HOLD_SECONDS = 20.0  # only a television or a crowd never stops


def new_id() -> str:
    return uuid.uuid4().hex[:16]


class _Held(NamedTuple):
    order: Speak
    is_prompt: bool
    since: float


class Replies:
    """It has no clock: times are the dialogue's. At most a turn's reply and one prompt are held."""

    def __init__(self) -> None:
        self.held: list[_Held] = []
        self.unfinished: set[str] = set()
        """The ids of those that were ordered and have not ended."""

    def add(self, text: str, expect: tuple[str, ...], fillings: Fillings, now: float, *, is_prompt: bool) -> None:
        """A prompt only invites a command, so any later reply makes it needless."""
        order = Speak(new_id(), text, expect, dict(fillings) if expect else {})
        self.held = [*(held for held in self.held if not held.is_prompt), _Held(order, is_prompt, now)]

    def cancel(self) -> list[Cancel]:
        self.held = []
        return [Cancel(each) for each in sorted(self.unfinished)]

    def due(self, now: float, quiet_seconds: float) -> list[Speak]:
        orders = []
        while self.held and _is_due(self.held[0], now, quiet_seconds):
            orders.append(self.held.pop(0).order)
        self.unfinished |= {order.id for order in orders}
        return orders


def _is_due(reply: _Held, now: float, quiet_seconds: float) -> bool:
    quiet = quiet_seconds >= (_PROMPT_QUIET_SECONDS if reply.is_prompt else _QUIET_SECONDS)
    return quiet or now - reply.since > _LONGEST_HOLD_SECONDS
