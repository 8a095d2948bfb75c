"""The routes for other programs: messages, commands, health and metrics."""

import asyncio
from collections import defaultdict

from aiohttp import web
from aiohttp.typedefs import Handler

from yinjie.errors import YinjieError
from yinjied.messages.commands import MAX_PAYLOAD_BYTES, BadMessageError, parse_control, parse_say
from yinjied.messages.events import Event, Progress
from yinjied.messages.hub import Hub
from yinjied.web.guard import Guard, refusal
from yinjied.web.metrics import CONTENT_TYPE, Metrics

_BODY_SECONDS = 30.0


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
        return refusal(400, str(error))
    except web.HTTPClientError as error:
        response = refusal(error.status, error.text or error.reason)
        if "Allow" in error.headers:
            response.headers["Allow"] = error.headers["Allow"]
        return response


class Api:
    def __init__(self, hub: Hub, site: str, metrics: Metrics, guard: Guard) -> None:
        self._hub = hub
        self._site = site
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
            message = parse_say(await read_body(request))
        except BadMessageError as error:
            rejection = Progress(error.id, "rejected", str(error))
            self._hub.publish(rejection)
            return web.json_response(rejection.to_json(), status=400)
        steps: asyncio.Queue[Progress] = asyncio.Queue()
        self._followers[message.id].append(steps)
        try:
            self._hub.submit(message)
            if steps.empty():
                return web.json_response({"id": message.id, "state": "repeat", "reason": "it was already accepted"})
            step = steps.get_nowait()
            if step.state == "rejected":
                return web.json_response(step.to_json(), status=429 if step.busy else 400)
            if wait == "true":
                step = await steps.get()
            return web.json_response(step.to_json(), status=202 if step.state == "accepted" else 200)
        finally:
            self._followers[message.id].remove(steps)
            if not self._followers[message.id]:
                del self._followers[message.id]

    async def _control(self, request: web.Request) -> web.Response:
        self._hub.submit(parse_control(await read_body(request)))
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
