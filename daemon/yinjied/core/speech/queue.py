"""Messages that wait their turn."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from typing import get_args

from yinjied.config.types import Priority
from yinjied.messages.commands import Say
from yinjied.system import clock
from yinjied.voices.script import Script

_LOWEST_FIRST: tuple[Priority, ...] = get_args(Priority)


@dataclass(eq=False)
class QueuedMessage:
    """An accepted message and how far it has got. `arrived` is an uptime."""

    message: Say
    arrived: float
    started: bool = False
    next_sentence: int = 0
    tries: int = 0
    """Goes at the next sentence that are not known to have ended well: all but the last ended the process."""
    fault: str | None = None
    """Why its text broke off. What came is spoken, and then it fails."""
    last_piece: float = field(default_factory=lambda: clock.uptime())
    """The uptime at which its text last grew, or at which this run found it."""
    text_changed: asyncio.Event = field(default_factory=asyncio.Event)
    script: Script | None = None

    @property
    def deadline(self) -> float:
        return math.inf if self.message.expires_in is None else self.arrived + self.message.expires_in


class SpeechQueue:
    """Highest priority first, and first in, first out within a priority."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._lines: dict[Priority, deque[QueuedMessage]] = {priority: deque() for priority in _LOWEST_FIRST}

    def __len__(self) -> int:
        return sum(map(len, self._lines.values()))

    def __iter__(self) -> Iterator[QueuedMessage]:
        """In the order of speaking."""
        return (entry for line in reversed(self._lines.values()) for entry in line)

    def add(self, entry: QueuedMessage) -> QueuedMessage | None:
        """Queue an entry. When full, give back the newest of the lowest priority, which may be this very one."""
        self._lines[entry.message.priority].append(entry)
        if len(self) <= self.limit:
            return None
        return next(line for line in self._lines.values() if line).pop()

    def put_back(self, entry: QueuedMessage) -> None:
        """Return an interrupted entry to the head of its priority. It had a place, so the limit does not apply."""
        self._lines[entry.message.priority].appendleft(entry)

    def pop(self, held: Container[Priority] = ()) -> QueuedMessage | None:
        """The entry to be spoken next, of any priority that is not `held`."""
        lines = reversed(self._lines.items())
        return next((line.popleft() for priority, line in lines if line and priority not in held), None)

    def remove(self, unwanted: Callable[[QueuedMessage], bool]) -> list[QueuedMessage]:
        """Take out the entries that fit, and return them."""
        removed = [entry for entry in self if unwanted(entry)]
        for entry in removed:
            self._lines[entry.message.priority].remove(entry)
        return removed
