"""The owner's own pages, served under /screen/ so that they share the origin of the routes that they use."""

import asyncio
from pathlib import Path

from aiohttp import web

# Only what a page is made of, since the folder may also hold settings and a token. The system's table of types is
# not the same everywhere.
TYPES = {
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".ico": "image/x-icon",
    ".woff2": "font/woff2",
}


def _file_in(folder: Path, name: str) -> Path | None:
    try:
        path = (folder / name).resolve()
        path = path / "index.html" if path.is_dir() else path
        return path if path.is_relative_to(folder.resolve()) and path.is_file() else None
    except (OSError, ValueError):
        return None


def screen_routes(folder: Path | None) -> list[web.RouteDef]:
    if folder is None:
        return []

    async def send(request: web.Request) -> web.StreamResponse:
        if not request.match_info["name"]:
            raise web.HTTPPermanentRedirect("screen/")
        path = await asyncio.to_thread(_file_in, folder, request.match_info["name"].lstrip("/"))
        if not path or path.suffix.lower() not in TYPES:
            raise web.HTTPNotFound(text="the folder monitor.screen has no such page, script, style, picture or font")
        return web.FileResponse(path, headers={"Content-Type": TYPES[path.suffix.lower()]})

    return [web.get("/screen{name:(?:/.*)?}", send, name="screen")]
