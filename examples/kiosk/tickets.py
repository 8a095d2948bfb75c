"""The clinic's tickets and calls, in SQLite. A real desk would ask the hospital's system here."""

import sqlite3
from datetime import date
from pathlib import Path
from typing import NamedTuple

DEPARTMENTS = {"内科": "A", "外科": "B", "儿科": "C", "眼科": "D"}
_FIRST_NUMBER = 101
_VERSION = 1
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS tickets (
    day TEXT NOT NULL, letter TEXT NOT NULL, number INTEGER NOT NULL, room TEXT,
    PRIMARY KEY (day, letter, number)
);
PRAGMA user_version = {_VERSION};
"""


class Ticket(NamedTuple):
    """`room` is None until it is called."""

    letter: str
    number: int
    room: str | None = None

    @property
    def code(self) -> str:
        return f"{self.letter}{self.number}"


class Tickets:
    """Numbers begin again each day. Every change is on the disk before it is returned."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._database = sqlite3.connect(path, isolation_level=None, timeout=1)
        if self._database.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
            raise sqlite3.DatabaseError("a later version of this program wrote it")
        self._database.executescript(_SCHEMA)

    def issue(self, department: str) -> Ticket:
        return self._run(
            """INSERT INTO tickets (day, letter, number)
            SELECT :day, :letter, coalesce(max(number) + 1, :first) FROM tickets WHERE day = :day AND letter = :letter
            RETURNING letter, number, room""",
            letter=DEPARTMENTS[department],
            first=_FIRST_NUMBER,
        )[0]

    def call(self, ticket: Ticket) -> None:
        """Call it to its room, or call it again. It may be one that another system gave out."""
        self._run("REPLACE INTO tickets VALUES (:day, :letter, :number, :room)", **ticket._asdict())

    def waiting(self, letter: str) -> list[Ticket]:
        """In the order of their turns."""
        return self._today("letter = :letter AND room IS NULL ORDER BY number", letter=letter)

    def called(self, most: int) -> list[Ticket]:
        """The latest first, since a call writes its row anew."""
        return self._today("room IS NOT NULL ORDER BY rowid DESC LIMIT :most", most=most)

    def numbered(self, number: int) -> list[Ticket]:
        return self._today("number = :number ORDER BY letter", number=number)

    def _today(self, condition: str, **values: object) -> list[Ticket]:
        return self._run(f"SELECT letter, number, room FROM tickets WHERE day = :day AND {condition}", **values)

    def _run(self, statement: str, **values: object) -> list[Ticket]:
        return [Ticket(*row) for row in self._database.execute(statement, {"day": str(date.today()), **values})]
