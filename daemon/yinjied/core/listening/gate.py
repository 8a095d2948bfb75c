"""The gate that keeps the service from hearing itself."""

import time
from dataclasses import dataclass

from yinjied.audio.playback import PlaybackBuffer


@dataclass
class MicrophoneGate:
    """Closed while the microphone is muted, and while the room may still hold the service's own voice, uncancelled."""

    playback: PlaybackBuffer
    tail_seconds: float
    echo_cancelled: bool = False
    muted: bool = False

    def closed(self, delay: float) -> bool:
        """Whether audio that arrives now, and was sound `delay` seconds ago, is to be left unheard."""
        sounding = time.monotonic() - delay < self.playback.sounding_until + self.tail_seconds
        return self.muted or (sounding and not self.echo_cancelled)
