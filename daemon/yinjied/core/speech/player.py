"""Decides which message has the speaker, and gives each message its one final state."""

import logging
from collections.abc import AsyncGenerator, Iterator
from dataclasses import replace

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjie.signal.encoding import Format
from yinjied.audio.playback import PlaybackBuffer
from yinjied.config.speech import QuietHours, SpeechSettings
from yinjied.config.types import Priority
from yinjied.core.speech.admission import Admission
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.pieces import UnfinishedTexts
from yinjied.core.speech.queue import QueuedMessage, SpeechQueue
from yinjied.core.speech.quiet_hours import rules_in_force
from yinjied.core.speech.turn import Output, Turn
from yinjied.core.speech.turn_runner import TurnRunner
from yinjied.core.speech.worker import SynthesisWorker
from yinjied.messages.commands import BusyError, Continuation, Refusal, Say
from yinjied.messages.events import FinalState, Health, Progress
from yinjied.messages.hub import Hub
from yinjied.system import clock
from yinjied.system.watchdog import Watchdog
from yinjied.voices.renderer import SpeechRenderer

log = logging.getLogger(__name__)

_TOLD_CHARACTERS = 128  # a final state may wait long for the broker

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
        self.worker = SynthesisWorker(watchdog, lambda: self.speaking is not None)
        self._settings = settings
        self._journal = journal
        self._hub = hub
        self._playback = playback
        self._admission = Admission(self.queue, settings)
        self._texts = UnfinishedTexts(journal)
        self._turns = TurnRunner(hub, journal, self._turn_ended)
        self._rate: int | None = None
        self._closed = False
        self.advance()

    @property
    def speaking(self) -> Say | None:
        """The message that has the speaker."""
        return self._turns.entry.message if self._turns.entry else None

    @property
    def waiting(self) -> Iterator[Say]:
        """The queued messages, in the order of speaking."""
        return (entry.message for entry in self.queue)

    @property
    def voice_health(self) -> Health:
        return self._turns.with_errors(self.renderer.health)

    def knows(self, message_id: str) -> bool:
        """Whether a message with this id waits, is being spoken or has lately ended."""
        return self._journal.knows(message_id)

    def unfinished(self, message_id: str) -> Say | None:
        """The message with this id so far, if it awaits more of its text."""
        return self._texts.find(message_id)

    def broken_off(self, message_id: str) -> str | None:
        """Why the text with this id takes no more pieces, if it was closed before its sender had finished."""
        return self._journal.broken_off(message_id)

    async def analyze(self, text: str, ssml: bool) -> Analysis:
        """How a text would be read. It takes its turn with synthesis, so keep it short."""
        return await self.worker.run_spare(self.renderer.analyze, text, ssml)

    def synthesize(self, message: Say, kind: Format, *, may_be_silent: bool = False) -> AsyncGenerator[bytes, None]:
        """A message as audio, made in the time that the speaker leaves."""
        return self.worker.iterate_spare(self.renderer.encoded(message, kind, may_be_silent))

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
        fault = f"a piece of the text was refused: {refusal.reason}"
        # Such a text has a final state of its own.
        if not (self.broken_off(refusal.id) or self._texts.break_off(refusal.id, fault)):
            self._admission.note_refusal(refusal)
            self._reject(Progress(refusal.id, "rejected", refusal.reason), refusal.text or None)

    def reconfigure(self, settings: SpeechSettings, renderer: SpeechRenderer) -> None:
        """Take up new settings. A message that has begun ends in the voice that it began in."""
        self._settings, self.renderer = settings, renderer
        self._admission.reconfigure(settings)

    def recover(self) -> None:
        """Take up what earlier runs left in the journal, ahead of all that has come since."""
        steps, entries = self._journal.recover()
        for step in steps:
            self._hub.publish(step)
        for entry in reversed(entries):
            if entry.tries < MOST_TRIES:
                self.queue.put_back(entry)
                self._texts.watch(entry)
            else:
                self._end(entry, "failed", f"the service died {entry.tries} times at the same sentence")
        if entries:
            log.info("messages left by the last run: %d", len(entries))
        self.advance()

    def skip(self, reason: str = "skipped") -> None:
        """Cancel the message being spoken."""
        if entry := self._turns.cut():
            self._end(entry, "cancelled", reason)
        self.advance()

    def cancel(self, message_id: str) -> None:
        """Cancel one message, whether it waits or is being spoken. One that has ended is left as it is."""
        entry = self._journal.entry(message_id)
        if entry and (self._turns.cut() if entry is self._turns.entry else self.queue.remove(entry)):
            self._end(entry, "cancelled", "cancelled by its id")
        self.advance()

    def stop(self, reason: str = "stopped") -> None:
        """Cancel every message, and any pause with them."""
        entry = self._turns.cut() or self.queue.pop()
        while entry:
            self._end(entry, "cancelled", reason)
            entry = self.queue.pop()
        self.pause(False)

    def pause(self, paused: bool) -> None:
        """Hold speech where it is, or go on from there."""
        self._playback.paused = paused
        self._playback.loaded.set()
        self.advance()

    def use_speaker(self, rate: int | None) -> None:
        """The speaker has changed, or gone (None). The sentence that it cut short is said again on the next."""
        self._rate = rate
        self._interrupt()
        # A speaker may be away for hours, and what was interrupted must not outlast that.
        self.queue.restore_deadlines()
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
        for expired in self.queue.take_expired(now):
            self._end(expired, "expired", f"not spoken within {expired.message.expires_in:g} s")
        for entry in self.queue.take_all([priority for priority, rule in quiet.items() if rule.action == "drop"]):
            self._end(entry, "cancelled", f"dropped in the quiet hours {quiet[entry.message.priority].hours}")
        if self._closed:
            for unstored in [entry for entry in self._journal.unstored() if self.queue.remove(entry)]:
                self._end(unstored, "cancelled", "the service is stopping, and its journal cannot be written")
        else:
            self._texts.time_out(now, self._settings)
            self._begin_next(quiet)
        facts = {
            "waiting": len(self.queue),
            "limit": self.queue.limit,
            "speaking": self.speaking.id if self.speaking else None,
            "paused": self._playback.paused,
            "quiet": bool(quiet),
            "overflows": self._admission.overflows,
        }
        self._hub.report("queue", Health("ok" if len(self.queue) < self.queue.limit else "degraded", None, facts))

    def _accept(self, entry: QueuedMessage) -> None:
        message = entry.message
        try:
            displaced = self._admission.admit(entry, self.renderer)
        except YinjieError as error:
            self._reject(Progress(message.id, "rejected", str(error), busy=isinstance(error, BusyError)), message.text)
            return
        self._journal.accept(entry)
        self._texts.watch(entry)
        self._hub.publish(Progress(message.id, "accepted"))
        if displaced:
            self._end(displaced, "cancelled", "the queue is full, and a message of higher priority took its place")
        if message.priority == "urgent" and self.speaking and self.speaking.priority != "urgent":
            self._interrupt(by_urgent=True)
        # With the time of arrival, so that `expires_in` 0 is spoken if the speaker is free.
        self.advance(entry.arrived)

    def _begin_next(self, quiet: dict[Priority, QuietHours]) -> None:
        if self.speaking or self._playback.paused or not self._rate:
            return
        if entry := self.queue.pop(held=[priority for priority, rule in quiet.items() if rule.action == "hold"]):
            softened = quiet.get(entry.message.priority)
            output = Output(self._playback, self._rate, softened.volume if softened else 1.0)
            self._turns.begin(Turn(entry, self.renderer, self.worker, output))

    def _interrupt(self, *, by_urgent: bool = False) -> None:
        if entry := self._turns.cut():
            entry.tries = 0
            self._journal.update(entry)
            self.queue.put_back(entry, may_expire=not (by_urgent and entry.started))

    def _turn_ended(self, entry: QueuedMessage, failure: str | None) -> None:
        self._end(entry, "failed" if failure else "finished", failure)
        self.advance()

    def _end(self, entry: QueuedMessage, state: FinalState, reason: str | None = None) -> None:
        step = Progress(entry.message.id, state, reason)
        self._texts.forget(entry)
        self._journal.end(step)
        self._hub.publish(replace(step, text=entry.message.text[:_TOLD_CHARACTERS]))

    def _reject(self, step: Progress, text: str | None) -> None:
        self._journal.reject(step)
        self._hub.publish(replace(step, text=text and text[:_TOLD_CHARACTERS]))
