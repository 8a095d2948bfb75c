"""The one connection to the broker, which outlives every break in it."""

import asyncio
import random
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from yinjied.config.broker import Address
from yinjied.messages.events import Health
from yinjied.mqtt.client import BrokerError, Packet, Session, SilenceError, VersionError, connect
from yinjied.mqtt.outbox import Keep, Publication
from yinjied.mqtt.publisher import Publisher
from yinjied.mqtt.router import Route, Router
from yinjied.system.tasks import first_of

_FIRST_RETRY_SECONDS = 0.25
_LAST_RETRY_SECONDS = 2.0
_STEADY_SECONDS = 10.0
_SHORT_LIVES_TO_WARN = 3
_FLUSH_SECONDS = 2.0
_MQTT5_PATIENCE_SECONDS = 2.0


class Connection:
    """Reconnects for ever with backoff, and gives each session to a `Router` and a `Publisher`.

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
        self._router = Router()
        self._publisher = Publisher(lambda: self._router.received, lambda: report(self.health))
        self._task: asyncio.Task[None] | None = None
        self._health = Health("off")
        self._outages = 0
        self._has_mqtt5 = False

    @property
    def health(self) -> Health:
        facts = {"dropped": self._publisher.dropped, "outages": self._outages, "mqtt5": self._has_mqtt5}
        if self._health.state == "ok" and (refusal := self._publisher.refusal):
            return Health("degraded", refusal, facts)
        return Health(self._health.state, self._health.detail, facts)

    def route(self, topic_filter: str, handler: Callable[[Packet], None], *, catch_up: bool = True) -> None:
        """Have `handler` called once with each packet that matches. Add routes before `start`.

        With `catch_up`, that includes what the broker has kept for us while we were away.
        """
        self._router.routes.append(Route(topic_filter, handler, catch_up))

    def repeat_retained(self) -> None:
        """Send every retained packet again."""
        self._publisher.repeat_retained()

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
        self._publisher.add(Publication(packet, keep, about, delivered, once))

    def start(self, *, try_mqtt5: bool = True) -> asyncio.Task[None]:
        """Begin connecting. The task ends only by `close`, or by a fault of ours. MQTT 5 is for lasting sessions."""
        self._task = asyncio.create_task(self._run(try_mqtt5 and self._identifier is not None))
        return self._task

    async def close(self) -> None:
        """Send what is waiting and the will, if the broker takes them soon, and disconnect."""
        # However much is waiting, the will must still have its turn.
        self._publisher.close(_FLUSH_SECONDS / 2)
        if self._task:
            await asyncio.wait([self._task], timeout=_FLUSH_SECONDS if self._publisher.online else 0)
            self._task.cancel()
            with suppress(asyncio.CancelledError):
                await self._task

    async def _run(self, try_mqtt5: bool) -> None:
        delay, short_lives = _FIRST_RETRY_SECONDS, 0
        while not self._publisher.closing:
            began = time.monotonic()
            try:
                await self._attempt(try_mqtt5)
            except BrokerError as error:
                steady = self._publisher.online and time.monotonic() - began > _STEADY_SECONDS
                short_lives = short_lives + 1 if self._publisher.online and not steady else 0
                rival = "; is another service using this site's name?" if short_lives >= _SHORT_LIVES_TO_WARN else ""
                self._go_offline(f"{error}{rival}")
                delay = _FIRST_RETRY_SECONDS if steady else min(2 * delay, _LAST_RETRY_SECONDS)
                # The jitter keeps a fleet from coming back in step.
                await asyncio.sleep(delay * random.uniform(0.7, 1))

    async def _attempt(self, try_mqtt5: bool) -> None:
        session = partial(connect, self._address, self._router.receive, identifier=self._identifier, will=self._will)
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
        refused = await self._router.subscribe(session)
        self._has_mqtt5 = mqtt5
        self._publisher.go_online()
        if refused:
            self._set_health(Health("degraded", f"{self._address} refuses a subscription to {', '.join(refused)}"))
        else:
            self._set_health(Health("ok", str(self._address)))
        await first_of(session.until_lost(), self._publisher.write(session, self._will))

    def _go_offline(self, reason: str) -> None:
        self._outages += self._health.state != "failed"
        self._publisher.go_offline()
        self._set_health(Health("failed", reason))

    def _set_health(self, health: Health) -> None:
        self._health = health
        self._report(self.health)
        self.tried.set()
