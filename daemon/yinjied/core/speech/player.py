"""Speaks queued messages sentence by sentence, and reports every step of each."""

import asyncio
import itertools
import logging
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjied.audio.playback import Mark, PlaybackBuffer
from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.queue import QueuedMessage, SpeechQueue
from yinjied.core.speech.rate_limiter import RateLimiter
from yinjied.messages.commands import BusyError, Refusal, Say
from yinjied.messages.events import FinalState, Health, Progress, Sentence
from yinjied.messages.hub import Hub
from yinjied.system import clock
from yinjied.system.watchdog import Watchdog
from yinjied.voices.renderer import Rendered, SpeechRenderer

log = logging.getLogger(__name__)

MOST_TRIES = 5
_HANG_SECONDS = 60.0


@dataclass(frozen=True)
class _Turn:
    """One uninterrupted go at a message."""

    entry: QueuedMessage
    task: asyncio.Task[None]


class Player:
    """Lives on the event loop. Every method acts at once; only synthesis, on a thread of its own, takes time."""

    def __init__(
        self,
        hub: Hub,
        playback: PlaybackBuffer,
        renderer: SpeechRenderer,
        settings: SpeechSettings,
        watchdog: Watchdog,
        journal: Journal,
    ) -> None:
        self.renderer = renderer
        self.queue = SpeechQueue(settings.queue_limit)
        self.rate_limiter = RateLimiter(settings.messages_per_second)
        self._journal = journal
        self._hub = hub
        self._playback = playback
        self._watchdog = watchdog
        self._loop = asyncio.get_running_loop()
        self._worker = ThreadPoolExecutor(1, "synthesis")
        self._turn: _Turn | None = None
        self._rate: int | None = None
        self._closed = False
        self._overflows = 0
        self._errors = 0
        self._raised_at = -math.inf
        self.advance()

    @property
    def speaking(self) -> Say | None:
        """The message that has the speaker."""
        return self._turn.entry.message if self._turn else None

    @property
    def waiting(self) -> Iterator[Say]:
        """The queued messages, in the order of speaking."""
        return (entry.message for entry in self.queue)

    @property
    def voice_health(self) -> Health:
        health = replace(self.renderer.health, facts={"errors": self._errors})
        if health.state == "ok" and clock.uptime() - self._raised_at < clock.FAULT_SHOWN_SECONDS:
            return replace(health, state="degraded", detail="synthesis raised an error")
        return health

    async def analyze(self, text: str, ssml: bool) -> Analysis:
        """How a text would be read. It takes its turn with synthesis, so keep it short."""
        return await self._loop.run_in_executor(self._worker, self.renderer.analyze, text, ssml)

    def say(self, message: Say) -> None:
        """Accept or reject a message. One whose id was lately accepted is a repeat, and gets no second life."""
        if self._journal.knows(message.id):
            log.info("message %r is a repeat and is not spoken again", message.id)
            return
        entry = QueuedMessage(message, clock.uptime())
        try:
            displaced = self._admit(entry)
        except YinjieError as error:
            self._hub.publish(Progress(message.id, "rejected", str(error), busy=isinstance(error, BusyError)))
            return
        self._journal.accept(entry)
        self._hub.publish(Progress(message.id, "accepted"))
        if displaced:
            self._end(displaced, "cancelled", "the queue is full, and a message of higher priority took its place")
        if message.priority == "urgent" and self._turn and self._turn.entry.message.priority != "urgent":
            self._interrupt()
        # With the time of arrival, so that `expires_in` 0 is spoken if the speaker is free.
        self.advance(entry.arrived)

    def refuse(self, refusal: Refusal) -> None:
        """Tell a sender that its payload could not be used."""
        self._hub.publish(Progress(refusal.id, "rejected", refusal.reason))

    def reconfigure(self, settings: SpeechSettings, renderer: SpeechRenderer) -> None:
        """Take up new settings. A message that has begun ends in the voice that it began in."""
        self.renderer = renderer
        self.queue.limit = settings.queue_limit
        self.rate_limiter.per_second = settings.messages_per_second

    def recover(self) -> None:
        """Take up what earlier runs left in the journal, ahead of all that has come since."""
        steps, entries = self._journal.recover()
        for step in steps:
            self._hub.publish(step)
        for entry in reversed(entries):
            if entry.tries < MOST_TRIES:
                self.queue.put_back(entry)
            else:
                self._end(entry, "failed", f"the service died {entry.tries} times at the same sentence")
        if entries:
            log.info("messages left by the last run: %d", len(entries))
        self.advance()

    def skip(self, reason: str = "skipped") -> None:
        """Cancel the message being spoken."""
        if entry := self._cut():
            self._end(entry, "cancelled", reason)
        self.advance()

    def cancel(self, message_id: str) -> None:
        """Cancel one message, whether it waits or is being spoken. One that has ended is left as it is."""
        if self.speaking and self.speaking.id == message_id:
            self.skip("cancelled by its id")
            return
        for entry in self.queue.remove(lambda entry: entry.message.id == message_id):
            self._end(entry, "cancelled", "cancelled by its id")
        self.advance()

    def stop(self, reason: str = "stopped") -> None:
        """Cancel every message, and any pause with them."""
        entry = self._cut() or self.queue.pop()
        while entry:
            self._end(entry, "cancelled", reason)
            entry = self.queue.pop()
        self.pause(False)

    def pause(self, paused: bool) -> None:
        """Hold speech where it is, or go on from there."""
        self._playback.paused = paused
        self.advance()

    def use_speaker(self, rate: int | None) -> None:
        """The speaker has changed, or gone (None). The sentence that it cut short is said again on the next."""
        self._rate = rate
        self._interrupt()
        self._playback.cut(fade=False)
        self.advance()

    def close(self) -> None:
        """Fall silent. What waits, and what still comes, is left in the journal for the next start."""
        self._closed = True
        self._interrupt()
        self._journal.settle()
        self.advance()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def advance(self, now: float | None = None) -> None:
        """Expire what has waited too long, and begin the next message if the speaker is free."""
        now = now or clock.uptime()
        for expired in self.queue.remove(lambda entry: entry.deadline < now):
            self._end(expired, "expired", f"not spoken within {expired.message.expires_in:g} s")
        if self._closed:
            for unkept in self.queue.remove(lambda entry: not self._journal.holds(entry)):
                self._end(unkept, "cancelled", "the service is stopping, and its journal cannot be written")
        elif not self._turn and not self._playback.paused and self._rate and (entry := self.queue.pop()):
            entry.tries += 1
            self._journal.update(entry)
            self._turn = _Turn(entry, self._loop.create_task(self._speak(entry, self._rate)))
        facts = {
            "waiting": len(self.queue),
            "limit": self.queue.limit,
            "speaking": self._turn.entry.message.id if self._turn else None,
            "paused": self._playback.paused,
            "overflows": self._overflows,
        }
        self._hub.report("queue", Health("ok" if len(self.queue) < self.queue.limit else "degraded", None, facts))

    def _admit(self, entry: QueuedMessage) -> QueuedMessage | None:
        self.rate_limiter.spend(entry.message.priority, entry.arrived, self.queue.limit)
        self.renderer.check(entry.message)
        displaced = self.queue.add(entry)
        self._overflows += displaced is not None
        if displaced is entry:
            raise BusyError(f"the queue is full, with {self.queue.limit} messages waiting")
        return displaced

    def _cut(self) -> QueuedMessage | None:
        turn, self._turn = self._turn, None
        if turn is None:
            return None
        turn.task.cancel()
        self._playback.cut()
        return turn.entry

    def _interrupt(self) -> None:
        if entry := self._cut():
            entry.tries = 0
            self._journal.update(entry)
            self.queue.put_back(entry)

    def _end(self, entry: QueuedMessage, state: FinalState, reason: str | None = None) -> None:
        step = Progress(entry.message.id, state, reason)
        self._journal.end(step)
        self._hub.publish(step)

    async def _speak(self, entry: QueuedMessage, rate: int) -> None:
        failure = None
        try:
            for index in itertools.count(entry.next_sentence):
                rendered = await self._loop.run_in_executor(self._worker, self._render, entry, index, rate)
                if rendered is None:
                    break
                begun = asyncio.Event()
                self._playback.add(
                    self._mark(partial(self._begin, entry, rendered.sentence, begun)),
                    rendered.sound,
                    self._mark(partial(self._said, entry, index)),
                    rendered.pause,
                )
                # The next sentence is made while this one plays, and no further ahead.
                await begun.wait()
        except YinjieError as error:
            failure = str(error)
        except Exception as error:
            log.exception("message %r could not be synthesised", entry.message.id)
            failure = f"synthesis failed: {error!r}"
            self._errors, self._raised_at = self._errors + 1, clock.uptime()
        heard = asyncio.Event()
        self._playback.add(self._mark(heard.set))
        await heard.wait()
        self._turn = None
        self._end(entry, "failed" if failure else "finished", failure)
        self.advance()

    def _render(self, entry: QueuedMessage, index: int, rate: int) -> Rendered | None:
        with self._watchdog.step("synthesis", _HANG_SECONDS):
            entry.script = entry.script or self.renderer.script(entry.message)
            return entry.script.render(index, rate)

    def _begin(self, entry: QueuedMessage, sentence: Sentence, begun: asyncio.Event) -> None:
        if not entry.started:
            entry.started = True
            self._journal.update(entry)
            self._hub.publish(Progress(entry.message.id, "started"))
        self._hub.publish(Progress(entry.message.id, "sentence", sentence=sentence))
        begun.set()

    def _said(self, entry: QueuedMessage, index: int) -> None:
        entry.next_sentence, entry.tries = index + 1, 1
        self._journal.update(entry)

    def _mark(self, action: Callable[[], None]) -> Mark:
        """A mark that acts on the event loop, unless this turn has been cut short by then."""
        turn = self._turn
        return partial(self._loop.call_soon_threadsafe, lambda: action() if self._turn is turn else None)
