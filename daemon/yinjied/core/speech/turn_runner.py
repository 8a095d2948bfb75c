"""Running the turn of the one message that has the speaker."""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from yinjie.errors import YinjieError
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.queue import QueuedMessage
from yinjied.core.speech.turn import Turn
from yinjied.messages.events import Health, Progress, Sentence
from yinjied.messages.hub import Hub
from yinjied.system import clock

log = logging.getLogger(__name__)


class TurnRunner:
    """Stores and publishes how far a turn has got. `on_end` gets its entry and any failure, unless it was cut."""

    def __init__(self, hub: Hub, journal: Journal, on_end: Callable[[QueuedMessage, str | None], None]) -> None:
        self._hub = hub
        self._journal = journal
        self._on_end = on_end
        self._running: tuple[Turn, asyncio.Task[None]] | None = None
        self._errors = 0
        self._raised_at = -math.inf

    @property
    def entry(self) -> QueuedMessage | None:
        """The message that has the speaker."""
        return self._running[0].entry if self._running else None

    def with_errors(self, voice: Health) -> Health:
        """The voice's health, with the errors that synthesis has raised."""
        health = replace(voice, facts={"errors": self._errors})
        if health.state == "ok" and clock.uptime() - self._raised_at < clock.FAULT_SHOWN_SECONDS:
            return replace(health, state="degraded", detail="synthesis raised an error")
        return health

    def begin(self, turn: Turn) -> None:
        turn.entry.tries += 1
        self._journal.update(turn.entry)
        self._running = turn, asyncio.create_task(self._speak(turn))

    def cut(self) -> QueuedMessage | None:
        """Silence the running turn, and return its entry."""
        if not self._running:
            return None
        (turn, task), self._running = self._running, None
        task.cancel()
        turn.cut()
        return turn.entry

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
        self._running = None
        self._on_end(entry, entry.fault or failure)

    def _begun(self, entry: QueuedMessage, sentence: Sentence) -> None:
        if not entry.started:
            entry.started = True
            self._journal.update(entry)
            self._hub.publish(Progress(entry.message.id, "started", expect=entry.message.expect))
        if not entry.message.is_only_a_sound:
            self._hub.publish(Progress(entry.message.id, "sentence", sentence=sentence))

    def _said(self, entry: QueuedMessage, number: int) -> None:
        entry.next_sentence, entry.tries = number + 1, 1
        self._journal.update(entry)
