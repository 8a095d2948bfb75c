"""What waits to be sent to one page."""

import asyncio
import json
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import web

from yinjied.web.metrics import Metrics

LIVE_BYTES = 512 * 1024
LIMIT_BYTES = 2 * 1024 * 1024
_STATE_SECONDS = 0.1
_BEAT_SECONDS = 2.0

Message = bytes | dict[str, Any]


class SendQueue:
    """Nothing that is put here waits for the page. One that falls behind loses audio, and then its connection."""

    def __init__(self, metrics: Metrics) -> None:
        self.overflowed = asyncio.Event()
        self._metrics = metrics
        self._waiting: deque[bytes | str] = deque()
        self._size = 0
        self._filled = asyncio.Event()
        self._stale = asyncio.Event()
        self._stale.set()

    def offer(self, message: Message) -> None:
        """Send something that the page can do without, unless the page is behind."""
        if self._size > LIVE_BYTES:
            self._metrics.dropped_frames += isinstance(message, bytes)
        else:
            self.put(message)

    def put(self, message: Message) -> None:
        if self._size > LIMIT_BYTES:
            self.overflowed.set()
            return
        self._waiting.append(message if isinstance(message, bytes) else json.dumps(message))
        self._size += len(self._waiting[-1])
        self._filled.set()

    def state_changed(self) -> None:
        self._stale.set()

    async def send(self, socket: web.WebSocketResponse) -> None:
        while await self._filled.wait():
            self._filled.clear()
            while self._waiting:
                message = self._waiting.popleft()
                self._size -= len(message)
                await (socket.send_bytes(message) if isinstance(message, bytes) else socket.send_str(message))

    async def send_states(self, socket: web.WebSocketResponse, state: Callable[[], dict[str, Any]]) -> None:
        """Only the latest state matters, so a flood of messages costs ten of them a second.

        With no news, a beat shows that the service has not frozen. A browser hides the socket's own pings.
        """
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_BEAT_SECONDS):
                    await self._stale.wait()
            message = state() if self._stale.is_set() else {"type": "beat"}
            self._stale.clear()
            await socket.send_json(message)
            await asyncio.sleep(_STATE_SECONDS)
