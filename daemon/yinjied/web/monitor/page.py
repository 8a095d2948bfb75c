"""The routes of the page itself. They change with it, and are no interface for other programs."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.language import Analysis
from yinjied.config.settings import Settings
from yinjied.messages.hub import Hub
from yinjied.web.api import read_body
from yinjied.web.guard import refusal
from yinjied.web.metrics import Metrics
from yinjied.web.monitor.broadcast import Broadcast
from yinjied.web.monitor.export import MAX_EXPORT_BYTES, archive
from yinjied.web.monitor.practice import MAX_ATTEMPT_BYTES, practice_of, read_target
from yinjied.web.monitor.reading import reading_of
from yinjied.web.monitor.send_queue import SendQueue
from yinjied.web.monitor.viewer import MAX_MESSAGE_BYTES, Viewer

MAX_VIEWERS = 8
MAX_READING_CHARACTERS = 500
_HEARTBEAT_SECONDS = 20.0
_STATIC = Path(__file__).with_name("static")
# Named here, because the system's table of types is not the same everywhere.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class Page:
    def __init__(self, hub: Hub, settings: Callable[[], Settings], metrics: Metrics, broadcast: Broadcast) -> None:
        self._hub = hub
        self._settings = settings
        self._metrics = metrics
        self._broadcast = broadcast
        self._files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}
        self._reading = asyncio.Lock()
        self._judging = asyncio.Lock()
        self._exporting = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._file, name="index"),
            web.get("/static/{name}", self._file, name="static"),
            web.get("/page/admission", self._admission),
            web.get("/page/socket", self._socket),
            web.post("/page/reading", self._read),
            web.post("/page/practice", self._practice),
            web.post("/page/export", self._export),
        ]

    async def _file(self, request: web.Request) -> web.StreamResponse:
        if not (path := self._files.get(request.match_info.get("name", "index.html"))):
            raise web.HTTPNotFound
        return web.FileResponse(path, headers={"Content-Type": f"{_TYPES[path.suffix]}; charset=utf-8"})

    async def _admission(self, request: web.Request) -> web.Response:
        """A browser does not tell a page why its socket was refused, so the page asks here first."""
        if len(self._broadcast.pages) >= MAX_VIEWERS:
            return refusal(429, f"{MAX_VIEWERS} monitor pages are open, which is the limit")
        return web.Response(status=204)

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        if (admission := await self._admission(request)).status != 204:
            return admission
        socket = web.WebSocketResponse(
            protocols=["yinjie"], heartbeat=_HEARTBEAT_SECONDS, max_msg_size=MAX_MESSAGE_BYTES, compress=False
        )
        send_queue = SendQueue(self._metrics)
        self._broadcast.pages.add(send_queue)
        self._metrics.viewers += 1
        try:
            await socket.prepare(request)
            await Viewer(self._hub, self._settings, self._broadcast, send_queue, socket).run()
        finally:
            self._broadcast.leave(send_queue)
            self._metrics.viewers -= 1
        if send_queue.overflowed.is_set() and request.transport:
            request.transport.abort()
        return socket

    async def _read(self, request: web.Request) -> web.Response:
        text = decode_text(await read_body(request), "the text")
        if len(text) > MAX_READING_CHARACTERS:
            raise YinjieError(f"a reading is shown for up to {MAX_READING_CHARACTERS} characters")
        return web.json_response(reading_of(await self._analyze(text, "ssml" in request.query)))

    async def _analyze(self, text: str, ssml: bool = False) -> Analysis:
        # One at a time, so that a sentence to be synthesised never waits behind more than one.
        async with self._reading:
            return await self._hub.speech.analyze(text, ssml)

    async def _practice(self, request: web.Request) -> web.Response:
        """The body is the target on one line, and then the 16-bit samples of an attempt, if there is one."""
        line, _, pcm = (await read_body(request, MAX_ATTEMPT_BYTES)).partition(b"\n")
        target = await read_target(decode_text(line, "the target"), self._analyze)
        async with self._judging:
            return web.json_response(await asyncio.to_thread(practice_of, target, pcm, self._settings().listen.model))

    async def _export(self, request: web.Request) -> web.Response:
        if self._exporting.locked():
            return refusal(429, "another export is being made; try again")
        async with self._exporting:
            body = await asyncio.to_thread(archive, await read_body(request, MAX_EXPORT_BYTES))
        return web.Response(body=body, content_type="application/zip")
