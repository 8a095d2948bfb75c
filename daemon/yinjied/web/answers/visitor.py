"""The routes of the visitor's screen. The desk holds its state, so a reload loses nothing and the page only draws."""

import asyncio
import hmac
import secrets
import time
from contextlib import suppress
from itertools import islice
from typing import Any

from aiohttp import web

from yinjie.errors import YinjieError
from yinjie.understand.answers import Row
from yinjie.understand.answers.choices import ORDINALS
from yinjie.understand.answers.cues import LONGEST_TEXT
from yinjie.validation import Strict
from yinjied.answers.desk import Desk, Turn
from yinjied.messages.commands import Control
from yinjied.messages.hub import Hub
from yinjied.web.answers.shared import USED_DAYS, body_of, version_of
from yinjied.web.guard import refusal
from yinjied.web.screen import TYPES

_BUTTONS = 6
_PICTURE_KEY = secrets.token_bytes()


class _Tapped(Strict):
    intent: str
    text: str


async def state(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    answers, uses = desk.sheet and desk.sheet.answers(), {}
    with suppress(YinjieError):  # the status tells of it, and the screen can do without
        uses = await desk.read(lambda records: records.uses(time.time(), USED_DAYS))
    intents = dict.fromkeys([*uses, *(row.intent for row in answers.rows[:_BUTTONS])]) if answers else {}
    common = (row for intent in intents if answers and (row := answers.by_intent.get(intent)))
    turn = desk.turn
    return web.json_response(
        {
            "title": desk.settings.title,
            "ready": bool(answers),
            "common": [{"intent": row.intent, "text": row.question} for row in islice(common, _BUTTONS)],
            "turn": turn and _turn_json(turn),
        }
    )


def _turn_json(turn: Turn) -> dict[str, Any]:
    return {
        "kind": turn.kind,
        "heard": turn.heard,
        "question": turn.row and turn.row.question,
        "text": turn.text,
        "picture": f"pictures/{_picture_name(turn.row)}" if turn.row and turn.row.picture else None,
        "suggestions": [{"intent": each.intent, "text": each.text} for each in turn.suggestions],
        "seconds_left": turn.seconds_left,
    }


def _picture_name(row: Row) -> str:
    """An image element cannot send the token, so the name is one that only a page with the token is told."""
    return hmac.new(_PICTURE_KEY, row.picture.encode(), "sha256").hexdigest()[:32]


async def picture(request: web.Request, desk: Desk, hub: Hub) -> web.StreamResponse:
    row, name = desk.turn and desk.turn.row, request.match_info["name"].removeprefix("/pictures/")
    if row and name == _picture_name(row) and (path := await asyncio.to_thread(version_of(desk).sheet.picture, row)):
        return web.FileResponse(path, headers={"Content-Type": TYPES[path.suffix.lower()]})
    raise web.HTTPNotFound


async def ask(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    """A tap is a turn of the dialogue, as if the button's words had been said."""
    tapped, answers = await body_of(request, _Tapped), version_of(desk).answers
    if not (row := answers.by_intent.get(tapped.intent)) or row.question != tapped.text:
        return refusal(409, "the sheet no longer has this question")
    text = row.question[: 2 * LONGEST_TEXT]
    offered = [each.intent for each in desk.turn.suggestions] if desk.turn else []
    if row.intent in offered and any(row in rows for rows in answers.twins):
        text = ORDINALS[offered.index(row.intent)]  # its words would bring the same suggestions again
    hub.submit(Control(command="hear", text=text))
    return web.Response(status=204)


async def decline(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    if desk.turn and desk.turn.suggestions:
        hub.submit(Control(command="hear", text="都不是"))
    return web.Response(status=204)


async def home(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    """Clear the screen, stop the reply, and listen."""
    hub.submit(Control(command="listen"))
    desk.end_turn()
    return web.Response(status=204)
