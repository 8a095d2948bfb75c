"""The meeting place of the core and its integrations: events go out through it and commands come in."""

import logging
from collections.abc import AsyncGenerator, Callable, Iterator
from typing import TYPE_CHECKING, Protocol

from yinjie.listen.events import State
from yinjie.signal import Samples
from yinjied.messages.commands import Command, KnownMessages, Say
from yinjied.messages.events import Event, Health, Progress, Status
from yinjied.messages.taps import Block, Tap

if TYPE_CHECKING:
    from yinjie.language import Analysis
    from yinjie.signal.encoding import Format

log = logging.getLogger(__name__)


class SpeechView(KnownMessages, Protocol):
    """What any part may ask about speech. To change it, submit a command."""

    @property
    def speaking(self) -> Say | None:
        """The message that has the speaker."""

    @property
    def waiting(self) -> Iterator[Say]:
        """The queued messages, in the order of speaking."""

    async def analyze(self, text: str, ssml: bool) -> "Analysis":
        """How a text would be read."""

    def synthesize(self, message: Say, kind: "Format", *, may_be_silent: bool = False) -> AsyncGenerator[bytes, None]:
        """A message as audio in a local voice, made in the time that the speaker leaves. Nothing is played.

        With `may_be_silent`, a text with no words gives a short silence in place of an error.
        """


class Hub:
    """Everything but the taps runs on the event loop.

    Subscribers are called at once and in order, so they must not block: one that does slow work keeps a bounded
    queue of its own.
    """

    speech: SpeechView
    """Set by the core, like `played`, before any other part is given the hub."""
    played: Tap[[Samples, int]]
    """Gets the speech that goes to the speaker, with its rate."""

    def __init__(
        self, submit: Callable[[Command], None], delivered: Callable[[Progress], None] = lambda _: None
    ) -> None:
        self.submit = submit
        """Carry out a command. What comes of it is told by events."""
        self.delivered = delivered
        """Say that the broker has an `accepted` or a final state. Until then, every start publishes it again."""
        self.status = Status({})
        self.dialogue_state: State | None = None
        """The latest `heard/state`, which the core sets."""
        self.heard: Tap[[int, Block]] = Tap()
        """Gets each block of the microphone with the sample at which it begins, on the clock of the events."""
        self.extend_reply: Callable[[Say], Say] = lambda reply: reply
        """Gets each reply of the dialogue before it is submitted, and may leave it open in order to continue it."""
        self._subscribers: list[Callable[[Event], None]] = []

    def subscribe(self, subscriber: Callable[[Event], None]) -> None:
        """Have `subscriber` called with every event from now on."""
        self._subscribers.append(subscriber)

    def publish(self, event: Event) -> None:
        """Tell every subscriber. One that raises does not keep the event from the others."""
        for subscriber in self._subscribers:
            try:
                subscriber(event)
            except Exception:
                log.exception("a subscriber failed on %s", type(event).__name__)

    def report(self, part: str, health: Health) -> None:
        """Record a part's health, publishing and logging what has changed."""
        before = self.status.parts.get(part)
        if health == before:
            return
        if health.detail and (before is None or (before.state, before.detail) != (health.state, health.detail)):
            level = {"failed": logging.ERROR, "degraded": logging.WARNING}.get(health.state, logging.INFO)
            log.log(level, "%s: %s", part, health.detail)
        self.status = Status({**self.status.parts, part: health})
        self.publish(self.status)
