"""The bounded hand-over from a microphone's thread to the thread that listens."""

import queue
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import soxr

from yinjie.signal import RATE, Samples
from yinjied.messages.taps import Block, Played

# Waking the listener costs more than the audio does. Three of its steps are as many as keep a syllable's event prompt.
BLOCK_SECONDS = 0.09
_HELD_SECONDS = 10
_HELD_PLAYED_BLOCKS = 100


@dataclass(frozen=True)
class _Raw:
    data: bytes
    rate: int
    channels: int
    gated: bool
    lost: int
    played: Played


class Capture:
    """Takes audio in any format from one thread and gives it to another as `Block`s.

    `gate` is asked as each block arrives, with the device's delay, so that a listener that has fallen behind still
    leaves out the right audio.
    """

    def __init__(self, gate: Callable[[float], bool] = lambda delay: False) -> None:
        self.overflows = 0
        self._gate = gate
        self._waiting: queue.SimpleQueue[_Raw | None] = queue.SimpleQueue()
        self._played: deque[tuple[Samples, int]] = deque(maxlen=_HELD_PLAYED_BLOCKS)
        self._lost = 0
        self._rate = RATE
        self._resampler: soxr.ResampleStream | None = None

    @property
    def empty(self) -> bool:
        """Whether `read` would have to wait."""
        return self._waiting.empty()

    def write(self, data: bytes, rate: int, channels: int, delay: float = 0.0) -> None:
        """Hand over interleaved 32-bit floats that were sound `delay` seconds ago. Never blocks."""
        frames = len(data) // (4 * channels)
        if self._waiting.qsize() * frames >= _HELD_SECONDS * rate:
            self.overflows += 1
            self._lost += frames * RATE // rate
            return
        played = tuple(self._played.popleft() for _ in range(len(self._played))) if self._played else ()
        self._waiting.put(_Raw(data, rate, channels, self._gate(delay), self._lost, played))
        self._lost = 0

    def note_played(self, samples: Samples, rate: int) -> None:
        """Hand over a block that the speaker takes now. Never blocks."""
        self._played.append((samples, rate))

    def wake(self) -> None:
        """Make a waiting `read` return None."""
        self._waiting.put(None)

    def close(self) -> None:
        """Let the resampler go. If this object outlives the interpreter, soxr prints it as a leak."""
        self._rate, self._resampler = RATE, None

    def read(self, timeout: float) -> Block | None:
        """The next block, or None if none came in time."""
        try:
            raw = self._waiting.get(timeout=timeout)
        except queue.Empty:
            raw = None
        if raw is None:
            return None
        samples = np.frombuffer(raw.data, np.float32)
        samples = samples.reshape(-1, raw.channels).mean(axis=1) if raw.channels > 1 else samples.copy()
        if raw.rate != self._rate:
            self._rate, self._resampler = raw.rate, soxr.ResampleStream(raw.rate, RATE, 1)
        if self._resampler and raw.rate != RATE:
            samples = self._resampler.resample_chunk(samples)
        return Block(samples, raw.gated, raw.lost, raw.played)
