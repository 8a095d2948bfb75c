"""What visitors asked: counts by day and by row, and the words of unanswered questions if the owner keeps them."""

import datetime
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from yinjie.errors import YinjieError

Outcome = Literal["answered", "picked", "suggested", "unanswered", "ignored"]
"""`picked` follows `suggested`: the visitor took a suggestion. `ignored` was a bystander's talk."""

VERSION = 1
COUNTED_DAYS = 400
MOST_QUESTIONS = 20_000
_SCHEMA = f"""
BEGIN;
CREATE TABLE outcomes (day TEXT, outcome TEXT, count INTEGER, PRIMARY KEY (day, outcome)) WITHOUT ROWID;
CREATE TABLE uses (day TEXT, intent TEXT, count INTEGER, PRIMARY KEY (day, intent)) WITHOUT ROWID;
CREATE TABLE questions (time REAL NOT NULL, text TEXT NOT NULL, picked TEXT);
PRAGMA user_version = {VERSION};
COMMIT;
"""


class Asked(NamedTuple):
    """One wording that got no answer at once: how often, when last, and the intent that a visitor then picked."""

    text: str
    times: int
    last: float
    picked: str | None


def _day(time: float, days_before: int = 0) -> str:
    return (datetime.date.fromtimestamp(time) - datetime.timedelta(days_before)).isoformat()


class Records:
    """An SQLite file, opened for each use. Its methods block, and raise YinjieError. Times are Unix times."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def count(self, time: float, outcome: Outcome, intent: str | None = None) -> None:
        with self._open() as database:
            for table, key in (("outcomes", outcome), ("uses", intent)):
                if key is not None:
                    statement = f"INSERT INTO {table} VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET count = count + 1"
                    database.execute(statement, (_day(time), key))

    def keep(self, time: float, text: str) -> None:
        with self._open() as database:
            last = database.execute("INSERT INTO questions VALUES (?, ?, NULL)", (time, text)).lastrowid or 0
            database.execute("DELETE FROM questions WHERE rowid <= ?", (last - MOST_QUESTIONS,))

    def note_pick(self, text: str, intent: str) -> None:
        with self._open() as database:
            database.execute("UPDATE questions SET picked = ? WHERE text = ?", (intent, text))

    def forget(self, texts: Iterable[str]) -> None:
        with self._open() as database:
            database.executemany("DELETE FROM questions WHERE text = ?", [(text,) for text in texts])

    def expire(self, time: float, keep_days: int) -> None:
        """Erase older words, and all of them with `keep_days` 0. Words from a clock that ran ahead go too."""
        with self._open() as database:
            age = keep_days * 86400
            database.execute("DELETE FROM questions WHERE abs(time - ?) >= ?", (time, age))
            for table in ("outcomes", "uses"):
                database.execute(f"DELETE FROM {table} WHERE day < ?", (_day(time, COUNTED_DAYS),))

    def questions(self) -> list[Asked]:
        """The commonest first."""
        query = "SELECT text, count(*), max(time), max(picked) FROM questions GROUP BY text ORDER BY 2 DESC, 3 DESC"
        with self._open() as database:
            return [Asked(*row) for row in database.execute(query)]

    def days(self) -> dict[str, dict[Outcome, int]]:
        """The latest first."""
        days: dict[str, dict[Outcome, int]] = {}
        with self._open() as database:
            for day, outcome, count in database.execute("SELECT * FROM outcomes ORDER BY day DESC"):
                days.setdefault(day, {})[outcome] = count
        return days

    def uses(self, time: float, days: int) -> dict[str, int]:
        """How often each intent was the answer in the last days, the commonest first."""
        query = "SELECT intent, sum(count) FROM uses WHERE day > ? GROUP BY intent ORDER BY 2 DESC, 1"
        with self._open() as database:
            return dict(database.execute(query, (_day(time, days),)))

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path)) as database, database:
                (version,) = database.execute("PRAGMA user_version").fetchone()
                if version > VERSION:
                    raise YinjieError(f"{self.path} has version {version}, but this Yinjie reads up to {VERSION}")
                # Words that have expired must not linger in free pages.
                database.executescript("PRAGMA secure_delete = ON;" + ("" if version else _SCHEMA))
                yield database
        except (sqlite3.Error, OSError) as error:
            damaged = type(error) is sqlite3.DatabaseError
            raise YinjieError(f"cannot use {self.path}: {error}" + "; remove it to begin anew" * damaged) from error
