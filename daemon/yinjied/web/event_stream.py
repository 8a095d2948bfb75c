"""`GET /api/events`: every event as a server-sent event, for a page that has no MQTT client."""

import asyncio
import json
from collections import deque
from contextlib import suppress

from aiohttp import web

from yinjied.messages.events import Event, Progress, Status
from yinjied.messages.hub import Hub
from yinjied.mqtt.bridge import topic
from yinjied.web.guard import refusal

MAX_READERS = 16
LIMIT_BYTES = 2 * 1024 * 1024
"""A reader that is so far behind loses its connection, and has the current state again when it comes back."""

_HEARTBEAT_SECONDS = 15.0
_RETRY = b"retry: 1000\n\n"


class _Reader:
    def __init__(self, request: web.Request) -> None:
        self._request = request
        self._waiting: deque[bytes] = deque()
        self._size = 0
        self._filled = asyncio.Event()

    def put(self, message: bytes) -> None:
        """Never waits for the reader."""
        if self._size > LIMIT_BYTES:
            self.abort()
            return
        self._waiting.append(message)
        self._size += len(message)
        self._filled.set()

    def abort(self) -> None:
        if self._request.transport:
            self._request.transport.abort()

    async def send(self, response: web.StreamResponse) -> None:
        while True:
            # A comment keeps a proxy from closing a quiet stream, and finds a reader that has gone.
            with suppress(TimeoutError):
                async with asyncio.timeout(_HEARTBEAT_SECONDS):
                    await self._filled.wait()
            self._filled.clear()
            batch, self._waiting = b"".join(self._waiting), deque()
            await response.write(batch or b":\n\n")
            self._size -= len(batch)


class EventStream:
    def __init__(self, hub: Hub, site: str) -> None:
        self._hub, self._site = hub, site
        self._readers: set[_Reader] = set()
        hub.subscribe(self._notice)

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/events", self._stream, allow_head=False)]

    async def close(self, app: web.Application) -> None:
        for reader in self._readers:
            reader.abort()

    def _notice(self, event: Event) -> None:
        if self._readers:
            message = self._message(event)
            for reader in self._readers:
                reader.put(message)

    def _message(self, event: Event) -> bytes:
        match event:
            case Status():
                name, fields = "status", {"state": "online", "site": self._site, **event.to_json()}
            case Progress():
                name, fields = "speech", event.to_json()
            case _:
                name, fields = f"heard/{event.type}", event.to_json(self._site)
        line = json.dumps({"topic": topic(self._site, name), **fields}, ensure_ascii=False)
        return f"data: {line}\n\n".encode(errors="replace")

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        if len(self._readers) >= MAX_READERS:
            return refusal(429, f"{MAX_READERS} event streams are open, which is the limit")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
        reader = _Reader(request)
        reader.put(_RETRY)
        for current in (self._hub.status, self._hub.dialogue_state):
            if current:
                reader.put(self._message(current))
        self._readers.add(reader)
        try:
            with suppress(ConnectionError):
                await response.prepare(request)
                await reader.send(response)
        finally:
            self._readers.discard(reader)
        return response
