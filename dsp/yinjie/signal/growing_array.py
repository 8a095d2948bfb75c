"""An array that grows at its end."""

import numpy as np

from yinjie.signal import Floats


class GrowingArray:
    """Samples, or rows of `shape`, appended in amortised constant time."""

    def __init__(self, *shape: int) -> None:
        self._room = np.empty((0, *shape), np.float32)
        self._used = 0

    def extend(self, rows: Floats) -> None:
        end = self._used + len(rows)
        if end > len(self._room):
            room = np.empty((2 * end, *self._room.shape[1:]), np.float32)
            room[: self._used] = self.rows
            self._room = room
        self._room[self._used : end] = rows
        self._used = end

    @property
    def rows(self) -> Floats:
        """All that was appended, as a view."""
        return self._room[: self._used]
