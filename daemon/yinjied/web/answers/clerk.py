"""The routes of the clerk's page."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from aiohttp import web
from pydantic import Field

from yinjie.errors import YinjieError
from yinjie.understand.answers import Answers
from yinjie.understand.answers.sheet import LONGEST_ANSWER
from yinjie.validation import Strict
from yinjied.answers import reports
from yinjied.answers.desk import Desk
from yinjied.answers.editing.changes import ConflictError, add_row, add_wordings, is_open_elsewhere
from yinjied.answers.records import Asked, Records
from yinjied.messages.hub import Hub
from yinjied.web.answers.shared import USED_DAYS, body_of, version_of
from yinjied.web.guard import refusal

_GROUPS, _DAYS, _USED_ROWS, _FOUND_ROWS, _WARNINGS = 30, 31, 10, 20, 50

_Text = Annotated[str, Field(min_length=1, max_length=200)]


class _Question(Strict):
    text: _Text


class _Texts(Strict):
    texts: tuple[_Text, ...] = Field(min_length=1, max_length=500)


class _Addition(_Texts):
    """Wordings for the row with this `intent` and `question`, or for a new row with this `answer`."""

    intent: str | None = None
    question: str = ""
    answer: str = Field(default="", max_length=LONGEST_ANSWER)


def _everything(records: Records) -> tuple[list[Asked], list[dict[str, Any]], dict[str, int]]:
    return records.questions(), reports.day_rows(records.days()), records.uses(time.time(), USED_DAYS)


async def overview(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    sheet, version = desk.sheet, desk.sheet and desk.sheet.version
    assert sheet
    try:
        (questions, days, uses), records_fault = await desk.read(_everything), None
    except YinjieError as error:
        questions, days, uses, records_fault = [], [], {}, str(error)

    def of_sheet(answers: Answers) -> dict[str, Any]:
        groups = reports.question_groups(questions, answers)
        used = [(row, times) for intent, times in uses.items() if (row := answers.by_intent.get(intent))]
        return {
            "groups": reports.groups_json(groups[:_GROUPS], answers),
            "more_groups": len(groups[_GROUPS:]),
            "used": [{**reports.row_json(row), "times": times} for row, times in used[:_USED_ROWS]],
        }

    lists = await asyncio.to_thread(of_sheet, version.answers) if version else {"groups": [], "used": []}
    return web.json_response(
        {
            "file": sheet.path.name,
            "rows": len(version.sheet.rows) if version else 0,
            "meaning": "encoding" if sheet.encoding else bool(version and version.answers.meaning),
            "fault": sheet.fault,
            "warnings": [*filter(None, [sheet.meaning_fault, records_fault]), *(version.warnings if version else [])][
                :_WARNINGS
            ],
            "keep_days": desk.settings.keep_days,
            "days": [{**row, "day": str(row["day"])} for row in days[:_DAYS]],
            **lists,
        }
    )


async def rows(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    """The rows that hold the words `q`, and then those that are nearest to them."""
    answers, words = version_of(desk).answers, request.query.get("q", "").strip()[:200]

    def search() -> list[dict[str, Any]]:
        holding = [
            row
            for row in answers.rows
            if any(words.lower() in each.lower() for each in (row.intent, *row.wordings, row.answer))
        ]
        found = dict.fromkeys([*holding, *(row for row, _ in answers.match(words).nearest)])
        return [reports.row_json(row) for row in list(found)[:_FOUND_ROWS]]

    return web.json_response(await asyncio.to_thread(search))


async def try_question(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    """What the sheet has for a question. Nothing is spoken, counted or kept."""
    found = await asyncio.to_thread(version_of(desk).answers.match, (await body_of(request, _Question)).text)
    outcome = (
        "answer" if found.answer else "suggestions" if found.suggestions else "unknown" if found.enquiry else "talk"
    )
    shown = found.nearest[: 1 if found.answer else len(found.suggestions) or 3]
    nearest = [{**reports.row_json(row), "probability": probability} for row, probability in shown]
    return web.json_response({"outcome": outcome, "rows": nearest})


async def add(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    wanted, sheet = await body_of(request, _Addition), desk.sheet
    assert sheet
    if wanted.intent is None:
        change = partial(add_row, texts=wanted.texts, answer=wanted.answer)
    else:
        change = partial(add_wordings, intent=wanted.intent, question=wanted.question, texts=wanted.texts)
    try:
        await asyncio.to_thread(sheet.edit, change)
    except ConflictError as error:
        return refusal(409, str(error))
    desk.report()
    with suppress(YinjieError):  # the sheet has been changed, which is what the clerk must hear
        await desk.read(lambda records: records.forget(wanted.texts))
    return web.json_response({"open_elsewhere": is_open_elsewhere(sheet.path)})


async def dismiss(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    texts = (await body_of(request, _Texts)).texts
    await desk.read(lambda records: records.forget(texts))
    return web.Response(status=204)


async def export(request: web.Request, desk: Desk, hub: Hub) -> web.Response:
    table, answers = request.match_info["table"], version_of(desk).answers
    questions, days, uses = await desk.read(_everything)
    lines: Iterable[Iterable[object]]
    if table == "questions":
        groups = await asyncio.to_thread(reports.question_groups, questions, answers)
        lines = [["group", "question", "times", "last", "picked"], *reports.question_rows(groups)]
    elif table == "days":
        lines = [["day", "questions", "answered", "picked", "unanswered", "share"], *(row.values() for row in days)]
    else:
        counted = sorted(answers.rows, key=lambda row: -uses.get(row.intent, 0))
        lines = [["id", "question", "times"], *([row.intent, row.question, uses.get(row.intent, 0)] for row in counted)]
    headers = {"Content-Disposition": f'attachment; filename="{table}.csv"'}
    return web.Response(body=reports.as_csv(lines), content_type="text/csv", charset="utf-8", headers=headers)
