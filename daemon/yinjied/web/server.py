"""The web server behind the monitor's port."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Callable
from typing import TYPE_CHECKING

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from yinjied.config.settings import Settings
from yinjied.messages.hub import Hub
from yinjied.web.answers.routes import answer_routes
from yinjied.web.api import Api, errors_as_json
from yinjied.web.audio_speech import AudioSpeech, errors_as_openai
from yinjied.web.audio_transcriptions import AudioTranscriptions
from yinjied.web.event_stream import EventStream
from yinjied.web.guard import Guard
from yinjied.web.hooks import Hooks
from yinjied.web.metrics import Metrics
from yinjied.web.monitor.broadcast import Broadcast
from yinjied.web.monitor.page import Page
from yinjied.web.raw_address import RawAddressEncoder
from yinjied.web.schedule import ScheduleRoutes
from yinjied.web.screen import screen_routes

if TYPE_CHECKING:
    from yinjied.answers.desk import Desk
    from yinjied.timetable.runner import Timetable

MAX_CONNECTIONS = 128
IDLE_SECONDS = 30.0
_HANDSHAKE_SECONDS = 5.0
_SHUTDOWN_SECONDS = 0.1
# Connections that arrive together are let in together, so this many may pass the limit.
_BACKLOG = 32

# aiohttp logs a traceback for every malformed request, which a port scanner would fill the journal with.
_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError)))


class _Refuse(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


class _Connections:
    """Bounds the connections, which could otherwise use up the files that the service may open."""

    def __init__(self) -> None:
        self._silent: set[asyncio.BaseProtocol] = set()

    def admit(self, server: web.Server) -> asyncio.BaseProtocol:
        if len(server.connections) >= MAX_CONNECTIONS:
            return _Refuse()
        connection = server()
        self._silent.add(connection)
        asyncio.get_running_loop().call_later(IDLE_SECONDS, self._close_if_silent, connection)
        return RawAddressEncoder(connection)

    def _close_if_silent(self, connection: web.RequestHandler) -> None:
        if connection in self._silent:
            self._silent.remove(connection)
            connection.force_close()

    @web.middleware
    async def note_request(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._silent.discard(request.protocol)
        return await handler(request)


async def serve(
    hub: Hub,
    settings: Callable[[], Settings],
    timetable: Callable[[], "Timetable | None"],
    desk: Callable[[], "Desk | None"],
    metrics: Metrics,
    sock: socket.socket,
    token: str | None,
    tls: ssl.SSLContext | None,
) -> None:
    """Until cancelled."""
    guard, broadcast, connections = Guard(settings().monitor, token), Broadcast(hub, settings().site), _Connections()
    app = web.Application(middlewares=[connections.note_request, errors_as_openai, errors_as_json, guard.check])
    app.on_response_prepare.append(guard.add_headers)
    api = Api(hub, settings(), metrics, guard)
    app.on_shutdown.append(api.release_waiters)
    app.add_routes([*api.routes(), *AudioSpeech(hub).routes(), *Page(hub, settings, metrics, broadcast).routes()])
    app.add_routes(Hooks(hub, settings(), api.submit).routes())
    transcriptions = AudioTranscriptions(settings)
    app.on_shutdown.append(transcriptions.close)
    app.add_routes(transcriptions.routes())
    app.add_routes(answer_routes(hub, desk))
    stream = EventStream(hub, settings().site)
    app.on_shutdown.append(stream.close)
    app.add_routes([*stream.routes(), *ScheduleRoutes(timetable).routes(), *screen_routes(settings().monitor.screen)])
    runner = web.AppRunner(
        app,
        access_log=None,
        logger=_log,
        handler_cancellation=True,
        auto_decompress=False,
        keepalive_timeout=IDLE_SECONDS,
        shutdown_timeout=_SHUTDOWN_SECONDS,
    )
    await runner.setup()
    server = runner.server
    assert server, "a runner that is set up has one"
    listening = await asyncio.get_running_loop().create_server(
        lambda: connections.admit(server),
        sock=sock,
        backlog=_BACKLOG,
        ssl=tls,
        ssl_handshake_timeout=_HANDSHAKE_SECONDS if tls else None,
    )
    try:
        await broadcast.run()
    finally:
        listening.close()
        await runner.cleanup()
