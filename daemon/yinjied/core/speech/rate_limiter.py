"""The limit on the rate of messages."""

import math

from yinjied.config.types import Priority
from yinjied.messages.commands import BusyError

_BURST_SECONDS = 5


class RateLimiter:
    """A token bucket for each priority, so that a flood of one takes nothing from the others."""

    def __init__(self, per_second: int) -> None:
        self.per_second = per_second
        self._refilled_at: dict[Priority, float] = {}

    def spend(self, priority: Priority, now: float, least_burst: int) -> None:
        """Count a message, or raise if it is one too many."""
        burst_seconds = max(_BURST_SECONDS, least_burst / self.per_second)
        refilled_at = max(now, self._refilled_at.get(priority, -math.inf))
        if refilled_at - now > burst_seconds - 0.5 / self.per_second:
            raise BusyError(f"too many messages: the limit is {self.per_second} a second at {priority} priority")
        self._refilled_at[priority] = refilled_at + 1 / self.per_second
