"""Getting the messages of `yinjie send` to one site or to several, and following them there."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

import click

from yinjie.errors import YinjieError
from yinjied.cli.statuses import printable
from yinjied.config.broker import Address
from yinjied.messages.events import FinalState
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import BrokerError, Packet, Session, connect
from yinjied.system.tasks import first_of

RETURN_SECONDS = 60.0
"""How long a sender with more to send waits for a service or a broker that has gone."""
_STATUS_SECONDS = 3.0
_NEWCOMER_SECONDS = 0.5
_ACCEPT_SECONDS = 10.0
_RETRY_SECONDS = 0.25


@dataclass(frozen=True)
class Audience:
    """One site, the sites of one group, or with neither, all sites."""

    site: str | None = None
    group: str | None = None

    @property
    def say_topic(self) -> str:
        return topic(self.site or (f"group/{self.group}" if self.group else "all"), "say")

    def includes(self, status: dict[str, Any]) -> bool:
        groups = status.get("groups")
        return not self.group or (isinstance(groups, list) and self.group in groups)

    def absence(self, address: Address) -> str:
        """What to say if none of it is online."""
        if self.site:
            hint = "start it with `yinjie run`, or name another with --site"
            return f"the site {self.site!r} is not online at {address}; {hint}"
        which = f" of the group {self.group!r}" if self.group else ""
        return f"no site{which} is online at {address}; `yinjie fleet` lists the sites"


class Delivery:
    """Follows each message at each site that was online when it was sent, until it reaches the state `goal`.

    `on_failure` is told of each message that does not. While `has_more` is set, a restart of the service or of the
    broker is waited out.
    """

    def __init__(self, address: Address, audience: Audience, goal: str, on_failure: Callable[[str], None]) -> None:
        self.has_more = False
        self.reached: set[str] = set()
        """The sites at which a message has reached the goal."""
        self._address = address
        self._audience = audience
        self._goal = goal
        self._on_failure = on_failure
        self._online: set[str] = set()
        self._seen: set[str] = set()
        self._on_their_way: dict[str, set[str]] = {}
        self._unanswered: set[str] = set()
        self._latest: str | None = None
        self._is_open = False
        self._outgoing: Packet | None = None
        self._changed = asyncio.Event()

    async def stay_connected(self) -> None:
        """Ends only by raising BrokerError."""
        while True:
            try:
                async with connect(self._address, self._receive) as session:
                    site = self._audience.site or "+"
                    await session.subscribe([topic(site, name) for name in ("speech", "error", "status")])
                    await first_of(self._publish_outgoing(session), session.until_lost())
            except BrokerError:
                if not (self.has_more and self._seen):
                    raise
            # Events are missed from now on. The earlier messages are in the journal, and are spoken before the latest.
            awaited = self._latest if self._is_open or self._unanswered else None
            if unfollowed := [name for name in self._on_their_way if name != awaited]:
                note = f"the connection broke, so the end of {', '.join(unfollowed)} is not awaited"
                click.echo(f"Note: {printable(note)}", err=True)
            self._on_their_way = {name: sites for name, sites in self._on_their_way.items() if name == awaited}
            self._online.clear()
            self._notify()
            await asyncio.sleep(_RETRY_SECONDS)

    async def find_sites(self) -> None:
        """Wait for the retained statuses. MQTT does not say when the last one has come."""
        if not await self._within(_STATUS_SECONDS, lambda: bool(self._online)):
            raise YinjieError(self._audience.absence(self._address))
        count = 0
        while not self._audience.site and await self._within(_NEWCOMER_SECONDS, lambda n=count: len(self._seen) > n):
            count = len(self._seen)
        if away := sorted(self._seen - self._online):
            click.echo(f"Note: offline, and so not awaited: {printable(', '.join(away))}", err=True)

    async def send(self, payload: dict[str, Any]) -> None:
        """Publish a message and wait for its first answer, or publish a further piece of the latest one."""
        name, is_first = payload["id"], payload["id"] != self._latest
        await self._until(lambda: bool(self._online))
        self._latest, self._is_open = name, bool(payload.get("more"))
        if is_first:
            self._on_their_way[name], self._unanswered = set(self._online), set(self._online)
        await self._publish(payload)
        while self._unanswered and await self._within(_ACCEPT_SECONDS, lambda: not (self._unanswered and self._online)):
            # It may have gone to a service that was stopping. If not, its id makes this a repeat.
            if self._unanswered and not self._is_open:
                await self._publish(payload)
            await self._until(lambda: bool(self._online) or not self._unanswered)
        causes = f"may this user publish to {self._audience.say_topic}, and is the id {name!r} new?"
        for site in sorted(self._unanswered):
            self._end(name, site, f"the site {site!r} is online but does not answer; {causes}")

    async def until_fewer_than(self, count: int) -> None:
        """Wait until fewer messages than this are on their way."""
        await self._until(lambda: len(self._on_their_way) < count)

    async def _publish(self, payload: dict[str, Any]) -> None:
        self._outgoing = Packet.of_json(self._audience.say_topic, payload)
        self._notify()
        await self._until(lambda: self._outgoing is None)

    async def _publish_outgoing(self, session: Session) -> None:
        # Only while a site is online, because the embedded broker keeps nothing for one that is not.
        while True:
            if self._outgoing and self._online:
                await session.publish(self._outgoing)
                self._outgoing = None
                self._notify()
            else:
                await self._changed.wait()

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if not await self._within(RETURN_SECONDS, lambda: condition() or bool(self._online)):
                lost = "the text is incomplete" if self._is_open else "nothing more is sent"
                raise YinjieError(f"the service went offline and was not back within {RETURN_SECONDS:g} s; {lost}")
            await self._within(None, lambda: condition() or not self._online)

    async def _within(self, seconds: float | None, condition: Callable[..., bool]) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    await self._changed.wait()
        return condition()

    def _notify(self) -> None:
        self._changed.set()
        self._changed.clear()

    def _receive(self, packet: Packet) -> None:
        if not packet.matches(topic(self._audience.site or "+", "+")):
            return
        (_, site, kind), event = packet.topic.split("/"), packet.json_object()
        if kind == "status" and self._audience.includes(event):
            self._note_status(site, event)
        elif kind in ("speech", "error") and site in self._on_their_way.get(name := str(event.get("id")), ()):
            self._note_step(site, name, event.get("state", "rejected"), event)
        self._notify()

    def _note_status(self, site: str, status: dict[str, Any]) -> None:
        if status.get("state") == "online":
            speaker = status.get("speaker")
            if site not in self._seen and isinstance(speaker, dict) and speaker.get("state") in ("degraded", "failed"):
                click.echo(f"Note: {self._at(site, str(speaker.get('detail')))}", err=True)
            self._online.add(site)
            self._seen.add(site)
        elif status.get("state") == "offline":
            self._online.discard(site)
            self._seen |= set() if self._audience.site else {site}
            if not (self.has_more and self._audience.site):
                for name in [name for name, sites in self._on_their_way.items() if site in sites]:
                    is_whole = name != self._latest or not (self._is_open or self._outgoing or site in self._unanswered)
                    kept = "; it keeps the message for its next start" * is_whole
                    self._end(name, site, f"the service went offline{kept}")

    def _note_step(self, site: str, name: str, state: object, event: dict[str, Any]) -> None:
        if name == self._latest:
            self._unanswered.discard(site)
        if isinstance(unread := event.get("unread"), list) and unread:
            click.echo(f"Not read: {printable(' '.join(map(str, unread)))}", err=True)
        if state in (self._goal, "finished"):
            self.reached.add(site)
            self._end(name, site, None)
        elif state in get_args(FinalState):
            self._end(name, site, f"{state}: {event.get('reason')}")

    def _end(self, name: str, site: str, failure: str | None) -> None:
        if name == self._latest:
            self._unanswered.discard(site)
        self._on_their_way[name].discard(site)
        if not self._on_their_way[name]:
            del self._on_their_way[name]
        if failure:
            self._on_failure(self._at(site, failure))

    def _at(self, site: str, text: str) -> str:
        return printable(text if self._audience.site else f"{site}: {text}")
