"""Webhooks for the `[[read_aloud]]` rules: a POST with a body, or a GET with a secret and a query."""

import hmac
import logging
from collections.abc import Callable

from aiohttp import web

from yinjie.errors import YinjieError
from yinjied.config.settings import Settings
from yinjied.messages.commands import Say, decode_payload
from yinjied.messages.hub import Hub
from yinjied.messages.rules import ReadAloudRules
from yinjied.messages.templates import Fields
from yinjied.web.api import Answer, read_body
from yinjied.web.forms import query_values
from yinjied.web.guard import refusal

log = logging.getLogger(__name__)


class Hooks:
    """`submit` gives a message to the service, and returns what became of it."""

    def __init__(self, hub: Hub, settings: Settings, submit: Callable[[Say], Answer]) -> None:
        self._submit = submit
        self._rules = ReadAloudRules(hub, settings.read_aloud)
        self._names = sorted({rule.hook for rule in settings.read_aloud if rule.hook})
        self._secrets = [(rule.hook, rule.get_secret.encode()) for rule in settings.read_aloud if rule.get_secret]

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/hook/{name}", self._by_body),
            web.put("/api/hook/{name}", self._by_body),
            # A HEAD comes from programs that only check a link.
            web.get("/api/hook/{name}/{secret}", self._by_query, name="secret_hook", allow_head=False),
        ]

    async def _by_body(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in self._names:
            others = f"; there are {', '.join(self._names)}" if self._names else ""
            return refusal(404, f"no [[read_aloud]] rule has hook = {name!r}{others}")
        return self._read_aloud(name, Fields(name, decode_payload(await read_body(request))))

    async def _by_query(self, request: web.Request) -> web.Response:
        """The secret takes the place of the token, so a refusal does not tell which hooks there are."""
        name, offered = request.match_info["name"], request.match_info["secret"].encode(errors="replace")
        if not any(hook == name and hmac.compare_digest(offered, secret) for hook, secret in self._secrets):
            return refusal(404, "no [[read_aloud]] rule has this hook with this get_secret")
        return self._read_aloud(name, Fields.of_query(name, query_values(request)))

    def _read_aloud(self, name: str, fields: Fields) -> web.Response:
        answers: list[Answer] = []
        for message in self._rules.messages(fields, lambda rule: rule.hook == name):
            if isinstance(message, YinjieError):
                log.warning("a message for the hook %r is not read aloud: %s", name, message)
                answers.append((400, {"id": None, "state": "rejected", "reason": str(message)}))
            else:
                answers.append(self._submit(message))
        statuses, messages = [status for status, _ in answers], [step for _, step in answers]
        # A sender tries a failure again, which is of use only if there was no room or nothing was taken.
        status = next((status for status in (429, 202, 200, 400) if status in statuses), 200)
        if status >= 400:
            return refusal(status, str(messages[statuses.index(status)]["reason"]), messages=messages)
        return web.json_response({"messages": messages}, status=status)
