"""The monitor's port. It is bound at start; the web server behind it is loaded when the first visitor comes."""

import asyncio
import importlib
import logging
import os
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from yinjie.errors import YinjieError
from yinjied.config.monitor import DEFAULT_ADDRESS, MonitorSettings, split_address
from yinjied.config.settings import Settings
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub
from yinjied.web.metrics import Metrics

if TYPE_CHECKING:
    from yinjied.answers.desk import Desk
    from yinjied.timetable.runner import Timetable

log = logging.getLogger(__name__)


@asynccontextmanager
async def serving(
    hub: Hub,
    settings: Callable[[], Settings],
    timetable: Callable[[], "Timetable | None"] = lambda: None,
    desk: Callable[[], "Desk | None"] = lambda: None,
) -> AsyncIterator[str | None]:
    """Serve the monitor as the settings in force ask. Gives its URL, or None if there is none."""
    wanted = settings().monitor
    if wanted.address == "none":
        hub.report("monitor", Health("off"))
        yield None
        return
    token, tls = wanted.read_token(), _tls(wanted)
    try:
        sock = _bind(wanted.address) if wanted.address else _bind_default()
    except YinjieError as error:
        if wanted.address:
            raise
        hub.report("monitor", Health("failed", str(error)))
        yield None
        return
    with sock:
        url = _url(sock, tls)
        hub.report("monitor", Health("ok", None, {"url": url}))
        task = asyncio.create_task(_serve_when_visited(hub, settings, timetable, desk, Metrics(hub), sock, token, tls))
        try:
            yield url
        finally:
            task.cancel()
            await asyncio.wait([task])


async def _serve_when_visited(
    hub: Hub,
    settings: Callable[[], Settings],
    timetable: Callable[[], "Timetable | None"],
    desk: Callable[[], "Desk | None"],
    metrics: Metrics,
    sock: socket.socket,
    token: str | None,
    tls: ssl.SSLContext | None,
) -> None:
    loop, visited = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(sock, visited.set)
    try:
        await visited.wait()
    finally:
        loop.remove_reader(sock)
    try:
        server = await asyncio.to_thread(importlib.import_module, "yinjied.web.server")
        await server.serve(hub, settings, timetable, desk, metrics, sock, token, tls)
    except Exception as error:
        log.debug("the monitor failed", exc_info=True)
        hub.report("monitor", Health("failed", f"the web server failed: {error!r}"))
        sock.close()


def _bind(address: str) -> socket.socket:
    host, port = split_address(address)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "there is no such host"
        raise YinjieError(f"cannot serve the monitor at {address}: {reason}; see --monitor") from error


def _bind_default() -> socket.socket:
    try:
        return _bind(DEFAULT_ADDRESS)
    except YinjieError:
        log.warning("%s is taken, so the monitor is on another port; --monitor names one", DEFAULT_ADDRESS)
        return _bind(f"{split_address(DEFAULT_ADDRESS)[0]}:0")


def _tls(settings: MonitorSettings) -> ssl.SSLContext | None:
    if not settings.certificate:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        # With no password given, OpenSSL would ask for one at the terminal.
        context.load_cert_chain(settings.certificate, settings.key, password="")
    except OSError as error:
        files = " and ".join(str(path) for path in (settings.certificate, settings.key) if path)
        reason = "they should be a PEM certificate and its unencrypted key"
        raise YinjieError(
            f"the monitor cannot use {files}: {reason if isinstance(error, ssl.SSLError) else error.strerror}"
        ) from error
    return context


def _url(sock: socket.socket, tls: ssl.SSLContext | None) -> str:
    host, port = sock.getsockname()[:2]
    host = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"{'https' if tls else 'http'}://{host}:{port}/"
