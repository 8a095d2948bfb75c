"""Who may use the monitor: checks of Host, Origin and token, and the headers that go with them."""

import hmac
import ipaddress
import re
import socket
from contextlib import suppress

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from yinjied.config.monitor import DEFAULT_ADDRESS, MonitorSettings, is_loopback, split_address

# A browser cannot add a header to a WebSocket, and a token in the URL would end up in logs.
_TOKEN_PROTOCOL = "token."
_SHARED_PATHS = (
    "/api/say",
    "/api/control",
    "/api/events",
    "/v1/audio/speech",
    "/v1/audio/transcriptions",
    "/v1/models",
    "/v1/audio/models",
    "/v1/audio/voices",
)
_OPEN_ROUTES = ("index", "static", "health", "screen", "answer_pages")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def refusal(status: int, reason: str, **more: object) -> web.Response:
    return web.json_response({**more, "reason": reason}, status=status)


class Guard:
    """No cookie is used, so another site's page has nothing to ride on."""

    def __init__(self, settings: MonitorSettings, token: str | None) -> None:
        self._token = token
        self._origins = settings.allowed_origins
        own = socket.gethostname().lower()
        self._names = {split_address(settings.address or DEFAULT_ADDRESS)[0], own, f"{own}.local"}
        self._names.update(settings.allowed_hosts)

    def is_trusted(self, request: web.Request) -> bool:
        """Whether the request has the token, if one is needed."""
        if self._token is None:
            return True
        scheme, _, bearer = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
        offered = bearer.strip().encode(errors="replace") if scheme.lower() == "bearer" else b""
        for protocol in map(str.strip, request.headers.get(hdrs.SEC_WEBSOCKET_PROTOCOL, "").split(",")):
            if protocol.startswith(_TOKEN_PROTOCOL):
                with suppress(ValueError):
                    offered = bytes.fromhex(protocol.removeprefix(_TOKEN_PROTOCOL))
        return hmac.compare_digest(offered, self._token.encode())

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.headers.get(hdrs.HOST, ""), request.headers.get(hdrs.ORIGIN)
        # A secret in the address does the work of both the host's check and the token. Old senders may name no host.
        has_secret = request.match_info.route.name == "secret_hook"
        if not (has_secret or self._is_ours(host)):
            return refusal(403, f"the host {host!r} is not in monitor.allowed_hosts")
        same_origin = origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")
        if not same_origin and not self._is_shared(request):
            rule = "is not in monitor.allowed_origins" if request.path in _SHARED_PATHS else "may not use this route"
            return refusal(403, f"the origin {origin!r} {rule}")
        if request.method == hdrs.METH_OPTIONS and self._is_shared(request):
            # The origin is trusted, and a client library such as OpenAI's adds headers of its own.
            headers = request.headers.get(hdrs.ACCESS_CONTROL_REQUEST_HEADERS, "Authorization, Content-Type")
            allowed = {"Methods": "GET, POST", "Headers": headers, "Private-Network": "true"}
            return web.Response(status=204, headers={f"Access-Control-Allow-{k}": v for k, v in allowed.items()})
        is_open = has_secret or request.match_info.route.name in _OPEN_ROUTES
        if not is_open and not self.is_trusted(request):
            response = refusal(401, "the token is missing or wrong; send it as Authorization: Bearer TOKEN")
            response.headers[hdrs.WWW_AUTHENTICATE] = "Bearer"
            return response
        return await handler(request)

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)
        response.headers[hdrs.VARY] = hdrs.ORIGIN
        if self._is_shared(request):
            response.headers[hdrs.ACCESS_CONTROL_ALLOW_ORIGIN] = request.headers[hdrs.ORIGIN]

    def _is_shared(self, request: web.Request) -> bool:
        return request.path in _SHARED_PATHS and request.headers.get(hdrs.ORIGIN) in self._origins

    def _is_ours(self, header: str) -> bool:
        """A stranger's name may be made to resolve to this machine. An address cannot be, and the port may differ."""
        host = re.sub(r":[0-9]*\Z", "", header.lower()).removeprefix("[").removesuffix("]")
        return is_loopback(host) or (self._token is not None and (host in self._names or _is_address(host)))


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
