"""Microphones and speakers. The two blocking functions here are for commands; the service uses `manager`."""

import threading
import time
from collections.abc import Generator
from contextlib import closing

from yinjie.errors import YinjieError
from yinjie.signal import Samples
from yinjied.audio.capture import Capture
from yinjied.audio.playback import PlaybackBuffer, resample
from yinjied.audio.streams import InputStream, OutputStream

__all__ = ["microphone_blocks", "play"]

# A command has nothing to react to, so it can afford a buffer that rides out a busy machine.
_BUFFER_SECONDS = 0.2
_CHECK_SECONDS = 0.2


def microphone_blocks(device: str | None) -> Generator[Samples, None, None]:
    """Mono blocks at 16 kHz from the named microphone, or the default one, until the iterator is closed."""
    capture = Capture()
    with closing(InputStream(device, capture)) as stream:
        while True:
            if block := capture.read(_CHECK_SECONDS):
                yield block.samples
            elif fault := stream.fault():
                raise YinjieError(fault)


def play(samples: Samples, rate: int, device: str | None) -> None:
    """Play mono samples on the named speaker, or the default one, and return when the last has been heard."""
    playback, done = PlaybackBuffer(), threading.Event()
    with closing(OutputStream(device, playback, _BUFFER_SECONDS)) as stream:
        # A device that has only just woken swallows its first moments.
        time.sleep(_BUFFER_SECONDS)
        playback.add(resample(samples, rate, stream.rate), done.set)
        while not done.wait(_CHECK_SECONDS):
            if fault := stream.fault():
                raise YinjieError(fault)
