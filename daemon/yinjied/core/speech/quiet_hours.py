"""What quiet hours do to a message."""

from collections.abc import Sequence
from datetime import datetime
from typing import get_args

from yinjied.config.hours import is_within
from yinjied.config.speech import QuietHours
from yinjied.config.types import Priority

_LOWEST_FIRST: tuple[Priority, ...] = get_args(Priority)


def rules_in_force(rules: Sequence[QuietHours]) -> dict[Priority, QuietHours]:
    """For each priority that is restricted at this time of day, the first rule that covers it."""
    return {
        priority: rule
        for rule in reversed(rules)
        if is_within(rule.hours, datetime.now())
        for priority in _LOWEST_FIRST[: _LOWEST_FIRST.index(rule.below)]
    }
