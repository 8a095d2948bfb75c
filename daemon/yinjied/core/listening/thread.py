"""The thread that listens."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from yinjie.dialogue.orders import Order
from yinjie.errors import YinjieError
from yinjie.listen import Listener
from yinjie.listen.events import Event
from yinjie.signal.clipping import CLIPPING_ADVICE, ClippingMeter
from yinjied.audio.capture import BLOCK_SECONDS, Capture
from yinjied.audio.echo import EchoCanceller
from yinjied.core.listening.gate import MicrophoneGate
from yinjied.core.listening.passes import FinalPasses
from yinjied.messages.commands import BusyError
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub
from yinjied.messages.taps import Block
from yinjied.system.clock import FAULT_SHOWN_SECONDS
from yinjied.system.watchdog import Watchdog

if TYPE_CHECKING:
    from yinjie.dialogue.dialogue import Dialogue
    from yinjie.understand.understanding import Understanding

log = logging.getLogger(__name__)

_GAP_SECONDS = 1.0
_HANG_SECONDS = 20.0
_SAME_FAULT_SECONDS = 600.0
# No longer than the listener looks ahead, so a syllable that begins during a doze is still published on time.
_DOZE_SECONDS = 0.25
_MOST_JOINED = 4
_MOST_REQUESTS = 50

Request = Callable[["Dialogue"], list[Event] | None]


def _joined(blocks: list[Block | None]) -> list[Block | None]:
    """As one block, if nothing is missing between them and all are to be heard."""
    plain = [block.samples for block in blocks if block and not (block.gated or block.lost or block.played)]
    return [Block(np.concatenate(plain), False, 0)] if len(plain) == len(blocks) else blocks


class ListenerThread:
    """Feeds captured audio to a listener, and hands its events and its dialogue's orders to `deliver`.

    With no listener the audio is let go.
    """

    def __init__(
        self,
        hub: Hub,
        capture: Capture,
        gate: MicrophoneGate,
        watchdog: Watchdog,
        canceller: EchoCanceller | None,
        deliver: Callable[[Event | Order], object],
    ) -> None:
        self.dictates = False
        """Set it while there is a dictation server."""
        self._speaker = (False, False)
        self._gate = gate
        self._deliver = deliver
        self._requests: deque[Request] = deque()
        self._called = threading.Event()
        self._passes = FinalPasses(watchdog, self._rouse)
        self._heard_at, self._waited_until = -math.inf, time.monotonic()
        self._hub = hub
        self._capture = capture
        self._watchdog = watchdog
        self._canceller = canceller
        self._wanted: Listener | None = None
        self._listener: Listener | None = None
        self._understanding: Understanding | None = None
        self._health = Health("off")
        self._errors = 0
        self._failed_at = -math.inf
        self._clipping, self._clipped_at = ClippingMeter(), -math.inf
        self._clock = 0
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="hearing", daemon=True)

    @property
    def _failing(self) -> bool:
        return time.monotonic() - self._failed_at < FAULT_SHOWN_SECONDS

    @property
    def health(self) -> Health:
        phrases = self._wanted.phrases if self._wanted else None
        facts = {
            "errors": self._errors,
            **self._passes.counts,
            **({"phrases": len(phrases.file.entries)} if phrases else {}),
        }
        if self._failing:
            return Health("degraded", "the listener raised an error and was restarted", facts)
        return Health(self._health.state, self._health.detail, facts)

    @property
    def understanding(self) -> "Understanding | None":
        """Other threads may use this part of the dialogue, and must leave the rest to `request`."""
        return self._understanding

    def request(self, request: Request) -> None:
        """Have the thread call this with its dialogue, soon and in order, and deliver what it gives."""
        if len(self._requests) >= _MOST_REQUESTS:
            raise BusyError(f"the listener is {_MOST_REQUESTS} commands behind")
        self.tell(request)

    def tell(self, news: Request) -> None:
        """As `request`, for what the dialogue must not miss. There is at most one for each message or transcript."""
        self._requests.append(news)
        self._rouse()

    def set_speaker(self, *, busy: bool, paused: bool) -> None:
        if self._speaker != (busy, paused):
            self._speaker = busy, paused
            self._rouse()

    def _rouse(self) -> None:
        self._called.set()
        self._capture.wake()

    def use(self, listener: Listener | None, health: Health) -> None:
        """Listen with this listener from the next block on. If there is none, `health` says why."""
        self._wanted, self._health = listener, health
        self._understanding = self._wanted.dialogue.understanding if self._wanted and self._wanted.dialogue else None
        self._rouse()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """End the thread, after the block in hand. Blocks."""
        self._stopping = True
        self._capture.wake()
        self._thread.join(_GAP_SECONDS)
        self._passes.stop(_GAP_SECONDS)

    def _run(self) -> None:
        while not self._stopping:
            # Several blocks on one waking cost little more than one. A monitor page wants them as they come.
            listener = self._listener
            due_in = listener.dialogue.due_in if listener and listener.dialogue else math.inf
            idle = listener is not None and listener.idle and due_in > _DOZE_SECONDS
            if dozing := idle and self._capture.empty and not self._hub.heard:
                self._called.wait(_DOZE_SECONDS)
            self._called.clear()
            blocks = [self._capture.read(min(max(due_in, BLOCK_SECONDS), _GAP_SECONDS))]
            while dozing and not self._canceller and not self._capture.empty and len(blocks) < _MOST_JOINED:
                blocks.append(self._capture.read(0))
            for block in _joined(blocks):
                self._take(block)
        self._capture.close()
        self._canceller = None

    def _take(self, block: Block | None) -> None:
        with self._watchdog.step("listening", _HANG_SECONDS):
            try:
                if block and self._canceller:
                    block = self._canceller.cancel(block)
                if block and len(block.samples):
                    self._hub.heard(self._clock + block.lost, block)
                self._hear(block)
            except Exception:
                if time.monotonic() - self._failed_at > _SAME_FAULT_SECONDS:
                    log.exception("the listener failed")
                self._errors += 1
                self._failed_at = time.monotonic()
                self._listener = None
        self._clock += block.lost + len(block.samples) if block else 0

    def _hear(self, block: Block | None) -> None:
        if self._wanted is not self._listener:
            self._switch_to(self._wanted)
        if (listener := self._listener) is None:
            self._requests.clear()
            return
        now, events = time.monotonic(), []
        listener.behind = not self._capture.empty
        if block:
            self._heard_at = self._waited_until = now
            events += self._feed(listener, block)
        elif now - self._heard_at >= _GAP_SECONDS:
            # The microphone has gone or the file has ended; an open utterance or window must not wait for it.
            events += listener.flush() + listener.wait(now - self._waited_until)
            self._waited_until = now
        self._report(events)
        if dialogue := listener.dialogue:
            dialogue.speaker_busy, dialogue.speaker_paused = self._speaker
            dialogue.dictates, dialogue.tail_seconds = self.dictates, self._gate.tail_seconds
        while self._requests:
            request = self._requests.popleft()
            # A reload may have taken away what was asked for.
            with suppress(YinjieError):
                self._report((dialogue and request(dialogue)) or [])
        self._report(listener.poll())

    def _switch_to(self, wanted: Listener | None) -> None:
        old, self._listener = self._listener, wanted
        if not wanted:
            self._report(old.flush() if old else [])
            return
        wanted.run_pass = self._passes.start
        if old:
            self._report(wanted.take_over(old))
        else:
            wanted.reset()
            wanted.skip(self._clock)
        if dialogue := wanted.dialogue:
            dialogue.speaks, dialogue.dictates = True, self.dictates
            self._report([dialogue.announced])

    def _feed(self, listener: Listener, block: Block) -> list[Event]:
        events = listener.skip(block.lost) if block.lost else []
        if not block.gated:
            if self._clipping.feed(block.samples) and time.monotonic() - self._clipped_at > _SAME_FAULT_SECONDS:
                self._clipped_at = time.monotonic()
                log.warning("the microphone's sound %s", CLIPPING_ADVICE)
            return events + listener.feed(block.samples)
        # A muted microphone must not hold the window open, as the service's own speech does.
        return events + listener.skip(len(block.samples), hold_window=not self._gate.muted)

    def _report(self, events: list[Event]) -> None:
        dialogue = self._listener and self._listener.dialogue
        for item in (*events, *(dialogue.take_orders() if dialogue else ())):
            self._deliver(item)
