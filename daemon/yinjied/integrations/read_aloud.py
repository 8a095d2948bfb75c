"""Reading other programs' topics aloud."""

import logging
from collections.abc import Sequence

from yinjie.errors import YinjieError
from yinjied.config.integrations import ReadAloudRule
from yinjied.messages.commands import decode_payload
from yinjied.messages.hub import Hub
from yinjied.messages.rules import ReadAloudRules
from yinjied.messages.templates import Fields
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection

log = logging.getLogger(__name__)


class ReadAloud:
    """Applies the rules that name a topic."""

    def __init__(self, hub: Hub, connection: Connection, site: str, rules: Sequence[ReadAloudRule]) -> None:
        self._hub = hub
        self._own_topics = topic(site, "#")
        self._rules = ReadAloudRules(hub, rules)
        for rule in rules:
            if rule.topic:
                connection.route(rule.topic, self._receive, catch_up=rule.catch_up)

    def _receive(self, packet: Packet) -> None:
        # A retained message is old news, and to read our own events would make more of them for ever.
        if packet.retain or not packet.payload or packet.matches(self._own_topics):
            return
        try:
            fields = Fields(packet.topic, decode_payload(packet.payload))
            for message in self._rules.messages(fields, lambda rule: bool(rule.topic and packet.matches(rule.topic))):
                if isinstance(message, YinjieError):
                    _complain(packet, message)
                else:
                    self._hub.submit(message)
        except YinjieError as error:
            _complain(packet, error)


def _complain(packet: Packet, error: YinjieError) -> None:
    log.warning("a message on %r is not read aloud: %s", packet.topic, error)
