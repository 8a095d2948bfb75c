"""Reading other programs' topics aloud."""

import logging
import math
import time
from collections import OrderedDict
from collections.abc import Sequence
from datetime import datetime

from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.config.integrations import ReadAloudRule, hours
from yinjied.integrations.templates import Fields, words_for
from yinjied.messages.commands import Say, decode_payload
from yinjied.messages.hub import Hub
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection

log = logging.getLogger(__name__)

_REMEMBERED_TEXTS = 10_000


def is_quiet(span: str, now: datetime) -> bool:
    """Whether `now` lies in hours such as `22:00-07:00`, which include their start."""
    start, end = hours(span)
    return start <= now.time() < end if start < end else not end <= now.time() < start


class ReadAloud:
    """The first rule whose topic and conditions fit a message decides what becomes of it."""

    def __init__(self, hub: Hub, connection: Connection, site: str, rules: Sequence[ReadAloudRule]) -> None:
        self._hub = hub
        self._own_topics = topic(site, "#")
        self._rules = rules
        self._said_at: OrderedDict[int, float] = OrderedDict()
        for rule in rules:
            connection.route(rule.topic, self._receive, catch_up=rule.catch_up)

    def _receive(self, packet: Packet) -> None:
        # A retained message is old news, and to read our own events would make more of them for ever.
        if packet.retain or packet.matches(self._own_topics):
            return
        try:
            fields = Fields(packet.topic, decode_payload(packet.payload))
            for number, rule in enumerate(self._rules):
                wanted = rule.when.items()
                if packet.matches(rule.topic) and all(fields.get(name) == words_for(value) for name, value in wanted):
                    self._read(number, rule, fields)
                    return
        except YinjieError as error:
            log.warning("a message on %r is not read aloud: %s", packet.topic, error)

    def _read(self, number: int, rule: ReadAloudRule, fields: Fields) -> None:
        if rule.quiet_hours and is_quiet(rule.quiet_hours, datetime.now()):
            log.debug("a message for %r came in its quiet hours", rule.topic)
            return
        text = fields.fill(rule.template) if rule.template else fields.need(rule.field or "$payload")
        # An empty payload is how a retained message is cleared.
        if not text.strip():
            return
        message = validated(Say, {"text": text} | rule.model_dump(include={"priority", "voice", "chime", "expires_in"}))
        if rule.repeat_seconds and self._is_repeat(hash((number, text)), rule.repeat_seconds):
            log.debug("a message for %r is a repeat", rule.topic)
            return
        self._hub.submit(message)

    def _is_repeat(self, key: int, seconds: float) -> bool:
        now = time.monotonic()
        if now - self._said_at.get(key, -math.inf) < seconds:
            return True
        self._said_at[key] = now
        self._said_at.move_to_end(key)
        if len(self._said_at) > _REMEMBERED_TEXTS:
            self._said_at.popitem(last=False)
        return False
