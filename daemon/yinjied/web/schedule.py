"""The routes of the timetable: what comes next, hearing an entry now, and skipping one of its times."""

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING

from aiohttp import web
from pydantic import Field

from yinjie.errors import YinjieError
from yinjie.validation import Strict, validated
from yinjied.messages.commands import fields_of
from yinjied.web.api import read_body

if TYPE_CHECKING:
    from yinjied.timetable.runner import Timetable


class _Listing(Strict):
    count: int = Field(default=20, ge=1, le=1000)


class _Play(Strict):
    name: str


class _Skip(Strict):
    name: str
    time: datetime
    skipped: bool = True


class ScheduleRoutes:
    """`timetable` gives None for as long as the settings have had no entry."""

    def __init__(self, timetable: Callable[[], "Timetable | None"]) -> None:
        self._timetable = timetable

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/schedule", self._list),
            web.post("/api/schedule/play", self._play),
            web.post("/api/schedule/skip", self._skip),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        wanted = validated(_Listing, {name: value for name, value in request.query.items() if name == "count"})
        timetable = self._timetable()
        return web.json_response({"upcoming": timetable.upcoming(wanted.count) if timetable else []})

    async def _play(self, request: web.Request) -> web.Response:
        wanted = validated(_Play, fields_of(await read_body(request), "name"))
        return web.json_response({"id": self._running().play(wanted.name)}, status=202)

    async def _skip(self, request: web.Request) -> web.Response:
        wanted = validated(_Skip, fields_of(await read_body(request), "name"))
        await self._running().skip(wanted.name, wanted.time, wanted.skipped)
        return web.Response(status=204)

    def _running(self) -> "Timetable":
        if timetable := self._timetable():
            return timetable
        raise YinjieError("the settings have no [[schedule]] entry")
