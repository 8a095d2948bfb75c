"""Yinjie's own topics: payloads become commands, and events become payloads."""

import importlib.metadata
import logging
from collections.abc import Sequence
from functools import partial

from yinjie.errors import YinjieError
from yinjie.listen.events import State
from yinjied.messages.commands import BadMessageError, LatePieceError, parse_control, parse_say
from yinjied.messages.events import Event, Progress, Status
from yinjied.messages.hub import Hub
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection
from yinjied.mqtt.outbox import Keep

log = logging.getLogger(__name__)


def topic(site: str, name: str) -> str:
    """The full name of one of a site's topics."""
    return f"yinjie/{site}/{name}"


def _identity(state: str, site: str, groups: Sequence[str]) -> dict[str, object]:
    return {"state": state, "site": site, "groups": groups, "version": importlib.metadata.version("yinjie")}


def offline_status(site: str, groups: Sequence[str]) -> Packet:
    """The last will."""
    return Packet.of_json(topic(site, "status"), _identity("offline", site, groups), retain=True)


class Bridge:
    """Joins a hub to a connection."""

    def __init__(self, hub: Hub, connection: Connection, site: str, groups: Sequence[str]) -> None:
        self._hub = hub
        self._connection = connection
        self._site = site
        self._identity = _identity("online", site, groups)
        for audience in dict.fromkeys((site, "all", *(f"group/{group}" for group in groups))):
            connection.route(topic(audience, "say"), self._say)
            connection.route(topic(audience, "control"), self._control)
        hub.subscribe(self._forward)
        self._forward(hub.status)
        if hub.dialogue_state:
            self._forward(hub.dialogue_state)

    def _say(self, packet: Packet) -> None:
        if self._is_stale(packet):
            return
        try:
            self._hub.submit(parse_say(packet.payload, self._hub.speech))
        except LatePieceError as error:
            log.warning("a piece of message %r was refused: %s", error.id, error)
            self._send("error", {"topic": packet.topic, "id": error.id, "reason": str(error)}, Keep.REFUSAL)
        except BadMessageError as error:
            self._hub.submit(error.refusal)

    def _control(self, packet: Packet) -> None:
        if self._is_stale(packet):
            return
        try:
            self._hub.submit(parse_control(packet.payload))
        except YinjieError as error:
            log.warning("a command on %s was refused: %s", packet.topic, error)
            self._send("error", {"topic": packet.topic, "reason": str(error)}, Keep.REFUSAL)

    @staticmethod
    def _is_stale(packet: Packet) -> bool:
        if packet.retain:
            log.warning("ignoring the retained message on %s; publish it without the retain flag", packet.topic)
        return packet.retain

    def _forward(self, event: Event) -> None:
        match event:
            case Status():
                status = self._identity | event.to_json()
                self._connection.send(Packet.of_json(topic(self._site, "status"), status, retain=True))
            case State():
                state = event.to_json(self._site)
                self._connection.send(Packet.of_json(topic(self._site, "heard/state"), state, retain=True))
            case Progress():
                self._tell(event)
            case _:
                self._send(f"heard/{event.type}", event.to_json(self._site), Keep.IF_LIVE)

    def _tell(self, step: Progress) -> None:
        send = partial(
            self._connection.send, Packet.of_json(topic(self._site, "speech"), step.to_json()), about=step.id
        )
        match step.state:
            case "rejected":
                send(Keep.REFUSAL, delivered=partial(self._hub.delivered, step))
            case "started" | "sentence":
                send(Keep.IF_ROOM)
            case _:
                send(Keep.ALWAYS, delivered=partial(self._hub.delivered, step), once=step.state != "accepted")

    def _send(self, name: str, value: object, keep: Keep) -> None:
        self._connection.send(Packet.of_json(topic(self._site, name), value), keep)
