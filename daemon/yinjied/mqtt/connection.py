"""The one connection to the broker, which outlives every break in it."""

import asyncio
import math
import random
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from yinjied.config.broker import Address
from yinjied.messages.events import Health
from yinjied.mqtt.client import (
    BrokerError,
    Packet,
    RefusedError,
    Session,
    SilenceError,
    VersionError,
    connect,
    subscription_tag,
)
from yinjied.mqtt.outbox import Keep, Outbox, Publication

_FIRST_RETRY_SECONDS = 0.25
_LAST_RETRY_SECONDS = 2.0
_STEADY_SECONDS = 10.0
_SHORT_LIVES_TO_WARN = 3
_FLUSH_SECONDS = 2.0
_MQTT5_PATIENCE_SECONDS = 2.0
_FLOOD_REST_SECONDS = 0.05
_QUOTA_WAITS_SECONDS = (0.25, 1.0, 4.0)
_REFUSAL_SHOWN_SECONDS = 600.0


class _Route(NamedTuple):
    topic_filter: str
    handler: Callable[[Packet], None]
    catch_up: bool


class _Refusal(NamedTuple):
    topic: str
    reason: str
    at: float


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
        self._outbox = Outbox()
        self._retained: dict[str, Packet] = {}
        self._unsent_retained: dict[str, Packet] = {}
        self._work = asyncio.Event()
        self._online = False
        self._closing = False
        self._flush_until = math.inf
        self._task: asyncio.Task[None] | None = None
        self._health = Health("off")
        self._outages = 0
        self._received = 0
        self._refused: list[str] = []
        self._refusal: _Refusal | None = None
        self._has_mqtt5 = False

    @property
    def health(self) -> Health:
        facts = {"dropped": self._outbox.dropped, "outages": self._outages, "mqtt5": self._has_mqtt5}
        if self._health.state == "ok" and (refusal := self._recent_refusal()):
            return Health("degraded", refusal.reason, facts)
        return Health(self._health.state, self._health.detail, facts)

    def route(self, topic_filter: str, handler: Callable[[Packet], None], *, catch_up: bool = True) -> None:
        """Have `handler` called once with each packet that matches. Add routes before `start`.

        With `catch_up`, that includes what the broker has kept for us while we were away.
        """
        self._routes.append(_Route(topic_filter, handler, catch_up))

    def repeat_retained(self) -> None:
        """Send every retained packet again."""
        self._unsent_retained = dict(self._retained)
        self._work.set()

    def send(
        self,
        packet: Packet,
        keep: Keep = Keep.ALWAYS,
        *,
        about: str | None = None,
        delivered: Callable[[], None] | None = None,
        once: bool = False,
    ) -> None:
        """Send when possible; see `Publication`. A topic's latest retained packet is sent, and again after a break."""
        if packet.retain:
            self._retained[packet.topic] = self._unsent_retained[packet.topic] = packet
        elif keep is Keep.IF_LIVE and not self._online:
            self._outbox.dropped += 1
        else:
            self._outbox.add(Publication(packet, keep, about, delivered, once))
        self._work.set()

    def start(self, *, try_mqtt5: bool = True) -> asyncio.Task[None]:
        """Begin connecting. The task ends only by `close`, or by a fault of ours. MQTT 5 is for lasting sessions."""
        self._task = asyncio.create_task(self._run(try_mqtt5 and self._identifier is not None))
        return self._task

    async def close(self) -> None:
        """Send what is waiting and the will, if the broker takes them soon, and disconnect."""
        self._closing = True
        # However much is waiting, the will must still have its turn.
        self._flush_until = time.monotonic() + _FLUSH_SECONDS / 2
        self._work.set()
        if self._task:
            await asyncio.wait([self._task], timeout=_FLUSH_SECONDS if self._online else 0)
            self._task.cancel()
            with suppress(asyncio.CancelledError):
                await self._task

    async def _run(self, try_mqtt5: bool) -> None:
        delay, short_lives = _FIRST_RETRY_SECONDS, 0
        while not self._closing:
            began = time.monotonic()
            try:
                await self._attempt(try_mqtt5)
            except BrokerError as error:
                steady = self._online and time.monotonic() - began > _STEADY_SECONDS
                short_lives = short_lives + 1 if self._online and not steady else 0
                rival = "; is another service using this site's name?" if short_lives >= _SHORT_LIVES_TO_WARN else ""
                self._go_offline(f"{error}{rival}")
                delay = _FIRST_RETRY_SECONDS if steady else min(2 * delay, _LAST_RETRY_SECONDS)
                # The jitter keeps a fleet from coming back in step.
                await asyncio.sleep(delay * random.uniform(0.7, 1))

    async def _attempt(self, try_mqtt5: bool) -> None:
        session = partial(connect, self._address, self._receive, identifier=self._identifier, will=self._will)
        if try_mqtt5:
            try:
                async with session(mqtt5=True, patience=None if self._has_mqtt5 else _MQTT5_PATIENCE_SECONDS) as live:
                    return await self._serve(live, mqtt5=True)
            except VersionError:
                pass
            except SilenceError:
                # Some brokers that lack MQTT 5 do not say so.
                if self._has_mqtt5:
                    raise
        async with session() as live:
            return await self._serve(live, mqtt5=False)

    async def _serve(self, session: Session, *, mqtt5: bool) -> None:
        filters = dict.fromkeys(route.topic_filter for route in self._routes)
        kept = {route.topic_filter for route in self._routes if route.catch_up}
        self._refused = refused = await session.subscribe(filters, live_only=filters.keys() - kept)
        self._online, self._has_mqtt5 = True, mqtt5
        self._refusal = None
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
        rest_until = 0.0
        while not self._closing or (self._outbox and time.monotonic() < self._flush_until):
            self._work.clear()
            publications = self._outbox.next_publications(with_refusals=time.monotonic() >= rest_until)
            received = self._received
            await self._post(session, publications)
            if self._unsent_retained:
                await self._publish(session, self._unsent_retained.pop(next(iter(self._unsent_retained))))
            if len(publications) > 1 and self._received > received:
                # Reading a flood comes before answering it, since an urgent message may be behind it.
                rest_until = time.monotonic() + _FLOOD_REST_SECONDS
            if not (publications or self._unsent_retained or (self._closing and not self._outbox)):
                with suppress(TimeoutError):
                    async with asyncio.timeout(_FLOOD_REST_SECONDS if self._outbox else None):
                        await self._work.wait()
        if self._will:
            await self._publish(session, self._will)

    async def _post(self, session: Session, publications: list[Publication]) -> None:
        """Send publications in order, without waiting for one answer before the next."""

        async def post(publication: Publication) -> None:
            if await self._publish(session, publication.packet):
                self._outbox.delivered(publication)
            else:
                self._outbox.drop(publication)

        # A frozen broker passes on what it was handed once it wakes, by when we have given up and will send it again.
        if any(publication.once for publication in publications):
            await session.ping()
        for outcome in await asyncio.gather(*map(post, publications), return_exceptions=True):
            if outcome:
                raise outcome

    async def _publish(self, session: Session, packet: Packet) -> bool:
        """Whether the broker took it. To insist on a packet that it forbids would hold up all the others."""
        waits = iter(_QUOTA_WAITS_SECONDS)
        while True:
            try:
                await session.publish(packet)
            except RefusedError as error:
                if error.temporary and (wait := next(waits, None)):
                    await asyncio.sleep(wait)
                    continue
                # One refusal is shown at a time: each report is a new status, which may be refused in its turn.
                if not self._recent_refusal():
                    self._refusal = _Refusal(packet.topic, str(error), time.monotonic())
                    self._report(self.health)
                return False
            if self._refusal and self._refusal.topic == packet.topic:
                self._refusal = None
                self._report(self.health)
            return True

    def _recent_refusal(self) -> _Refusal | None:
        return self._refusal if self._refusal and time.monotonic() - self._refusal.at < _REFUSAL_SHOWN_SECONDS else None

    def _receive(self, packet: Packet) -> None:
        self._received += 1
        routes = [route for route in self._routes if packet.matches(route.topic_filter)]
        if packet.tags and routes:
            # Of the copies that overlapping subscriptions bring, one counts: that which is surest to come.
            surest = max(routes, key=lambda route: (route.topic_filter not in self._refused, route.catch_up))
            if subscription_tag(surest.topic_filter) not in packet.tags:
                return
        for handler in dict.fromkeys(route.handler for route in routes):
            handler(packet)

    def _go_offline(self, reason: str) -> None:
        self._outages += self._health.state != "failed"
        self._online = False
        self._outbox.drop_live()
        self._set_health(Health("failed", reason))

    def _set_health(self, health: Health) -> None:
        self._health = health
        self._report(self.health)
        self.tried.set()
