"""What the clerk is shown, and can export. These functions block."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from yinjie.understand.answers import Answers, Row
from yinjie.understand.answers.matcher import grouped
from yinjied.answers.records import Asked, Outcome

_MOST_GROUPED = 2000
_NEAREST_ROWS, _LIKELY = 3, 0.03

# An open page asks every few seconds, mostly for the same again.
_likely_rows: WeakKeyDictionary[Answers, dict[str, list[Row]]] = WeakKeyDictionary()
_grouped = lru_cache(maxsize=1)(grouped)


def question_groups(questions: Sequence[Asked], answers: Answers | None) -> list[list[Asked]]:
    """The questions that the sheet still lacks, grouped by likeness, the commonest group first."""
    open_ = {each.text: each for each in questions if not (answers and answers.listed(each.text))}
    texts = tuple(open_)
    groups = [*_grouped(texts[:_MOST_GROUPED]), *([text] for text in texts[_MOST_GROUPED:])]
    return sorted(([open_[text] for text in group] for group in groups), key=lambda g: -sum(each.times for each in g))


def groups_json(groups: Sequence[Sequence[Asked]], answers: Answers) -> list[dict[str, Any]]:
    """Each group with the rows that it may belong to: those that visitors picked, and then the likely ones."""
    known = _likely_rows.get(answers, {})
    likely = _likely_rows[answers] = {
        text: known[text] if text in known else [row for row, p in answers.match(text).nearest if p >= _LIKELY]
        for text in (group[0].text for group in groups)
    }
    return [_group_json(group, likely[group[0].text], answers) for group in groups]


def _group_json(group: Sequence[Asked], likely: Sequence[Row], answers: Answers) -> dict[str, Any]:
    picked = Counter(row for each in group if (row := answers.by_intent.get(each.picked or "")))
    rows = dict.fromkeys([*(row for row, _ in picked.most_common()), *likely])
    return {
        "times": sum(each.times for each in group),
        "wordings": [{"text": each.text, "times": each.times} for each in group],
        "rows": [{**row_json(row), "picked": row in picked} for row in list(rows)[:_NEAREST_ROWS]],
    }


def row_json(row: Row) -> dict[str, Any]:
    return {"intent": row.intent, "question": row.question, "answer": row.answer}


def day_rows(days: Mapping[str, Mapping[Outcome, int]]) -> list[dict[str, Any]]:
    """For each day: the questions, and how many were answered at once, after a suggestion, or not at all."""
    rows = []
    for day, outcomes in days.items():
        counts = Counter(outcomes)
        asked = counts["answered"] + max(counts["suggested"], counts["picked"]) + counts["unanswered"]
        helped = counts["answered"] + counts["picked"]
        row = {
            "day": date.fromisoformat(day),
            "questions": asked,
            "answered": counts["answered"],
            "picked": counts["picked"],
        }
        rows.append({**row, "unanswered": asked - helped, "share": round(helped / asked, 3)})
    return rows


def question_rows(groups: Sequence[Sequence[Asked]]) -> list[list[object]]:
    return [
        [number, each.text, each.times, datetime.fromtimestamp(int(each.last)), each.picked or ""]
        for number, group in enumerate(groups, 1)
        for each in group
    ]


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """With the mark by which Excel knows UTF-8. A text that it would take for a formula or a number gets a ' first."""
    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows([_as_text(cell) for cell in row] for row in rows)
    return file.getvalue().encode("utf-8-sig", errors="replace")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell and not cell[0].isalpha() else cell
