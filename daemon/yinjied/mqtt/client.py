"""One session with a broker. This is the only module that knows aiomqtt."""

import asyncio
import json
import logging
import math
import socket
import ssl
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable, Container, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import aiomqtt
from aiomqtt.exceptions import MqttCodeError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from yinjie.errors import YinjieError
from yinjied.config.broker import Address

log = logging.getLogger(__name__)
# aiomqtt would log every failed attempt; our callers say what matters once.
_library_log = logging.getLogger(f"{__name__}.aiomqtt")
_library_log.setLevel(logging.CRITICAL)

_KEEPALIVE_SECONDS = 10
_TIMEOUT_SECONDS = 5
_TIMED_OUT = "Operation timed out"

RECEIVE_MAXIMUM = 65_535
"""Over MQTT 3.1.1, Mosquitto drops what comes while we are 1,020 messages behind, urgent or not."""
_FOR_EVER = 0xFFFF_FFFF
_HIGHEST_TAG = 0xFFF_FFFF
_UNSUPPORTED_VERSION = 0x84
_NO_SUBSCRIPTION_IDENTIFIERS = 0xA1
_QUOTA_EXCEEDED = 0x97

# By OpenSSL's X509_V_ERR codes.
_CERTIFICATE_HINTS: tuple[tuple[Container[int], str], ...] = (
    (
        range(80, 95),
        "Python 3.13 and later check certificates strictly, and those that mosquitto-tls(7) makes lack extensions. "
        "Make the authority with `-addext keyUsage=critical,keyCertSign,cRLSign`, and the broker's certificate with "
        "an authorityKeyIdentifier and a subjectAltName, as examples/fleet/certify does",
    ),
    ((2, 18, 19, 20, 21), "name the authority that signed the broker's certificate in mqtt.ca_file"),
    ((62, 64), "call the broker by a name that its certificate's subjectAltName lists"),
    ((9, 10), "check this machine's clock, and the certificate's dates"),
)

_Result = TypeVar("_Result")


class BrokerError(YinjieError):
    """The broker cannot be reached, refuses us, or has gone."""


class SilenceError(BrokerError):
    """The broker does not answer, or hung up without a word."""


class VersionError(BrokerError):
    """The broker says that it lacks this version of MQTT, or a part of it that we need."""


class RefusedError(BrokerError):
    """The broker has turned one packet down, which only MQTT 5 can say. The connection goes on."""

    def __init__(self, topic: str, reason: ReasonCode) -> None:
        super().__init__(f"the broker refuses a message on {topic}: {reason}")
        self.temporary = reason.value == _QUOTA_EXCEEDED


@dataclass(frozen=True)
class Packet:
    """A message on a topic. On one that is received, `retain` means that it was stored before we subscribed."""

    topic: str
    payload: bytes
    retain: bool = False
    tags: tuple[int, ...] = field(default=(), compare=False)
    """The subscriptions that brought it, if the broker says. It may send a copy for each."""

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


def subscription_tag(topic_filter: str) -> int:
    """MQTT 5's identifier for a subscription. It stays the same from run to run, as the session does."""
    return zlib.crc32(topic_filter.encode()) % _HIGHEST_TAG + 1


class _Client(aiomqtt.Client):
    """aiomqtt drops the reason code of a PUBACK, so to it a refusal looks like a delivery."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._awaited: dict[int, asyncio.Future[ReasonCode]] = {}

    async def acknowledgement(self, packet: Packet) -> ReasonCode:
        """Publish at QoS 1, and give the broker's answer."""
        sent = self._client.publish(packet.topic, packet.payload, 1, packet.retain)
        if sent.rc:
            raise MqttCodeError(sent.rc, "Could not publish message")
        self._awaited[sent.mid] = asyncio.get_running_loop().create_future()
        try:
            return await self._awaited[sent.mid]
        finally:
            del self._awaited[sent.mid]

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any) -> None:
        if (answer := self._awaited.get(mid)) and not answer.done():
            answer.set_result(reason_code)


