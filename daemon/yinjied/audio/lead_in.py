"""Waking a speaker that sleeps, so that it does not swallow the first word."""

import math
import time

import numpy as np

from yinjie.signal import Samples
from yinjied.audio.playback import PlaybackBuffer

_AWAKE_SECONDS = 2.0
# The device already gets zeros between messages, and a speaker that sleeps through those waits for a signal.
_HISS_LEVEL = 10 ** (-60 / 20)


class LeadIn:
    """Pulls from a `PlaybackBuffer`, but after a silence first gives a faint hiss for so many seconds."""

    def __init__(self, playback: PlaybackBuffer, seconds: float) -> None:
        self._playback = playback
        self._seconds = seconds
        self._frames_left = 0
        self._sounded_at = -math.inf
        self._noise = np.random.default_rng(0)

    def pull(self, frames: int, rate: int, delay: float) -> Samples | None:
        """As `PlaybackBuffer.pull`."""
        playback, now = self._playback, time.monotonic()
        if playback.idle or playback.paused or not playback.volume:
            self._frames_left = 0
        elif now - self._sounded_at > _AWAKE_SECONDS:
            self._frames_left = round(self._seconds * rate)
        block: Samples | None
        if self._frames_left > 0:
            self._frames_left -= frames
            block = self._noise.standard_normal(frames, np.float32) * np.float32(_HISS_LEVEL)
            # The echo canceller pairs the two streams by count, so it must see every block.
            playback.reference(block, rate)
        else:
            block = playback.pull(frames, rate, delay)
        if block is not None:
            self._sounded_at = now
        return block
