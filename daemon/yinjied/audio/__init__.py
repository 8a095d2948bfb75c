"""Microphones and speakers. The two blocking functions here are for commands; the service uses `manager`."""

import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import closing

import numpy as np

from yinjie.errors import YinjieError
from yinjie.signal import Samples
from yinjied.audio.capture import Capture
from yinjied.audio.playback import PlaybackBuffer, resampled
from yinjied.audio.streams import InputStream, OutputStream

__all__ = ["microphone_blocks", "play"]

# A command has nothing to react to, so it can afford a buffer that rides out a busy machine.
_BUFFER_SECONDS = 0.2
_CHECK_SECONDS = 0.2
_AHEAD_SECONDS = 10.0


def microphone_blocks(device: str | None) -> Generator[Samples, None, None]:
    """Mono blocks at 16 kHz from the named microphone, or the default one, until the iterator is closed."""
    capture = Capture()
    with closing(InputStream(device, capture)) as stream:
        while True:
            if block := capture.read(_CHECK_SECONDS):
                yield block.samples
            elif fault := stream.fault():
                raise YinjieError(fault)


def play(samples: Samples | Iterable[Samples], rate: int, device: str | None) -> None:
    """Play mono samples on the named speaker, or the default one, and return when the last has been heard.

    Blocks of samples are taken a few seconds ahead of the speaker, so the first sounds before the rest is made.
    """
    playback = PlaybackBuffer()
    waiting: deque[tuple[int, threading.Event]] = deque()
    with closing(OutputStream(device, playback, _BUFFER_SECONDS)) as stream:
        # A device that has only just woken swallows its first moments.
        time.sleep(_BUFFER_SECONDS)
        for block in resampled([samples] if isinstance(samples, np.ndarray) else samples, rate, stream.rate):
            waiting.append((len(block), threading.Event()))
            playback.add(block, waiting[-1][1].set)
            while sum(length for length, _ in waiting) > _AHEAD_SECONDS * stream.rate:
                _await_playing(waiting.popleft()[1], stream)
        if waiting:
            _await_playing(waiting[-1][1], stream)


def _await_playing(heard: threading.Event, stream: OutputStream) -> None:
    while not heard.wait(_CHECK_SECONDS):
        if fault := stream.fault():
            raise YinjieError(fault)
