"""The thread that listens."""

import logging
import math
import threading
import time

from yinjie.listen import Listener
from yinjie.listen.events import Event
from yinjied.audio.capture import Capture
from yinjied.audio.echo import EchoCanceller
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub
from yinjied.messages.taps import Block
from yinjied.system.clock import FAULT_SHOWN_SECONDS
from yinjied.system.watchdog import Watchdog

log = logging.getLogger(__name__)

_GAP_SECONDS = 1.0
_HANG_SECONDS = 20.0
_SAME_FAULT_SECONDS = 600.0
# No longer than the listener looks ahead, so a syllable that begins during a doze is still published on time.
_DOZE_SECONDS = 0.25


class ListenerThread:
    """Feeds captured audio to a listener and posts its events. With no listener the audio is let go."""

    def __init__(self, hub: Hub, capture: Capture, watchdog: Watchdog, canceller: EchoCanceller | None) -> None:
        self._hub = hub
        self._capture = capture
        self._watchdog = watchdog
        self._canceller = canceller
        self._wanted: Listener | None = None
        self._listener: Listener | None = None
        self._health = Health("off")
        self._errors = 0
        self._failed_at = -math.inf
        self._clock = 0
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="hearing", daemon=True)

    @property
    def _failing(self) -> bool:
        return time.monotonic() - self._failed_at < FAULT_SHOWN_SECONDS

    @property
    def health(self) -> Health:
        if self._failing:
            return Health("degraded", "the listener raised an error and was restarted", {"errors": self._errors})
        return Health(self._health.state, self._health.detail, {"errors": self._errors})

    def use(self, listener: Listener | Health) -> None:
        """Listen with this listener from the next block on, or be told why there is none."""
        self._wanted, self._health = (None, listener) if isinstance(listener, Health) else (listener, Health("ok"))

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """End the thread, after the block in hand. Blocks."""
        self._stopping = True
        self._capture.wake()
        self._thread.join(_GAP_SECONDS)

    def _run(self) -> None:
        while not self._stopping:
            # Several blocks on one waking cost little more than one. A monitor page wants them as they come.
            if self._listener and self._listener.idle and self._capture.empty and not self._hub.heard:
                time.sleep(_DOZE_SECONDS)
            block = self._capture.read(_GAP_SECONDS)
            with self._watchdog.step("listening", _HANG_SECONDS):
                try:
                    if block and self._canceller:
                        block = self._canceller.cancel(block)
                    if block and len(block.samples):
                        self._hub.heard(self._clock + block.lost, block)
                    events = self._hear(block)
                except Exception:
                    if time.monotonic() - self._failed_at > _SAME_FAULT_SECONDS:
                        log.exception("the listener failed")
                    self._errors += 1
                    self._failed_at = time.monotonic()
                    self._listener = None
                    events = []
            self._clock += block.lost + len(block.samples) if block else 0
            for event in events:
                self._hub.post(event)

    def _hear(self, block: Block | None) -> list[Event]:
        events = []
        if (wanted := self._wanted) is not self._listener:
            events += self._listener.flush() if self._listener else []
            self._listener = wanted
            if wanted:
                wanted.reset()
                wanted.skip(self._clock)
        if self._listener is None:
            return events
        if block is None:
            # The microphone has gone or the file has ended; an open utterance must not wait for it.
            return events + self._listener.flush()
        if block.lost:
            events += self._listener.skip(block.lost)
        return events + (self._listener.skip(len(block.samples)) if block.gated else self._listener.feed(block.samples))
