"""The routes of both pages. They answer 404 while no sheet is set, and load nothing until one is."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web
from aiohttp.typedefs import Handler

from yinjied.messages.hub import Hub

if TYPE_CHECKING:
    from yinjied.answers.desk import Desk

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


def answer_routes(hub: Hub, current: Callable[[], "Desk | None"]) -> list[web.RouteDef]:
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}

    def needed() -> "Desk":
        if not (desk := current()) or not desk.sheet:
            raise web.HTTPNotFound(
                text="there is no sheet of answers; start with --answers FILE, or set listen.answers"
            )
        return desk

    def lazily(module: str, name: str) -> Handler:
        async def handle(request: web.Request) -> web.StreamResponse:
            desk = needed()
            handler = getattr(importlib.import_module(f"{__package__}.{module}"), name)
            response: web.StreamResponse = await handler(request, desk, hub)
            return response

        return handle

    async def page_file(request: web.Request) -> web.StreamResponse:
        page, name = request.match_info["page"], request.match_info["name"]
        if not name:
            raise web.HTTPPermanentRedirect(f"{page}/")
        if name.startswith("/pictures/"):
            return await lazily("visitor", "picture")(request)
        if not (path := files.get(name[1:] or f"{page}.html")):
            raise web.HTTPNotFound
        return web.FileResponse(path, headers={"Content-Type": f"{_TYPES[path.suffix]}; charset=utf-8"})

    return [
        web.get("/{page:kiosk|clerk}{name:(?:/.*)?}", page_file, name="answer_pages"),
        web.get("/page/kiosk", lazily("visitor", "state")),
        web.post("/page/kiosk/ask", lazily("visitor", "ask")),
        web.post("/page/kiosk/decline", lazily("visitor", "decline")),
        web.post("/page/kiosk/home", lazily("visitor", "home")),
        web.get("/page/clerk", lazily("clerk", "overview")),
        web.get("/page/clerk/rows", lazily("clerk", "rows")),
        web.get("/page/clerk/{table:questions|days|rows}.csv", lazily("clerk", "export")),
        web.post("/page/clerk/try", lazily("clerk", "try_question")),
        web.post("/page/clerk/add", lazily("clerk", "add")),
        web.post("/page/clerk/dismiss", lazily("clerk", "dismiss")),
    ]
