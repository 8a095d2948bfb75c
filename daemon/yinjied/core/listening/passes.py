"""The thread that runs the final passes, so that the stream never waits for one."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from yinjie.listen.final.heard import Heard
from yinjie.listen.listener import Poll
from yinjie.listen.stream.segment import Segment
from yinjie.signal import RATE
from yinjied.system.watchdog import Watchdog

log = logging.getLogger(__name__)

_MOST_WAITING = 2
# A pass is late after so many seconds, and so many more for each second of its speech.
_PATIENCE_SECONDS, _PATIENCE_SHARE = 2.0, 0.25
_HANG_SECONDS = 120.0
_SAME_FAULT_SECONDS = 600.0

_Pass = Callable[[], Heard]


class FinalPasses:
    """A pass that finds no room, is late or fails is counted, and its cheap fallback is heard in its place."""

    def __init__(self, watchdog: Watchdog, on_done: Callable[[], object]) -> None:
        self._watchdog, self._on_done = watchdog, on_done
        self._jobs: queue.SimpleQueue[tuple[_Pass, Future[Heard]] | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._logged_at = -math.inf
        self.counts = {"passes_skipped": 0, "passes_late": 0, "passes_failed": 0}

    def start(self, segment: Segment, final_pass: _Pass, fallback: _Pass) -> Poll:
        """Call this, and what it gives, on one thread."""
        if self._jobs.qsize() >= _MOST_WAITING:
            self.counts["passes_skipped"] += 1
            return fallback
        if not self._thread:
            self._thread = threading.Thread(target=self._run, name="final pass", daemon=True)
            self._thread.start()
        future: Future[Heard] = Future()
        self._jobs.put((final_pass, future))
        deadline = time.monotonic() + _PATIENCE_SECONDS + _PATIENCE_SHARE * len(segment.audio) / RATE

        def poll() -> Heard | None:
            if not future.done():
                if time.monotonic() < deadline:
                    return None
                future.cancel()
                self.counts["passes_late"] += 1
            elif error := future.exception():
                self.counts["passes_failed"] += 1
                if time.monotonic() - self._logged_at > _SAME_FAULT_SECONDS:
                    self._logged_at = time.monotonic()
                    log.error("a final pass failed, so the streamed scores stand in for it", exc_info=error)
            else:
                return future.result()
            return fallback()

        return poll

    def stop(self, timeout: float) -> None:
        """End the thread, after the passes in hand. Blocks."""
        self._jobs.put(None)
        if self._thread:
            self._thread.join(timeout)

    def _run(self) -> None:
        while job := self._jobs.get():
            self._do(*job)
            del job  # or the models of a listener that was replaced would stay until the next utterance

    def _do(self, final_pass: _Pass, future: Future[Heard]) -> None:
        if not future.set_running_or_notify_cancel():
            return
        with self._watchdog.step("final pass", _HANG_SECONDS):
            try:
                future.set_result(final_pass())
            except Exception as error:
                future.set_exception(error)
        self._on_done()
