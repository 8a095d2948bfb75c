"""Finding what is overdue without looking at everything that waits."""

import heapq
import itertools
from collections.abc import Hashable
from typing import Generic, TypeVar

_Item = TypeVar("_Item", bound=Hashable)


class TimeIndex(Generic[_Item]):
    """Items with a time each. A change takes logarithmic time on average."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int]] = []
        self._items: dict[int, _Item] = {}
        self._numbers: dict[_Item, int] = {}
        self._counter = itertools.count()

    def set(self, item: _Item, time: float) -> None:
        """Add an item, or give it a new time."""
        self.discard(item)
        number = self._numbers[item] = next(self._counter)
        self._items[number] = item
        heapq.heappush(self._heap, (time, number))

    def discard(self, item: _Item) -> None:
        if (number := self._numbers.pop(item, None)) is None:
            return
        del self._items[number]
        # Its place in the heap stays until it comes to the top, or until such places are the majority.
        if len(self._heap) > 2 * len(self._items):
            self._heap = sorted(place for place in self._heap if place[1] in self._items)

    def take_before(self, time: float) -> list[_Item]:
        """Remove and return the items whose time is earlier than this, the earliest first."""
        taken = []
        while self._heap and self._heap[0][0] < time:
            if (item := self._items.pop(heapq.heappop(self._heap)[1], None)) is not None:
                del self._numbers[item]
                taken.append(item)
        return taken
