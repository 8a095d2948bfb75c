"""A clinic's help desk, as a program beside the service: python examples/kiosk/clinic.py

It keeps the tickets, answers what phrases.toml leaves open, and serves a page for visitors and one for staff.
"""

import argparse
import asyncio
import hmac
import json
import logging
import os
import re
import sqlite3
import sys
import tomllib
import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from desk import Desk
from service_client import ServiceClient, ServiceError
from tickets import DEPARTMENTS, Ticket, Tickets

HERE = Path(__file__).resolve().parent
# The token's prompt and the guard against double taps are those of the service's own enquiry screen.
_PAGES = {path.name: path for path in (HERE / "screen").iterdir()}
_PAGES |= {"": _PAGES["index.html"], "common.js": Path(str(files("yinjied") / "web/answers/static/common.js"))}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_POLL_SECONDS = 5


def refusal(status: int, reason: str) -> web.Response:
    return web.json_response({"reason": reason}, status=status)


async def field_of(request: web.Request, name: str, pattern: str) -> str:
    with suppress(ValueError, LookupError, TypeError):
        if match := re.fullmatch(pattern, (await request.json())[name]):
            return match[0]
    raise ValueError(f"请求需要 JSON 字段 {name}，格式为 {pattern}")


class Server:
    def __init__(self, desk: Desk, tickets: Tickets, token: str | None) -> None:
        self._desk, self._tickets, self._token = desk, tickets, token
        self._changed = asyncio.Event()

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard])
        application.router.add_get("/screen/{name:[^/]*}", self._page, name="page")
        application.router.add_get("/api/screen", lambda request: self._when_changed(request, self._desk.screen))
        application.router.add_get("/api/queues", lambda request: self._when_changed(request, self._queues))
        for name, handler in {"tap": self._tap, "listen": self._listen, "next": self._next, "call": self._call}.items():
            application.router.add_post(f"/api/{name}", handler)
        return application

    def note_change(self) -> None:
        self._changed.set()
        self._changed.clear()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """With no token, only this machine's own pages and programs are let in."""
        is_own_page = request.headers.get("Origin", f"//{request.host}").endswith(f"//{request.host}")
        if not is_own_page or not (self._token or request.url.host in _LOOPBACK):
            return refusal(403, "不允许从这个地址访问")
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        needs_token = self._token and request.match_info.route.name != "page"
        if needs_token and not hmac.compare_digest(offered, f"Bearer {self._token}".encode()):
            return refusal(401, "请输入访问令牌")
        try:
            return await handler(request)
        except ValueError as error:
            return refusal(400, str(error))
        except ServiceError as error:
            return refusal(502, str(error))
        except sqlite3.Error as error:
            return refusal(500, f"号码数据库出错：{error}")
        finally:
            if request.method == "POST":
                self.note_change()

    async def _page(self, request: web.Request) -> web.StreamResponse:
        if not (path := _PAGES.get(request.match_info["name"])):
            raise web.HTTPNotFound
        policy = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"
        return web.FileResponse(path, headers={"Content-Security-Policy": policy, "Cache-Control": "no-cache"})

    async def _when_changed(self, request: web.Request, current: Callable[[], dict[str, Any]]) -> web.Response:
        """A long poll: the answer waits a few seconds for the state to differ from the `version` that the page has."""

        def versioned() -> dict[str, Any]:
            return (state := current()) | {"version": str(zlib.crc32(json.dumps(state).encode()))}

        with suppress(TimeoutError):
            async with asyncio.timeout(_POLL_SECONDS):
                while versioned()["version"] == request.query.get("version"):
                    await self._changed.wait()
        return web.json_response(versioned())

    def _queues(self) -> dict[str, Any]:
        waiting = {name: [each.code for each in self._tickets.waiting(letter)] for name, letter in DEPARTMENTS.items()}
        return {"waiting": waiting, "calls": self._desk.screen()["calls"]}

    async def _tap(self, request: web.Request) -> web.Response:
        if (words := await field_of(request, "words", ".+")) not in self._desk.choices:
            return refusal(409, "屏幕刚刚变了，请再选一次")
        await self._desk.tap(words)
        return web.Response(status=204)

    async def _listen(self, request: web.Request) -> web.Response:
        await self._desk.listen()
        return web.Response(status=204)

    async def _next(self, request: web.Request) -> web.Response:
        department = await field_of(request, "department", "|".join(DEPARTMENTS))
        room = await field_of(request, "room", ".{1,40}")
        # Nothing is awaited between choosing the ticket and storing its call, so two rooms never get the same one.
        if not (waiting := self._tickets.waiting(DEPARTMENTS[department])):
            return refusal(409, f"{department}没有人在等候")
        return await self._announce(waiting[0]._replace(room=room))

    async def _call(self, request: web.Request) -> web.Response:
        code, room = (
            await field_of(request, "ticket", "[A-Z][1-9][0-9]{0,3}"),
            await field_of(request, "room", ".{1,40}"),
        )
        return await self._announce(Ticket(code[0], int(code[1:]), room))

    async def _announce(self, ticket: Ticket) -> web.Response:
        try:
            await self._desk.call(ticket)
        except ServiceError as error:
            return web.json_response({"ticket": ticket.code, "spoken": False, "reason": str(error)})
        return web.json_response({"ticket": ticket.code, "spoken": True})


def read_token(settings: Path) -> str | None:
    """The service's own, which also guards this program."""
    monitor = tomllib.loads(settings.read_text(encoding="utf-8-sig")).get("monitor", {})
    file = monitor.get("token_file")
    return (settings.parent / Path(file).expanduser()).read_text().strip() if file else monitor.get("token")


async def run(options: argparse.Namespace) -> None:
    token, tickets = read_token(options.config), Tickets(options.database)
    if not token and options.host not in _LOOPBACK:
        sys.exit(f"Other machines need a token: set monitor.token in {options.config}.")
    service = ServiceClient(options.service, token)
    desk = Desk(service, tickets)
    server = Server(desk, tickets, token)
    runner = web.AppRunner(server.application(), access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.TCPSite(runner, options.host, options.port).start()
        url = f"http://{'127.0.0.1' if options.host == '0.0.0.0' else options.host}:{runner.addresses[0][1]}/screen/"
        print(f"The staff's page is at {url}staff.html\nThe screen is at {url}", flush=True)
        async for name, event in service.events():
            try:
                await desk.notice(name, event)
            except Exception:  # such as a place in phrases.toml that has no route; the next visitor is still served
                logging.exception("the event %s was not handled", name)
            server.note_change()
    finally:
        await runner.cleanup()
        await service.close()


if __name__ == "__main__":
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--service", default="http://127.0.0.1:8410", help="the address of the service's monitor")
    parser.add_argument("--config", type=Path, default=HERE / "settings.toml", help="its settings, for the token")
    parser.add_argument("--database", type=Path, default=state / "yinjie/clinic.sqlite", help="the tickets")
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets other machines in")
    parser.add_argument("--port", type=int, default=8420, help="of the pages")
    options = parser.parse_args()
    try:
        asyncio.run(run(options))
    except sqlite3.Error as error:
        sys.exit(f"The clinic cannot use {options.database}: {error}")
    except (OSError, tomllib.TOMLDecodeError) as error:
        sys.exit(f"The clinic cannot start: {error}")
    except KeyboardInterrupt:
        pass
