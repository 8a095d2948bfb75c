"""Sending the outbox and the retained packets through whichever session is live."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from yinjied.mqtt.client import Packet, RefusedError, Session
from yinjied.mqtt.outbox import Keep, Outbox, Publication

_FLOOD_REST_SECONDS = 0.05
_QUOTA_WAITS_SECONDS = (0.25, 1.0, 4.0)
_REFUSAL_SHOWN_SECONDS = 600.0


class _Refusal(NamedTuple):
    topic: str
    reason: str
    at: float


class Publisher:
    """`received` counts the packets that have come in. `refusal_changed` is called when `refusal` has a new value."""

    def __init__(self, received: Callable[[], int], refusal_changed: Callable[[], None]) -> None:
        self.online = False
        self.closing = False
        self._received = received
        self._refusal_changed = refusal_changed
        self._outbox = Outbox()
        self._retained: dict[str, Packet] = {}
        self._unsent_retained: dict[str, Packet] = {}
        self._work = asyncio.Event()
        self._flush_until = math.inf
        self._refusal: _Refusal | None = None

    @property
    def dropped(self) -> int:
        return self._outbox.dropped

    @property
    def refusal(self) -> str | None:
        """Why the broker has lately turned a packet down."""
        refusal = self._refusal
        return refusal.reason if refusal and time.monotonic() - refusal.at < _REFUSAL_SHOWN_SECONDS else None

    def add(self, publication: Publication) -> None:
        packet = publication.packet
        if packet.retain:
            self._retained[packet.topic] = self._unsent_retained[packet.topic] = packet
        elif publication.keep is Keep.IF_LIVE and not self.online:
            self._outbox.dropped += 1
        else:
            self._outbox.add(publication)
        self._work.set()

    def repeat_retained(self) -> None:
        self._unsent_retained = dict(self._retained)
        self._work.set()

    def go_online(self) -> None:
        self.online, self._refusal = True, None
        self.repeat_retained()

    def go_offline(self) -> None:
        self.online = False
        self._outbox.drop_live()

    def close(self, seconds: float) -> None:
        """Let `write` end once the outbox is empty, or after this time."""
        self.closing, self._flush_until = True, time.monotonic() + seconds
        self._work.set()

    async def write(self, session: Session, last: Packet | None) -> None:
        """Send until `close`, and then send `last`."""
        rest_until = 0.0
        while not self.closing or (self._outbox and time.monotonic() < self._flush_until):
            self._work.clear()
            publications = self._outbox.next_publications(with_refusals=time.monotonic() >= rest_until)
            received = self._received()
            await self._post(session, publications)
            if self._unsent_retained:
                await self._publish(session, self._unsent_retained.pop(next(iter(self._unsent_retained))))
            if len(publications) > 1 and self._received() > received:
                # Reading a flood comes before answering it, since an urgent message may be behind it.
                rest_until = time.monotonic() + _FLOOD_REST_SECONDS
            if not (publications or self._unsent_retained or (self.closing and not self._outbox)):
                with suppress(TimeoutError):
                    async with asyncio.timeout(_FLOOD_REST_SECONDS if self._outbox else None):
                        await self._work.wait()
        if last:
            await self._publish(session, last)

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
                if not self.refusal:
                    self._refusal = _Refusal(packet.topic, str(error), time.monotonic())
                    self._refusal_changed()
                return False
            if self._refusal and self._refusal.topic == packet.topic:
                self._refusal = None
                self._refusal_changed()
            return True
