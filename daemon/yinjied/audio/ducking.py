"""Having PulseAudio or PipeWire turn other programs down during speech.

A sound server ducks for as long as a stream with a certain role is open. The speaker's own stream is always open, so
a second, silent stream carries that role, and exists only while there is speech.
"""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from yinjie.errors import YinjieError
from yinjied.audio.playback import PlaybackBuffer
from yinjied.audio.streams import OutputStream

SPEECH_ROLE = "a11y"
"""The role of the speaker's stream: PulseAudio's name for synthetic speech."""
DUCKING_ROLE = "announcement"
# The music should not come up between two messages.
_LINGER_SECONDS = 0.6
_BUFFER_SECONDS = 0.2
_RETRY_SECONDS = 5.0


@contextmanager
def stream_role(role: str) -> Iterator[None]:
    """Give a role to the streams that are opened meanwhile. Through PortAudio, only the environment can carry one."""
    pulse, pipewire = os.environ.get("PULSE_PROP", ""), os.environ.get("PIPEWIRE_PROPS", "")
    others = pipewire.strip().removeprefix("{").removesuffix("}")
    os.environ.update(PULSE_PROP=f"{pulse} media.role={role}", PIPEWIRE_PROPS=f"{{ {others} media.role={role} }}")
    try:
        yield
    finally:
        # They stay set, because to add or remove a variable is not safe while other threads read the environment.
        os.environ.update(PULSE_PROP=pulse, PIPEWIRE_PROPS=pipewire)


class Ducker:
    """Opens and closes the silent stream, on the devices' thread. Speech is held until the stream is open."""

    def __init__(self, device: str, playback: PlaybackBuffer) -> None:
        self.problem: str | None = None
        self._device = device
        self._playback = playback
        self._stream: OutputStream | None = None
        self._needed_at = -math.inf
        self._retry_at = -math.inf

    def tend(self, has_speaker: bool) -> None:
        """Call this whenever speech is added, and now and then."""
        playback, now = self._playback, time.monotonic()
        if has_speaker and not (playback.idle or playback.paused):
            self._needed_at = now
        is_needed = has_speaker and now - self._needed_at < _LINGER_SECONDS
        if not is_needed or (self._stream and self._stream.fault()):
            self.close()
        if is_needed and not self._stream and now >= self._retry_at:
            self._open()
        playback.held = has_speaker and not is_needed

    def close(self) -> None:
        if self._stream:
            self._stream.close()
        self._stream = None

    def _open(self) -> None:
        try:
            with stream_role(DUCKING_ROLE):
                self._stream = OutputStream(self._device, PlaybackBuffer(), _BUFFER_SECONDS)
        except YinjieError as error:
            self.problem = f"music is not turned down, which needs PulseAudio or PipeWire: {error}"
            self._retry_at = time.monotonic() + _RETRY_SECONDS
        else:
            self.problem = None
