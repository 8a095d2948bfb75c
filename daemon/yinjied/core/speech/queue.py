"""Messages that wait their turn."""

import asyncio
from collections import OrderedDict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from typing import get_args

from yinjied.config.types import Priority
from yinjied.core.speech.time_index import TimeIndex
from yinjied.messages.commands import Say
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
    text_changed: asyncio.Event = field(default_factory=asyncio.Event)
    script: Script | None = None


class SpeechQueue:
    """Highest priority first, and first in, first out within a priority. No step for one entry looks at the others."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._lines = {priority: OrderedDict[QueuedMessage, None]() for priority in _LOWEST_FIRST}
        self._deadlines = TimeIndex[QueuedMessage]()

    def __len__(self) -> int:
        return sum(map(len, self._lines.values()))

    def __iter__(self) -> Iterator[QueuedMessage]:
        """In the order of speaking."""
        return (entry for line in reversed(self._lines.values()) for entry in line)

    def add(self, entry: QueuedMessage) -> QueuedMessage | None:
        """Queue an entry. When full, give back the newest of the lowest priority, which may be this very one."""
        self._lines[entry.message.priority][entry] = None
        self._set_deadline(entry)
        if len(self) <= self.limit:
            return None
        return self.remove(next(next(reversed(line)) for line in self._lines.values() if line))

    def put_back(self, entry: QueuedMessage, *, may_expire: bool = True) -> None:
        """Return an interrupted entry to the head of its priority. It had a place, so the limit does not apply."""
        line = self._lines[entry.message.priority]
        line[entry] = None
        line.move_to_end(entry, last=False)
        if may_expire:
            self._set_deadline(entry)

    def restore_deadlines(self) -> None:
        """Let every entry expire, also those that were put back without a deadline."""
        for entry in self:
            self._set_deadline(entry)

    def pop(self, held: Container[Priority] = ()) -> QueuedMessage | None:
        """The entry to be spoken next, of any priority that is not `held`."""
        for priority, line in reversed(self._lines.items()):
            if line and priority not in held:
                return self.remove(next(iter(line)))
        return None

    def remove(self, entry: QueuedMessage) -> QueuedMessage | None:
        """Take an entry out and return it, or return None if it is not in the queue."""
        line = self._lines[entry.message.priority]
        if entry not in line:
            return None
        del line[entry]
        self._deadlines.discard(entry)
        return entry

    def take_expired(self, now: float) -> list[QueuedMessage]:
        """Remove and return the entries that have waited longer than their `expires_in`."""
        return [entry for entry in self._deadlines.take_before(now) if self.remove(entry)]

    def take_all(self, priorities: Iterable[Priority]) -> list[QueuedMessage]:
        """Remove and return the entries of these priorities."""
        return [entry for priority in priorities for entry in list(self._lines[priority]) if self.remove(entry)]

    def _set_deadline(self, entry: QueuedMessage) -> None:
        if entry.message.expires_in is not None:
            self._deadlines.set(entry, entry.arrived + entry.message.expires_in)
