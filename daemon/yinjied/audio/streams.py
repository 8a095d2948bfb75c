"""Open PortAudio streams, at whatever rate and channel count the device offers."""

import atexit
import functools
import gc
import itertools
import logging
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from yinjie.errors import YinjieError
from yinjie.signal import RATE
from yinjied.audio import capture, playback
from yinjied.audio.lead_in import LeadIn
from yinjied.audio.portaudio import Kind, choose_device, hushed, library, list_devices

log = logging.getLogger(__name__)

_STALL_SECONDS = 2.0
_FIRST_BLOCK_POLL_SECONDS = 0.005
INPUT_BUFFER_SECONDS = 0.2
_SWITCH_SECONDS = 0.001
_COMMON_RATES = (48_000, 44_100, 32_000, 16_000, 8_000)


@functools.cache
def _shorten_waits_for_the_gil() -> None:
    """The speaker's callback has about a block's time to spare. Once only, since what is frozen is never collected."""
    # The callback waits this long each time that numpy lets go of the GIL.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # A full collection of all that was loaded at the start would hold it for 50 ms.
    gc.freeze()
    atexit.register(gc.unfreeze)  # or soxr prints its frozen resamplers as leaks


class _Stream:
    """A running stream. PortAudio tells nobody when one dies, so ask `fault` now and then."""

    def __init__(
        self, kind: Kind, name: str | None, block_seconds: float, buffer_seconds: float, callback: Callable[..., None]
    ) -> None:
        sounddevice = library()
        device = choose_device(list_devices(kind), kind, name)
        self.name = device.name
        if name in (None, "default") and device.is_fallback:
            log.warning("ALSA's default %s is absent, so %r is used", kind, device.name)
        self._kind = kind
        listening = kind == "microphone"
        rates = dict.fromkeys((RATE if listening else device.rate, device.rate, *_COMMON_RATES))
        counts = dict.fromkeys((1, min(2, device.channels), device.channels))
        refusals = []
        for self.rate, self._channels in itertools.product(rates, counts):
            stream, self._ended = None, threading.Event()
            try:
                with hushed():
                    stream = (sounddevice.RawInputStream if listening else sounddevice.RawOutputStream)(
                        device=device.index,
                        samplerate=self.rate,
                        channels=self._channels,
                        dtype="float32",
                        blocksize=round(block_seconds * self.rate),
                        latency=buffer_seconds,
                        callback=callback,
                        finished_callback=self._ended.set,
                    )
                    self._latency: float = stream.latency
                    self._called = started = time.monotonic()
                    stream.start()
            except sounddevice.PortAudioError as error:
                refusals.append(error.args[0])
                if stream is not None:
                    stream.close()
            else:
                self._stream = stream
                self._await_first_block(started)
                return
        raise YinjieError(f"cannot open the {kind} {device.name!r}, which may be in use or gone: {refusals[0]}")

    def _await_first_block(self, started: float) -> None:
        """Only then is the stream sound: if its server dies sooner, PortAudio 19.6 loops without end."""
        while self._called == started and not self.fault():
            time.sleep(_FIRST_BLOCK_POLL_SECONDS)

    def fault(self) -> str | None:
        """Why the stream is of no more use, or None while it runs. Never blocks, and any thread may ask."""
        if self._ended.is_set():
            return f"the {self._kind} {self.name!r} has gone"
        if time.monotonic() - self._called > _STALL_SECONDS:
            return f"the {self._kind} {self.name!r} has stalled"
        return None

    def close(self) -> None:
        """Stop at once, without waiting for a device that may never drain."""
        with hushed():
            self._stream.abort()
            self._stream.close()


class InputStream(_Stream):
    """A microphone that writes to a `Capture`."""

    def __init__(self, name: str | None, target: capture.Capture) -> None:
        self._capture = target
        super().__init__("microphone", name, capture.BLOCK_SECONDS, INPUT_BUFFER_SECONDS, self._copy)

    def _copy(self, data: Any, frames: int, times: Any, status: Any) -> None:
        self._called = time.monotonic()
        self._capture.overflows += status.input_overflow
        delay = max(times.currentTime - times.inputBufferAdcTime, frames / self.rate)
        self._capture.write(bytes(data), self.rate, self._channels, min(delay, _STALL_SECONDS))


class OutputStream(_Stream):
    """A speaker that plays from a `PlaybackBuffer`, and plays silence between, so that no amplifier dozes off."""

    def __init__(
        self, name: str | None, source: playback.PlaybackBuffer, buffer_seconds: float, lead_in_seconds: float = 0
    ) -> None:
        self._playback = source
        self._lead_in = LeadIn(source, lead_in_seconds)
        _shorten_waits_for_the_gil()
        super().__init__("speaker", name, playback.BLOCK_SECONDS, buffer_seconds, self._copy)

    def _copy(self, data: Any, frames: int, times: Any, status: Any) -> None:
        self._called = time.monotonic()
        self._playback.underruns += status.output_underflow
        block = None
        if not self._playback.rest():
            # Some drivers report no time, and some a wild one.
            delay = min(max(times.outputBufferDacTime - times.currentTime, self._latency), _STALL_SECONDS)
            block = self._lead_in.pull(frames, self.rate, delay + frames / self.rate)
        if block is None:
            data[:] = bytes(len(data))
        else:
            np.frombuffer(data, np.float32).reshape(frames, self._channels)[:] = block[:, None]
