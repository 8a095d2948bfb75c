"""One site's share of the topics that Hermes has for all."""

import logging
from collections.abc import Callable
from typing import Any

from yinjied.messages.commands import MAX_PAYLOAD_BYTES
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection
from yinjied.mqtt.outbox import Keep

log = logging.getLogger(__name__)

Request = dict[str, Any]

_LONGEST_LEVEL = 1000


def fits_in_topic(name: object) -> bool:
    """A broker hangs up on a topic with a wildcard or a control character in it."""
    return (
        isinstance(name, str) and 0 < len(name) <= _LONGEST_LEVEL and name.isprintable() and not set(name) & set("+#")
    )


class HermesSite:
    """A request is ours by the `siteId` in its payload, or by the site in its topic, written `{site}` here."""

    def __init__(self, connection: Connection, site_id: str) -> None:
        self._connection = connection
        self._id = site_id

    def on_request(self, topic: str, handler: Callable[[Request], None]) -> None:
        def receive(packet: Packet) -> None:
            request = packet.json_object() if len(packet.payload) <= MAX_PAYLOAD_BYTES else {}
            if not request and packet.payload.strip() != b"{}":
                log.warning("ignoring a payload on %s that is too long or not a JSON object", packet.topic)
            elif (request.get("siteId") or "default") == self._id:
                handler(request)

        self.on_packet(topic, receive)

    def on_packet(self, topic: str, handler: Callable[[Packet], None]) -> None:
        """Nothing old comes: whoever asked then has ceased to wait."""
        if self._can_name(topic):
            self._connection.route(
                self._filled(topic), lambda packet: None if packet.retain else handler(packet), catch_up=False
            )

    def answer(self, topic: str, request: Request, keep: Keep, **fields: object) -> None:
        payload = fields | {"siteId": self._id, "sessionId": request.get("sessionId")}
        self._connection.send(Packet.of_json(self._filled(topic), payload), keep)

    def send_audio(self, topic: str, wav: bytes) -> None:
        if self._can_name(topic):
            self._connection.send(Packet(self._filled(topic), wav), Keep.IF_LIVE)

    def _can_name(self, topic: str) -> bool:
        return "{site}" not in topic or fits_in_topic(self._id)

    def _filled(self, topic: str) -> str:
        return topic.replace("{site}", self._id, 1)
