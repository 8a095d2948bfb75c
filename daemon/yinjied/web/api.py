"""The routes for other programs: messages, commands, health and metrics."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from yinjie.errors import YinjieError
from yinjied.config.settings import Settings
from yinjied.messages.commands import (
    MAX_PAYLOAD_BYTES,
    BadMessageError,
    BusyError,
    Control,
    Say,
    control_from,
    say_from,
)
from yinjied.messages.events import Event, Progress
from yinjied.messages.hub import Hub
from yinjied.web.forms import request_fields
from yinjied.web.guard import Guard, refusal
from yinjied.web.metrics import CONTENT_TYPE, Metrics

_BODY_SECONDS = 30.0

Answer = tuple[int, dict[str, Any]]
"""What became of a message: an HTTP status, and its `id`, `state` and `reason`."""


async def read_body(request: web.Request, limit: int = MAX_PAYLOAD_BYTES) -> bytes:
    """The body as it was sent, whatever its content type claims."""
    body, size = bytearray(), request.content_length or 0
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while size <= limit and (chunk := await request.content.readany()):
                body += chunk
                size = max(size, len(body))
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"the body did not arrive within {_BODY_SECONDS:g} s") from None
    if size > limit:
        raise web.HTTPRequestEntityTooLarge(limit, size, text=f"the body may have up to {limit} bytes")
    return bytes(body)


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except YinjieError as error:
        return refusal(429 if isinstance(error, BusyError) else 400, str(error))
    except web.HTTPClientError as error:
        response = refusal(error.status, error.text or error.reason)
        if "Allow" in error.headers:
            response.headers["Allow"] = error.headers["Allow"]
        return response


class Api:
    def __init__(self, hub: Hub, settings: Settings, metrics: Metrics, guard: Guard) -> None:
        self._hub = hub
        self._site = settings.site
        self._metrics = metrics
        self._guard = guard
        self._followers: defaultdict[str, list[asyncio.Queue[Progress]]] = defaultdict(list)
        hub.subscribe(self._notice)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/say", self._say),
            web.post("/api/control", self._control),
            web.get("/healthz", self._health, name="health"),
            web.get("/metrics", self._render_metrics),
        ]

    async def release_waiters(self, app: web.Application) -> None:
        """At a stop. Their messages are kept for the next start, so all there is to say is `accepted`."""
        for message_id in self._followers:
            self._notice(Progress(message_id, "accepted"))

    def _notice(self, event: Event) -> None:
        if isinstance(event, Progress) and event.state not in ("started", "sentence"):
            for follower in self._followers.get(event.id, ()):
                follower.put_nowait(event)

    async def _say(self, request: web.Request) -> web.Response:
        wait = request.query.get("wait", "false")
        if wait not in ("true", "false"):
            raise YinjieError(f"wait should be true or false, not {wait!r}")
        try:
            message = self._message(request, await read_body(request))
        except BadMessageError as error:
            self._hub.submit(error.refusal)
            return web.json_response(Progress(error.id, "rejected", str(error)).to_json(), status=400)
        with self._following(message.id) as steps:
            status, step = self._submit(message, steps)
            if wait == "true" and status == 202:
                status, step = _answer(await steps.get())
        return web.json_response(step, status=status)

    def _message(self, request: web.Request, body: bytes) -> Say:
        try:
            fields = request_fields(request, body, Say, "text")
        except YinjieError as error:
            raise BadMessageError(str(error), dict(request.query)) from error
        return say_from(fields, self._hub.speech)

    def submit(self, message: Say) -> Answer:
        """Give a message to the service, and return its first answer."""
        with self._following(message.id) as steps:
            return self._submit(message, steps)

    @contextmanager
    def _following(self, message_id: str) -> Iterator[asyncio.Queue[Progress]]:
        steps: asyncio.Queue[Progress] = asyncio.Queue()
        self._followers[message_id].append(steps)
        try:
            yield steps
        finally:
            self._followers[message_id].remove(steps)
            if not self._followers[message_id]:
                del self._followers[message_id]

    def _submit(self, message: Say, steps: asyncio.Queue[Progress]) -> Answer:
        continues = self._hub.speech.unfinished(message.id) is not None
        self._hub.submit(message)
        if continues:
            return _answer(Progress(message.id, "accepted"))
        if steps.empty():
            return 200, {"id": message.id, "state": "repeat", "reason": "it was already accepted"}
        return _answer(steps.get_nowait())

    async def _control(self, request: web.Request) -> web.Response:
        self._hub.submit(control_from(request_fields(request, await read_body(request), Control, "command")))
        return web.Response(status=204)

    async def _health(self, request: web.Request) -> web.Response:
        status = self._hub.status
        states = {part.state for part in status.parts.values()}
        state = next((worst for worst in ("failed", "degraded") if worst in states), "ok")
        details = {"parts": status.to_json()} if self._guard.is_trusted(request) else {}
        return web.json_response({"state": state, **details}, status=503 if state == "failed" else 200)

    async def _render_metrics(self, request: web.Request) -> web.Response:
        body = self._metrics.render(self._site).encode()
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})


def _answer(step: Progress) -> Answer:
    return {"accepted": 202, "rejected": 429 if step.busy else 400}.get(step.state, 200), step.to_json()
