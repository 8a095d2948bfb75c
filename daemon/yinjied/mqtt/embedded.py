"""A broker inside the service, so that a first try needs nothing else installed."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from yinjied.config.broker import Address

log = logging.getLogger(__name__)


def is_vacant(address: Address) -> bool:
    """Whether a broker could be started at this loopback address."""
    try:
        socket.create_server((address.host, address.port)).close()
    except OSError:
        return False
    return True


@asynccontextmanager
async def embedded_broker(address: Address) -> AsyncIterator[None]:
    """Serve MQTT 3.1.1 at a loopback address, with no login."""
    from amqtt.broker import Broker
    from amqtt.errors import BrokerError
    from amqtt.session import Session

    class MendedBroker(Broker):  # type: ignore[misc]
        async def stream_connected(
            self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
        ) -> None:
            # amqtt raises as it turns away an MQTT 5 client that has given up waiting.
            with suppress(OSError):
                await super().stream_connected(reader, writer, listener_name)

        async def _publish_retained_messages_for_subscription(
            self, subscription: tuple[str, int], session: Session
        ) -> None:
            # amqtt gives a new client the retained messages of every other client's subscriptions too.
            if any(owner.client_id == session.client_id for owner, _ in self._subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    broker = MendedBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{address.host}:{address.port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        # Most likely another service took the port in the same moment, and its broker will do.
        log.warning("cannot start the embedded broker at %s: %s", address, error)
        yield
        return
    log.info("no broker is named or running, so an embedded one serves this machine at %s", address)
    try:
        yield
    finally:
        await broker.shutdown()