class Session:
    """A live connection. Everything is sent at QoS 1."""

    def __init__(self, client: _Client, received: Callable[[], int], mqtt5: bool) -> None:
        self._client = client
        self._received = received
        self._mqtt5 = mqtt5

    async def subscribe(self, topic_filters: Iterable[str], *, live_only: Container[str] = ()) -> list[str]:
        """Subscribe, and return the filters that the broker refused.

        Those in `live_only` are taken at QoS 0, which a broker does not keep for us while we are away.
        """
        wanted = [(name, int(name not in live_only)) for name in topic_filters]
        return [name for name, qos in wanted if not await self._answer(self._subscribe(name, qos))]

    async def _subscribe(self, topic_filter: str, qos: int) -> bool:
        tagged = _properties(PacketTypes.SUBSCRIBE, SubscriptionIdentifier=subscription_tag(topic_filter))
        (code,) = await self._client.subscribe(
            topic_filter, qos, properties=tagged if self._mqtt5 else None, timeout=math.inf
        )
        if code == _NO_SUBSCRIPTION_IDENTIFIERS:
            raise MqttCodeError(code)
        return not getattr(code, "is_failure", False)

    async def publish(self, packet: Packet) -> None:
        """Return once the broker has the packet. Raises RefusedError if it will not take it."""
        reason = await self._answer(self._client.acknowledgement(packet))
        if reason.is_failure:
            raise RefusedError(packet.topic, reason)

    async def ping(self) -> None:
        """Return once the broker has shown that it answers. aiomqtt offers no PINGREQ, and this changes as little."""
        await self._answer(self._client.unsubscribe("yinjie/ping", timeout=math.inf))

    async def _answer(self, request: Awaitable[_Result]) -> _Result:
        """An answer may be behind a flood of messages, so it is overdue only once those have ceased as well."""
        answer, received = asyncio.ensure_future(request), None
        try:
            while received != (received := self._received()):
                await asyncio.wait([answer], timeout=_TIMEOUT_SECONDS)
                if answer.done():
                    return answer.result()
        finally:
            answer.cancel()
        raise aiomqtt.MqttError(_TIMED_OUT)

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


def _properties(kind: int, **values: int) -> Properties:
    properties = Properties(kind)  # type: ignore[no-untyped-call]
    for name, value in values.items():
        setattr(properties, name, value)
    return properties


def _session_options(identifier: str | None, mqtt5: bool) -> dict[str, Any]:
    if not mqtt5:
        return {"clean_session": identifier is None}
    properties = _properties(PacketTypes.CONNECT, SessionExpiryInterval=_FOR_EVER, ReceiveMaximum=RECEIVE_MAXIMUM)
    return {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": identifier is None, "properties": properties}


def _kind_of(error: aiomqtt.MqttError) -> type[BrokerError]:
    if isinstance(error, MqttCodeError) and error.rc in (_UNSUPPORTED_VERSION, _NO_SUBSCRIPTION_IDENTIFIERS):
        return VersionError
    return SilenceError if _TIMED_OUT in str(error) else BrokerError


def _hint(address: Address, error: aiomqtt.MqttError) -> str:
    if isinstance(cause := error.__context__, ssl.SSLCertVerificationError):
        return next((f"; {hint}" for codes, hint in _CERTIFICATE_HINTS if cause.verify_code in codes), "")
    # This is all that aiomqtt makes of a broker that hangs up before it answers.
    if _TIMED_OUT not in str(error):
        return ""
    return "; does it want a client certificate that it trusts?" if address.tls else "; does it want mqtts://?"


@asynccontextmanager
async def connect(
    address: Address,
    receive: Callable[[Packet], None],
    *,
    identifier: str | None = None,
    will: Packet | None = None,
    mqtt5: bool = False,
    patience: float | None = None,
) -> AsyncIterator[Session]:
    """Connect once. With an `identifier`, the broker keeps what is sent to us while we are away.

    `receive` is called before a packet is acknowledged, and no other is read until it returns. So there is no
    queue here to overflow, and what `receive` has stored is not lost to a crash. It must check the topic: the
    embedded broker also replays retained packets that other clients subscribed to.
    """
    received = 0

    class Direct(asyncio.Queue[aiomqtt.Message]):
        def put_nowait(self, message: aiomqtt.Message) -> None:
            nonlocal received
            received += 1
            tags = tuple(getattr(message.properties, "SubscriptionIdentifier", ()))
            try:
                receive(Packet(message.topic.value, bytes(message.payload), bool(message.retain), tags))
            except Exception:
                log.exception("handling a message on %r failed", message.topic.value)

    try:
        password, tls = await asyncio.to_thread(lambda: (address.read_password(), address.tls_context()))
    except YinjieError as error:
        raise BrokerError(f"cannot connect to {address}: {error}") from error
    # A client that has been used does not wait for the broker's answer, so each attempt has a new one.
    client = _Client(
        address.host,
        address.port,
        username=address.username,
        password=password,
        tls_context=tls,
        identifier=identifier,
        will=aiomqtt.Will(will.topic, will.payload, qos=1, retain=will.retain) if will else None,
        keepalive=_KEEPALIVE_SECONDS,
        timeout=patience or _TIMEOUT_SECONDS,
        logger=_library_log,
        queue_type=Direct,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        **_session_options(identifier, mqtt5),
    )
    connected = False
    try:
        await client.__aenter__()
        _raise_if_cancelled()
        connected = True
        yield Session(client, lambda: received, mqtt5)
    except aiomqtt.MqttError as error:
        if connected:
            raise _kind_of(error)(f"lost the connection to {address}: {error}") from error
        raise _kind_of(error)(f"cannot connect to {address}: {error}{_hint(address, error)}") from error
    finally:
        # Also after a failed attempt, whose socket aiomqtt leaves open: a frozen broker would revive it on waking.
        client.timeout = 0.2
        with suppress(aiomqtt.MqttError, OSError):
            await client.__aexit__(None, None, None)
