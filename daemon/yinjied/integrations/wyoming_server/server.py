"""The port, and the bounds that the protocol itself does not set."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from importlib.util import find_spec
from ipaddress import ip_address
from typing import Any

from wyoming.error import Error
from wyoming.event import Event, async_read_event, async_write_event

from yinjie.errors import YinjieError
from yinjied.config.integrations import host_and_port
from yinjied.config.settings import Settings
from yinjied.integrations.wyoming_server.engines import Engines
from yinjied.integrations.wyoming_server.session import WyomingSession
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub
from yinjied.system.extras import install_command

log = logging.getLogger(__name__)

MOST_CLIENTS = 16
_LARGEST_PIECE = 4 * 2**20
_IDLE_SECONDS = 120.0
_PARTING_SECONDS = 2.0
_RETRY_SECONDS = 3.0


@asynccontextmanager
async def serving(hub: Hub, settings: Callable[[], Settings]) -> AsyncIterator[None]:
    """Serve until the context ends. `settings` gives those in force, so that a reload reaches the server too."""
    server = _Server(hub, settings)
    await server.engines.refresh()
    task = asyncio.create_task(server.run())
    try:
        await server.tried.wait()
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])
        server.engines.close()


class _BoundedReader(asyncio.StreamReader):
    async def readexactly(self, n: int) -> bytes:
        if n > _LARGEST_PIECE:
            raise YinjieError(f"an event has a piece of {n} bytes; the limit is {_LARGEST_PIECE}")
        return await super().readexactly(n)


class _Server:
    def __init__(self, hub: Hub, settings: Callable[[], Settings]) -> None:
        self.engines = Engines(settings)
        self.tried = asyncio.Event()
        self._hub = hub
        self._address = settings().wyoming.address
        self._clients: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Wait for the address if need be: at boot, the network may come up after us."""
        loop = asyncio.get_running_loop()
        while True:
            try:
                port = await loop.create_server(
                    lambda: asyncio.StreamReaderProtocol(_BoundedReader(), self._admit), *host_and_port(self._address)
                )
                break
            except OSError as error:
                cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
                self._report(Health("failed", f"cannot listen at {self._address}: {cause}; see wyoming.address"))
                await asyncio.sleep(_RETRY_SECONDS)
        try:
            await self._make_known([each.getsockname() for each in port.sockets])
        finally:
            port.close()
            for client in self._clients:
                client.cancel()
            await asyncio.gather(*self._clients, return_exceptions=True)

    async def _make_known(self, bound: list[tuple[Any, ...]]) -> None:
        """In the status, and by mDNS if other machines can reach the server. Runs until cancelled."""
        url = f"tcp://{self._address.removeprefix('tcp://')}"
        hosts = [host for host, *_ in bound if not ip_address(host).is_loopback]
        if hosts and find_spec("zeroconf"):
            from yinjied.integrations.wyoming_server.mdns import announce

            self._report(Health("ok", f"{url}, announced by mDNS"))
            await announce(hosts, bound[0][1])
        advice = f"; to let Home Assistant find it by mDNS, run `{install_command('mdns')}`" if hosts else ""
        self._report(Health("ok", url + advice))
        await asyncio.Future()

    def _report(self, health: Health) -> None:
        self._hub.report("wyoming", health)
        self.tried.set()

    def _admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._clients) >= MOST_CLIENTS:
            log.warning("turning a Wyoming client away, as %d are connected", MOST_CLIENTS)
            writer.close()
            return
        client = asyncio.create_task(self._attend(reader, writer))
        self._clients.add(client)
        client.add_done_callback(self._clients.discard)

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        async def send(event: Event) -> None:
            async with asyncio.timeout(_IDLE_SECONDS):
                await async_write_event(event, writer)

        try:
            with suppress(OSError, EOFError):
                if failure := await _converse(reader, WyomingSession(self.engines, send)):
                    log.warning("a Wyoming request failed: %s", failure)
                    await send(Error(text=failure).event())
                # Hang up after an error too, since some clients wait only for audio. But read on for a moment:
                # to close with unread data would reset the connection, and could lose what we have just sent.
                writer.write_eof()
                async with asyncio.timeout(_PARTING_SECONDS):
                    while await reader.read(2**16):
                        pass
                async with asyncio.timeout(_IDLE_SECONDS):
                    writer.close()
                    await writer.wait_closed()
        finally:
            writer.transport.abort()


async def _converse(reader: asyncio.StreamReader, conversation: WyomingSession) -> str | None:
    """Answer events until the client has no more. Gives the reason if one could not be answered."""
    try:
        while event := await _next_event(reader):
            await conversation.answer(event)
    except YinjieError as error:
        return str(error)
    except (OSError, EOFError):
        raise
    except Exception as error:
        log.exception("answering a Wyoming client failed")
        return f"the server failed: {error!r}"
    return None


async def _next_event(reader: asyncio.StreamReader) -> Event | None:
    try:
        async with asyncio.timeout(_IDLE_SECONDS):
            event = await async_read_event(reader)
    except (AttributeError, KeyError, TypeError, RecursionError) as error:  # the library checks nothing
        raise YinjieError("that is not a Wyoming event") from error
    if not isinstance(event.data, dict) if event else not reader.at_eof():
        raise YinjieError("that is not a Wyoming event")
    return event
