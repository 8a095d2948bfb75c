"""The one connection to the broker, which outlives every break in it."""

import asyncio
import random
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from yinjied.events import Health
from yinjied.mqtt.address import Address
from yinjied.mqtt.client import BrokerError, Packet, Session, connect

_FIRST_RETRY_SECONDS = 0.25
_LAST_RETRY_SECONDS = 3.0
_STEADY_SECONDS = 10.0
_SHORT_LIVES_TO_WARN = 3
_FLUSH_SECONDS = 2.0
OUTBOX_LIMIT = 10_000
BACKLOG_LIMIT = 5_000


class Keep(Enum):
    """How hard to try with a packet that cannot be sent at once."""

    ALWAYS = auto()
    """Until the outbox is full, when the oldest packet is dropped."""
    IF_ROOM = auto()
    """Unless there is a backlog, so that a flood of these cannot push the others out."""
    IF_LIVE = auto()
    """The same, and not across a break either, for what would mislead if it came late."""


class _Route(NamedTuple):
    topic_filter: str
    handler: Callable[[Packet], None]
    catch_up: bool


class Connection:
    """Routes what comes in, sends in order from a bounded outbox, and reconnects for ever with backoff.

    `will` is sent by the broker if we vanish, and by ourselves on a clean stop.
    """

    def __init__(
        self,
        address: Address,
        report: Callable[[Health], None],
        *,
        identifier: str | None = None,
        will: Packet | None = None,
    ) -> None:
        self.tried = asyncio.Event()
        """Set once the first attempt has succeeded or failed."""
        self._address = address
        self._report = report
        self._identifier = identifier
        self._will = will
        self._routes: list[_Route] = []
        self._outbox: deque[tuple[Packet, Keep]] = deque()
        self._retained: dict[str, Packet] = {}
        self._unsent_retained: dict[str, Packet] = {}
        self._work = asyncio.Event()
        self._online = False
        self._closing = False
        self._task: asyncio.Task[None] | None = None
        self._health = Health("off")
        self._dropped = 0

    @property
    def health(self) -> Health:
        return Health(self._health.state, self._health.detail, {"dropped": self._dropped})

    def route(self, topic_filter: str, handler: Callable[[Packet], None], *, catch_up: bool = True) -> None:
        """Have `handler` called once with each packet that matches. Add routes before `start`.

        With `catch_up`, that includes what the broker has kept for us while we were away.
        """
        self._routes.append(_Route(topic_filter, handler, catch_up))

    def repeat_retained(self) -> None:
        """Send every retained packet again."""
        self._unsent_retained = dict(self._retained)
        self._work.set()

    def send(self, packet: Packet, keep: Keep = Keep.ALWAYS) -> None:
        """Send when possible. Of retained packets only a topic's latest is sent, and again after every break."""
        if packet.retain:
            self._retained[packet.topic] = self._unsent_retained[packet.topic] = packet
        elif (keep is Keep.IF_LIVE and not self._online) or (
            keep is not Keep.ALWAYS and len(self._outbox) >= BACKLOG_LIMIT
        ):
            self._dropped += 1
        else:
            self._outbox.append((packet, keep))
            if len(self._outbox) > OUTBOX_LIMIT:
                self._outbox.popleft()
                self._dropped += 1
        self._work.set()

    def start(self) -> asyncio.Task[None]:
        """Begin connecting. The task ends only by `close`, or by a fault of ours."""
        self._task = asyncio.create_task(self._run())
        return self._task

    async def close(self) -> None:
        """Send what is waiting and the will, if the broker takes them soon, and disconnect."""
        self._closing = True
        self._work.set()
        if self._task:
            await asyncio.wait([self._task], timeout=_FLUSH_SECONDS if self._online else 0)
            self._task.cancel()
            with suppress(asyncio.CancelledError):
                await self._task

    async def _run(self) -> None:
        delay, short_lives = _FIRST_RETRY_SECONDS, 0
        while not self._closing:
            began = time.monotonic()
            try:
                async with connect(self._address, self._receive, identifier=self._identifier, will=self._will) as live:
                    await self._serve(live)
            except BrokerError as error:
                steady = self._online and time.monotonic() - began > _STEADY_SECONDS
                short_lives = short_lives + 1 if self._online and not steady else 0
                rival = "; is another service using this site's name?" if short_lives >= _SHORT_LIVES_TO_WARN else ""
                self._go_offline(f"{error}{rival}")
                delay = _FIRST_RETRY_SECONDS if steady else min(2 * delay, _LAST_RETRY_SECONDS)
                # The jitter keeps a fleet from coming back in step.
                await asyncio.sleep(delay * random.uniform(0.7, 1))

    async def _serve(self, session: Session) -> None:
        filters = dict.fromkeys(route.topic_filter for route in self._routes)
        kept = {route.topic_filter for route in self._routes if route.catch_up}
        refused = await session.subscribe(filters, live_only=filters.keys() - kept)
        self._online = True
        self.repeat_retained()
        if refused:
            self._set_health(Health("degraded", f"{self._address} refuses a subscription to {', '.join(refused)}"))
        else:
            self._set_health(Health("ok", str(self._address)))
        tasks = [asyncio.create_task(session.until_lost()), asyncio.create_task(self._write(session))]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        done.pop().result()

    async def _write(self, session: Session) -> None:
        while not self._closing or self._outbox:
            self._work.clear()
            if self._outbox:
                # It leaves the outbox only once the broker has it.
                head = self._outbox[0]
                await session.publish(head[0])
                if self._outbox and self._outbox[0] is head:
                    self._outbox.popleft()
            if self._unsent_retained:
                await session.publish(self._unsent_retained.pop(next(iter(self._unsent_retained))))
            if not (self._outbox or self._unsent_retained or self._closing):
                await self._work.wait()
        if self._will:
            await session.publish(self._will)

    def _receive(self, packet: Packet) -> None:
        for handler in dict.fromkeys(route.handler for route in self._routes if packet.matches(route.topic_filter)):
            handler(packet)

    def _go_offline(self, reason: str) -> None:
        self._online = False
        kept = deque(item for item in self._outbox if item[1] is not Keep.IF_LIVE)
        self._dropped += len(self._outbox) - len(kept)
        self._outbox = kept
        self._set_health(Health("failed", reason))

    def _set_health(self, health: Health) -> None:
        self._health = health
        self._report(self.health)
        self.tried.set()
