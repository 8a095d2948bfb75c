"""Takes messages in, gives each its turn at the speaker, and reports every step of each."""

import asyncio
import logging
import math
from collections.abc import AsyncGenerator, Generator, Iterator
from dataclasses import replace
from functools import partial

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjie.signal.encoding import Format, encode
from yinjie.speak import SPEECH_RATE
from yinjied.audio.playback import PlaybackBuffer
from yinjied.config.speech import QuietHours, SpeechSettings
from yinjied.config.types import Priority
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.pieces import UnfinishedTexts
from yinjied.core.speech.queue import QueuedMessage, SpeechQueue
from yinjied.core.speech.quiet_hours import rules_in_force
from yinjied.core.speech.rate_limiter import RateLimiter
from yinjied.core.speech.refused import RefusedTexts
from yinjied.core.speech.turn import Output, Turn
from yinjied.core.speech.worker import SynthesisWorker
from yinjied.messages.commands import BusyError, Continuation, Refusal, Say
from yinjied.messages.events import FinalState, Health, Progress, Sentence
from yinjied.messages.hub import Hub
from yinjied.system import clock
from yinjied.system.watchdog import Watchdog
from yinjied.voices.renderer import SpeechRenderer

log = logging.getLogger(__name__)

MOST_TRIES = 5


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
        self.worker = SynthesisWorker(watchdog, lambda: self._turn is not None)
        self._settings = settings
        self._journal = journal
        self._hub = hub
        self._playback = playback
        self._texts = UnfinishedTexts(journal)
        self._refused = RefusedTexts()
        self._turn: Turn | None = None
        self._speaking: asyncio.Task[None] | None = None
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

    def knows(self, message_id: str) -> bool:
        """Whether a message with this id waits, is being spoken or has lately ended."""
        return self._journal.knows(message_id)

    def unfinished(self, message_id: str) -> Say | None:
        """The message with this id so far, if it awaits more of its text."""
        return self._texts.find(message_id)

    async def analyze(self, text: str, ssml: bool) -> Analysis:
        """How a text would be read. It takes its turn with synthesis, so keep it short."""
        return await self.worker.run_spare(self.renderer.analyze, text, ssml)

    def synthesize(self, message: Say, kind: Format) -> AsyncGenerator[bytes, None]:
        """A message as audio. A Wyoming server is left out, because the speaker would wait behind its replies."""

        def encoded(renderer: SpeechRenderer) -> Generator[bytes, None, None]:
            renderer.check(message, local=True)
            yield from encode(renderer.script(message, local=True).blocks(), SPEECH_RATE, kind)

        return self.worker.iterate_spare(encoded(self.renderer))

    def say(self, message: Say) -> None:
        """Accept, continue or reject a message. One whose id was lately accepted gets no second life."""
        if isinstance(message, Continuation) and self._texts.extend(message):
            return
        if self.knows(message.id):
            level = logging.DEBUG if message.more else logging.INFO
            log.log(level, "message %r is a repeat and is not spoken again", message.id)
        else:
            self._accept(QueuedMessage(message, clock.uptime()))

    def refuse(self, refusal: Refusal) -> None:
        """Tell a sender that its payload could not be used. A text that lacks a piece goes no further."""
        if self._texts.break_off(refusal.id, f"a piece of the text was refused: {refusal.reason}"):
            return
        if refusal.more:
            self._refused.add(refusal.id, refusal.reason, None, clock.uptime())
        else:
            self._refused.forget(refusal.id)
        self._reject(Progress(refusal.id, "rejected", refusal.reason))

    def reconfigure(self, settings: SpeechSettings, renderer: SpeechRenderer) -> None:
        """Take up new settings. A message that has begun ends in the voice that it began in."""
        self._settings, self.renderer = settings, renderer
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
        self.worker.close()

    def advance(self, now: float | None = None) -> None:
        """End what has waited too long, and begin the next message if the speaker is free. Call it now and then."""
        now, quiet = now or clock.uptime(), rules_in_force(self._settings.quiet_hours)
        for expired in self.queue.remove(lambda entry: entry.deadline < now):
            self._end(expired, "expired", f"not spoken within {expired.message.expires_in:g} s")
        if dropped := [priority for priority, rule in quiet.items() if rule.action == "drop"]:
            for entry in self.queue.remove(lambda entry: entry.message.priority in dropped):
                self._end(entry, "cancelled", f"dropped in the quiet hours {quiet[entry.message.priority].hours}")
        if self._closed:
            for unkept in self.queue.remove(lambda entry: not self._journal.holds(entry)):
                self._end(unkept, "cancelled", "the service is stopping, and its journal cannot be written")
        else:
            self._texts.time_out((*self.queue, self._turn.entry) if self._turn else self.queue, now, self._settings)
            self._begin_next(quiet)
        facts = {
            "waiting": len(self.queue),
            "limit": self.queue.limit,
            "speaking": self._turn.entry.message.id if self._turn else None,
            "paused": self._playback.paused,
            "quiet": bool(quiet),
            "overflows": self._overflows,
        }
        self._hub.report("queue", Health("ok" if len(self.queue) < self.queue.limit else "degraded", None, facts))

    def _accept(self, entry: QueuedMessage) -> None:
        message = entry.message
        try:
            displaced = self._admit(entry)
        except YinjieError as error:
            if message.more:
                self._refused.add(message.id, str(error), message.text, entry.arrived)
            self._reject(Progress(message.id, "rejected", str(error), busy=isinstance(error, BusyError)))
            return
        self._journal.accept(entry)
        self._hub.publish(Progress(message.id, "accepted"))
        if displaced:
            self._end(displaced, "cancelled", "the queue is full, and a message of higher priority took its place")
        if message.priority == "urgent" and self._turn and self._turn.entry.message.priority != "urgent":
            self._interrupt()
        # With the time of arrival, so that `expires_in` 0 is spoken if the speaker is free.
        self.advance(entry.arrived)

    def _admit(self, entry: QueuedMessage) -> QueuedMessage | None:
        self._refused.check(entry.message, entry.arrived, self._settings.piece_timeout_seconds)
        self.rate_limiter.spend(entry.message.priority, entry.arrived, self.queue.limit)
        self.renderer.check(entry.message)
        displaced = self.queue.add(entry)
        self._overflows += displaced is not None
        if displaced is entry:
            raise BusyError(f"the queue is full, with {self.queue.limit} messages waiting")
        return displaced

    def _begin_next(self, quiet: dict[Priority, QuietHours]) -> None:
        if self._turn or self._playback.paused or not self._rate:
            return
        if entry := self.queue.pop(held=[priority for priority, rule in quiet.items() if rule.action == "hold"]):
            entry.tries += 1
            self._journal.update(entry)
            softened = quiet.get(entry.message.priority)
            output = Output(self._playback, self._rate, softened.volume if softened else 1.0)
            self._turn = Turn(entry, self.renderer, self.worker, output)
            self._speaking = asyncio.create_task(self._speak(self._turn))

    def _cut(self) -> QueuedMessage | None:
        turn, self._turn = self._turn, None
        if turn is None or self._speaking is None:
            return None
        self._speaking.cancel()
        turn.cut()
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

    def _reject(self, step: Progress) -> None:
        self._journal.reject(step)
        self._hub.publish(step)

    async def _speak(self, turn: Turn) -> None:
        entry, failure = turn.entry, None
        try:
            await turn.speak(partial(self._begun, entry), partial(self._said, entry))
        except YinjieError as error:
            failure = str(error)
        except Exception as error:
            log.exception("message %r could not be synthesised", entry.message.id)
            failure = f"synthesis failed: {error!r}"
            self._errors, self._raised_at = self._errors + 1, clock.uptime()
        await turn.drain()
        self._turn, failure = None, entry.fault or failure
        self._end(entry, "failed" if failure else "finished", failure)
        self.advance()

    def _begun(self, entry: QueuedMessage, sentence: Sentence) -> None:
        if not entry.started:
            entry.started = True
            self._journal.update(entry)
            self._hub.publish(Progress(entry.message.id, "started"))
        self._hub.publish(Progress(entry.message.id, "sentence", sentence=sentence))

    def _said(self, entry: QueuedMessage, number: int) -> None:
        entry.next_sentence, entry.tries = number + 1, 1
        self._journal.update(entry)
