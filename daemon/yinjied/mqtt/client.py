"""One session with a broker. This is the only module that knows aiomqtt."""

import asyncio
import json
import logging
import socket
from collections.abc import AsyncIterator, Callable, Container, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

import aiomqtt

from yinjie.errors import YinjieError
from yinjied.mqtt.address import Address

log = logging.getLogger(__name__)
# aiomqtt would log every failed attempt; our callers say what matters once.
_library_log = logging.getLogger(f"{__name__}.aiomqtt")
_library_log.setLevel(logging.CRITICAL)

_KEEPALIVE_SECONDS = 10
_TIMEOUT_SECONDS = 5


class BrokerError(YinjieError):
    """The broker cannot be reached, refuses us, or has gone."""


@dataclass(frozen=True)
class Packet:
    """A message on a topic. On one that is received, `retain` means that it was stored before we subscribed."""

    topic: str
    payload: bytes
    retain: bool = False

    @classmethod
    def of_json(cls, topic: str, value: object, *, retain: bool = False) -> "Packet":
        return cls(topic, json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace"), retain)

    def matches(self, topic_filter: str) -> bool:
        if "+" not in topic_filter and "#" not in topic_filter and not topic_filter.startswith("$share/"):
            return self.topic == topic_filter
        return aiomqtt.Topic(self.topic).matches(topic_filter)

    def json_object(self) -> dict[str, Any]:
        """The payload if it is a JSON object, or else an empty one."""
        try:
            value = json.loads(self.payload)
        except (ValueError, RecursionError):
            return {}
        return value if isinstance(value, dict) else {}


class Session:
    """A live connection. Everything is sent at QoS 1."""

    def __init__(self, client: aiomqtt.Client) -> None:
        self._client = client

    async def subscribe(self, topic_filters: Iterable[str], *, live_only: Container[str] = ()) -> list[str]:
        """Subscribe, and return the filters that the broker refused.

        Those in `live_only` are taken at QoS 0, which a broker does not keep for us while we are away.
        """
        filters = list(topic_filters)
        wanted = [(topic_filter, int(topic_filter not in live_only)) for topic_filter in filters]
        codes = await self._client.subscribe(wanted) if filters else []
        _raise_if_cancelled()
        return [name for name, code in zip(filters, codes, strict=False) if getattr(code, "is_failure", False)]

    async def publish(self, packet: Packet) -> None:
        """Return once the broker has the packet."""
        await self._client.publish(packet.topic, packet.payload, qos=1, retain=packet.retain)
        _raise_if_cancelled()

    async def ping(self) -> None:
        """Return once the broker has shown that it answers. aiomqtt offers no PINGREQ, and this changes as little."""
        await self._client.unsubscribe("yinjie/ping")
        _raise_if_cancelled()

    async def until_lost(self) -> None:
        """Wait for the connection to break, and raise then."""
        try:
            await anext(self._client.messages)
        except aiomqtt.MqttError as error:
            raise aiomqtt.MqttError("it hung up or ceased to answer") from error


def _raise_if_cancelled() -> None:
    # Python 3.11's wait_for, inside aiomqtt, swallows a cancellation that arrives together with the result.
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


def _hint(address: Address, error: aiomqtt.MqttError) -> str:
    # This is all that aiomqtt makes of a broker that hangs up before it answers.
    if "Operation timed out" not in str(error):
        return ""
    return "; does it want a client certificate that it trusts?" if address.tls else "; does it want mqtts://?"


@asynccontextmanager
async def connect(
    address: Address, receive: Callable[[Packet], None], *, identifier: str | None = None, will: Packet | None = None
) -> AsyncIterator[Session]:
    """Connect once. With an `identifier`, the broker keeps what is sent to us while we are away.

    `receive` is called before a packet is acknowledged, and no other is read until it returns. So there is no
    queue here to overflow, and what `receive` has stored is not lost to a crash. It must check the topic: the
    embedded broker also replays retained packets that other clients subscribed to.
    """

    class Direct(asyncio.Queue[aiomqtt.Message]):
        def put_nowait(self, message: aiomqtt.Message) -> None:
            try:
                receive(Packet(message.topic.value, bytes(message.payload), bool(message.retain)))
            except Exception:
                log.exception("handling a message on %r failed", message.topic.value)

    try:
        password, tls = await asyncio.to_thread(lambda: (address.read_password(), address.tls_context()))
    except YinjieError as error:
        raise BrokerError(f"cannot connect to {address}: {error}") from error
    # A client that has been used does not wait for the broker's answer, so each attempt has a new one.
    client = aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=password,
        tls_context=tls,
        identifier=identifier,
        clean_session=identifier is None,
        will=aiomqtt.Will(will.topic, will.payload, qos=1, retain=will.retain) if will else None,
        keepalive=_KEEPALIVE_SECONDS,
        timeout=_TIMEOUT_SECONDS,
        logger=_library_log,
        queue_type=Direct,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    connected = False
    try:
        await client.__aenter__()
        _raise_if_cancelled()
        connected = True
        yield Session(client)
    except aiomqtt.MqttError as error:
        if connected:
            raise BrokerError(f"lost the connection to {address}: {error}") from error
        raise BrokerError(f"cannot connect to {address}: {error}{_hint(address, error)}") from error
    finally:
        # Also after a failed attempt, whose socket aiomqtt leaves open: a frozen broker would revive it on waking.
        client.timeout = 0.2
        with suppress(aiomqtt.MqttError, OSError):
            await client.__aexit__(None, None, None)
