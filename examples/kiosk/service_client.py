"""Yinjie as an application sees it: a stream of events, and two routes for commands."""

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Any

import aiohttp

_RETRY_SECONDS = 0.5
_COMMAND_TIMEOUT = aiohttp.ClientTimeout(total=4)
_STREAM_TIMEOUT = aiohttp.ClientTimeout(connect=5, sock_read=20)  # the service sends something every 15 s

Event = dict[str, Any]


class ServiceError(Exception):
    """Its text is for the screen."""


class ServiceClient:
    def __init__(self, url: str, token: str | None) -> None:
        self._url = url.rstrip("/")
        self._session = aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"} if token else {})

    async def say(self, **fields: object) -> None:
        await self._post("say", fields)

    async def control(self, command: str, **fields: object) -> None:
        await self._post("control", {"command": command, **fields})

    async def events(self) -> AsyncIterator[tuple[str, Event]]:
        """Each event of yinjie/SITE/name with that name, and `offline` with a `reason` whenever the stream breaks."""
        while True:
            reason = "连接不上语音服务，正在重试"
            try:
                async with self._session.get(f"{self._url}/api/events", timeout=_STREAM_TIMEOUT) as response:
                    await _check(response)
                    async for line in response.content:
                        if line.startswith(b"data:"):
                            event = json.loads(line.removeprefix(b"data:"))
                            yield event["topic"].split("/", 2)[2], event
            except ServiceError as error:
                reason = str(error)
            except (aiohttp.ClientError, TimeoutError):
                pass
            yield "offline", {"reason": reason}
            await asyncio.sleep(_RETRY_SECONDS)

    async def close(self) -> None:
        await self._session.close()

    async def _post(self, route: str, body: dict[str, object]) -> None:
        try:
            async with self._session.post(f"{self._url}/api/{route}", json=body, timeout=_COMMAND_TIMEOUT) as response:
                await _check(response)
        except (aiohttp.ClientError, TimeoutError) as error:
            raise ServiceError("连接不上语音服务") from error


async def _check(response: aiohttp.ClientResponse) -> None:
    if response.status == 401:
        raise ServiceError("语音服务不接受令牌，请检查 settings.toml 中的 monitor.token")
    if not response.ok:
        raise ServiceError(f"语音服务拒绝了请求：{(await response.json())['reason']}")
