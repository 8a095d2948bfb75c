"""The checks between a new message and the queue."""

from yinjie.errors import YinjieError
from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.queue import QueuedMessage, SpeechQueue
from yinjied.core.speech.rate_limiter import RateLimiter
from yinjied.core.speech.refused import RefusedTexts
from yinjied.messages.commands import BusyError, Refusal
from yinjied.system import clock
from yinjied.voices.renderer import SpeechRenderer


class Admission:
    """Puts a message in the queue if its rate, its voice, its sound and the queue's limit allow."""

    def __init__(self, queue: SpeechQueue, settings: SpeechSettings) -> None:
        self.overflows = 0
        self._queue = queue
        self._rate_limiter = RateLimiter(settings.messages_per_second)
        self._refused = RefusedTexts()
        self.reconfigure(settings)

    def reconfigure(self, settings: SpeechSettings) -> None:
        self._queue.limit = settings.queue_limit
        self._rate_limiter.per_second = settings.messages_per_second
        self._piece_timeout = settings.piece_timeout_seconds

    def admit(self, entry: QueuedMessage, renderer: SpeechRenderer) -> QueuedMessage | None:
        """Queue an entry, and return any that lost its place to it. Raises YinjieError to reject it."""
        message = entry.message
        try:
            self._refused.check(message, entry.arrived, self._piece_timeout)
            self._rate_limiter.spend(message.priority, entry.arrived, self._queue.limit)
            renderer.check(message)
            displaced = self._queue.add(entry)
            self.overflows += displaced is not None
            if displaced is entry:
                raise BusyError(f"the queue is full, with {self._queue.limit} messages waiting")
        except YinjieError as error:
            if message.more:
                self._refused.add(message.id, str(error), message.text, entry.arrived)
            raise
        return displaced

    def note_refusal(self, refusal: Refusal) -> None:
        """Note a payload that could not be read, so that the later pieces of its text are rejected too."""
        if refusal.more:
            self._refused.add(refusal.id, refusal.reason, None, clock.uptime())
        else:
            self._refused.forget(refusal.id)
