"""What the routes of both pages need."""

import json
from typing import TypeVar

from aiohttp import web

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.validation import Strict, validated
from yinjied.answers.desk import Desk
from yinjied.answers.live_sheet import Version
from yinjied.web.api import read_body

_Body = TypeVar("_Body", bound=Strict)

USED_DAYS = 30
"""The days over which the rows used most are counted."""


async def body_of(request: web.Request, kind: type[_Body]) -> _Body:
    try:
        fields = json.loads(decode_text(await read_body(request), "the body"))
    except (ValueError, RecursionError) as error:
        raise YinjieError(f"the body is not JSON ({error})") from error
    if not isinstance(fields, dict):
        raise YinjieError("the body should be a JSON object")
    return validated(kind, fields)


def version_of(desk: Desk) -> Version:
    if not desk.sheet or not desk.sheet.version:
        raise YinjieError(f"no sheet is in force: {desk.sheet and desk.sheet.fault}")
    return desk.sheet.version
