"""What is about to be played: the hand-over from the speech queue to a speaker's thread."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import soxr

from yinjie.signal import Samples
from yinjied.messages.taps import Tap

BLOCK_SECONDS = 0.02
FADE_SECONDS = 0.01

Mark = Callable[[], object]
"""Called on the speaker's thread once all audio before it has left the device. It must not block."""


def resampled(blocks: Iterable[Samples], rate: int, target: int) -> Iterator[Samples]:
    """A sound that comes in blocks at a speaker's own rate, with no seams between them."""
    if rate == target:
        yield from (np.clip(np.asarray(block, np.float32), -1, 1) for block in blocks)
        return
    resampler = soxr.ResampleStream(rate, target, 1)
    for block in blocks:
        yield np.clip(resampler.resample_chunk(np.array(block, np.float32)), -1, 1)
    yield np.clip(resampler.resample_chunk(np.zeros(0, np.float32), last=True), -1, 1)


@dataclass
class _Clip:
    rest: Samples
    audible: bool


class PlaybackBuffer:
    """Plays clips back to back, and fades over every cut, pause and change of volume so that none clicks."""

    def __init__(self, volume: float = 1.0) -> None:
        self.volume = volume
        self.paused = False
        self.held = False
        """Works like `paused`, but is for the devices' thread, while the speaker is not ready."""
        self.underruns = 0
        self.sounding_until = -np.inf
        """The monotonic time until which the room hears what was pulled."""
        self.loaded = threading.Event()
        """Set by every `add` and at the end of a pause, for a consumer that sleeps while the buffer is idle."""
        self.tap: Tap[[Samples, int]] = Tap()
        """Gets each block as it goes to the speaker, and its rate. Nothing comes between messages."""
        self.reference: Tap[[Samples, int]] = Tap()
        """The same with the silence between, for echo cancellation."""
        self._lock = threading.Lock()
        self._items: deque[_Clip | Mark] = deque()
        self._in_device: deque[tuple[int, Mark]] = deque()
        self._pulled = 0
        self._gain = volume
        self._fade_frames = 1

    @property
    def idle(self) -> bool:
        """Whether nothing is left to play or to report."""
        return not (self._items or self._in_device)

    @property
    def _is_halted(self) -> bool:
        return self.paused or self.held

    def add(self, *items: Samples | Mark) -> None:
        """Append clips, at the speaker's rate, and marks."""
        wrapped = [item if callable(item) else _Clip(item, bool(item.any())) for item in items]
        with self._lock:
            self._items.extend(wrapped)
        self.loaded.set()

    def cut(self, *, fade: bool = True) -> None:
        """Fade out what is playing and forget the rest, marks included. A speaker that has gone needs no fade."""
        with self._lock:
            heads = [item.rest[: self._fade_frames] for item in self._items if isinstance(item, _Clip)]
            self._items.clear()
            self._in_device.clear()
            if fade and heads and self._gain > 0:
                tail = np.concatenate(heads)[: self._fade_frames]
                self._items.append(_Clip(tail * np.linspace(1, 0, len(tail), dtype=np.float32), bool(tail.any())))

    def rest(self) -> bool:
        """Stand in for `pull`, far more cheaply, if there is nothing to play or to report. False if there is."""
        if self._items or self._in_device or self.reference:
            return False
        self._gain = 0.0 if self._is_halted else self.volume
        return True

    def pull(self, frames: int, rate: int, delay: float) -> Samples | None:
        """The next `frames` samples, or None for silence. The device will play them in `delay` seconds.

        Marks are timed by how much the device has taken since, not by a clock, so a stalled device reports nothing.
        """
        with self._lock:
            self._fade_frames = round(FADE_SECONDS * rate)
            due = []
            while self._in_device and self._in_device[0][0] <= self._pulled:
                due.append(self._in_device.popleft()[1])
            target = 0.0 if self._is_halted else self.volume
            block = None
            if self._items and not (self._is_halted and self._gain == 0):
                if any(isinstance(item, _Clip) and item.audible for item in self._items):
                    self.sounding_until = time.monotonic() + delay + frames / rate
                block = self._take(frames, round(delay * rate))
                self._amplify(block, target)
            else:
                self._gain = target
            self._pulled += frames
        if block is not None:
            self.tap(block, rate)
        if self.reference:
            self.reference(np.zeros(frames, np.float32) if block is None else block, rate)
        for mark in due:
            mark()
        return block

    def _take(self, frames: int, delay_frames: int) -> Samples:
        block = np.zeros(frames, np.float32)
        wanted = min(frames, self._fade_frames) if self._is_halted else frames
        filled = 0
        while self._items and filled < wanted:
            item = self._items[0]
            if not isinstance(item, _Clip):
                self._in_device.append((self._pulled + filled + delay_frames, item))
                self._items.popleft()
                continue
            part, item.rest = item.rest[: wanted - filled], item.rest[wanted - filled :]
            block[filled : filled + len(part)] = part
            filled += len(part)
            if not len(item.rest):
                self._items.popleft()
        return block

    def _amplify(self, block: Samples, target: float) -> None:
        if self._gain == target:
            block *= target
            return
        reach = np.arange(1, len(block) + 1) / self._fade_frames
        gains = self._gain + np.clip(target - self._gain, -reach, reach)
        block *= gains
        self._gain = target if abs(target - self._gain) <= reach[-1] else float(gains[-1])
