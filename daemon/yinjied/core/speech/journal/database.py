"""The journal's file. This is the only module that knows SQLite."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from yinjie.errors import YinjieError
from yinjied.core.speech.queue import QueuedMessage
from yinjied.messages.commands import MAX_TEXT_CHARACTERS, Say
from yinjied.messages.events import FinalState, Progress
from yinjied.system.clock import Moment

VERSION = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE messages (
    id TEXT PRIMARY KEY,
    at REAL NOT NULL,  -- the uptime at which it was accepted, or later at which it ended
    state TEXT NOT NULL,  -- accepted, or a final state
    reason TEXT,  -- of its final state, or while it waits, why its text broke off
    delivered TEXT,  -- the last of those states that the broker is known to have
    started INTEGER,
    next_sentence INTEGER,
    tries INTEGER,
    say TEXT  -- the message as JSON, until it ends; then only a mark if its text was broken off
);
CREATE TABLE clock (boot TEXT NOT NULL, uptime REAL NOT NULL, wall REAL NOT NULL);
PRAGMA user_version = {VERSION};
COMMIT;
"""
_SAVE = """
INSERT INTO messages VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT (id) DO UPDATE
SET (at, state, reason, delivered, started, next_sentence, tries, say) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)
"""
# A commit reaches the kernel, which is enough to outlive the process. `sync` takes it to the disk, off the event loop.
_PRAGMAS = ("auto_vacuum = FULL", "journal_mode = WAL", "synchronous = NORMAL", "journal_size_limit = 1048576")
_BROKEN_OFF = '{"more":true}'
# Released versions take a message with a blank text for damage, so this invisible character is stored before one.
_BLANK = "\u2063"
_BUSY_SECONDS = 0.05
_WRITES_PER_CHECKPOINT = 128
# Nothing but a file that we did not write this way gives the plain SQLITE_ERROR: our statements are fixed.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class DamageError(YinjieError):
    """The file will never be readable in full."""


@dataclass(slots=True)
class Record:
    """What is known of an id. `step` is its `accepted`, with the entry, or else its final state."""

    step: Progress
    at: float
    entry: QueuedMessage | None = None
    delivered: str | None = None
    broken_off: bool = False
    """It ended before its sender had closed its text."""


class Database:
    """Every method raises a DamageError, or a YinjieError for a fault that may pass."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writes = 0
        with _explained():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._sql = sqlite3.connect(path, timeout=_BUSY_SECONDS)
            try:
                self._prepare()
                self._seen = self._fingerprint()
            except BaseException:
                self.close()
                raise

    def _prepare(self) -> None:
        (version,) = self._sql.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise YinjieError(f"it has version {version}, but this Yinjie reads up to {VERSION}; upgrade Yinjie")
        for pragma in _PRAGMAS:
            self._sql.execute(f"PRAGMA {pragma}")
        if version < VERSION:
            self._sql.executescript(_SCHEMA)

    def read(self) -> Iterator[Record]:
        """The records, with times of this boot. Those that can be read come before any DamageError."""
        with _explained():
            stamp = self._sql.execute("SELECT * FROM clock").fetchone()
            shift = Moment.now().shift_from(Moment(*stamp)) if stamp else 0.0
            unreadable = 0
            for row in self._sql.execute("SELECT * FROM messages"):
                try:
                    yield _record(row, shift)
                except (ValueError, TypeError):
                    unreadable += 1
        if unreadable:
            raise DamageError(f"{unreadable} of its messages cannot be read")

    def check(self) -> None:
        with _explained():
            (verdict,) = self._sql.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise DamageError(verdict.splitlines()[-1])

    def write(self, records: Iterable[Record], forgotten: Iterable[str] = ()) -> None:
        with _explained(), self._sql:
            self._sql.executemany(_SAVE, map(_row, records))
            self._sql.executemany("DELETE FROM messages WHERE id = ?", ((name,) for name in forgotten))
        self._writes += 1

    def rewrite(self, records: Iterable[Record], now: Moment) -> None:
        """Replace all that the file holds, in one transaction."""
        with _explained(), self._sql:
            self._sql.execute("DELETE FROM messages")
            self._sql.executemany(_SAVE, map(_row, records))
            self.stamp(now)
        self.checkpoint(now)

    def stamp(self, now: Moment) -> None:
        """Note how the stored uptimes stand to the wall clock, which the next boot needs."""
        with _explained(), self._sql:
            self._sql.execute("DELETE FROM clock")
            self._sql.execute("INSERT INTO clock VALUES (?, ?, ?)", now)
        self._writes += 1

    @property
    def checkpoint_due(self) -> bool:
        """Long before SQLite would make one itself, in the commit that a message is waiting for."""
        return self._writes >= _WRITES_PER_CHECKPOINT

    def checkpoint(self, now: Moment) -> None:
        with _explained():
            self._sql.execute("PRAGMA wal_checkpoint(RESTART)")
            self._seen = self._fingerprint()
        self._writes = 0
        # The first write after a checkpoint waits for the disk as well, so let it be this one.
        self.stamp(now)

    @property
    def disturbed(self) -> bool:
        """Whether the file has been removed or written since our last checkpoint. SQLite would not notice."""
        try:
            return self._fingerprint() != self._seen
        except OSError:
            return True

    def sync(self) -> None:
        """Wait until the disk has every commit. Any thread may call this."""
        with _explained(), Path(f"{self._path}-wal").open("rb") as log:
            os.fdatasync(log)

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._sql.close()

    def _fingerprint(self) -> tuple[int, ...]:
        file = self._path.stat()
        return file.st_ino, file.st_size, file.st_mtime_ns


def set_aside(path: Path) -> Path:
    """Move a damaged journal out of the way, over any earlier one."""
    aside = path.with_suffix(".damaged")
    with _explained():
        path.replace(aside)
        for suffix in ("-wal", "-shm"):
            Path(f"{path}{suffix}").unlink(missing_ok=True)
    return aside


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise YinjieError(error.strerror) from error
    except (ValueError, TypeError) as error:
        raise DamageError(str(error)) from error
    except sqlite3.Error as error:
        # Text that is not UTF-8 comes with no code.
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        hint = "; is the disk full?" if code == sqlite3.SQLITE_IOERR else ""
        raise (DamageError if code in _DAMAGE else YinjieError)(f"{error}{hint}") from error


def _row(record: Record) -> tuple[object, ...]:
    step, entry = record.step, record.entry
    reason = entry.fault if entry else step.reason
    reason = reason and reason.encode(errors="backslashreplace").decode()
    place = (entry.started, entry.next_sentence, entry.tries) if entry else (None,) * 3
    say = _stored(entry.message) if entry else _BROKEN_OFF if record.broken_off else None
    return step.id, record.at, step.state, reason, record.delivered, *place, say


def _stored(message: Say) -> str:
    if not message.text.strip():
        message = message.model_copy(update={"text": _BLANK + message.text[: MAX_TEXT_CHARACTERS - 1]})
    # Without the defaults, an older release can still read a message that uses nothing new.
    say = message.model_dump_json(exclude_defaults=True)
    if not message.more:
        return say
    # While a row keeps its size, SQLite writes only the pages that differ. So a growing text is padded to a power of
    # two, and each piece costs one page however long the text is.
    size = len(say.encode())
    return say + " " * ((1 << size.bit_length()) - size)


def _restored(say: str) -> Say:
    fields = dict(json.loads(say))
    text = fields.get("text")
    if isinstance(text, str) and not (blank := text.removeprefix(_BLANK)).strip():
        return Say.model_validate(fields | {"text": _BLANK}).model_copy(update={"text": blank})
    return Say.model_validate(fields)


def _record(row: tuple[Any, ...], shift: float) -> Record:
    name, at, state, reason, delivered, started, next_sentence, tries, say = row
    record = Record(Progress(str(name), state, reason and str(reason)), at + shift, delivered=delivered)
    if state not in get_args(FinalState):
        message = _restored(say)
        place = bool(started), max(0, int(next_sentence)), int(tries)
        record.entry = QueuedMessage(message, record.at, *place, fault=record.step.reason)
        record.step = Progress(message.id, "accepted")
    else:
        record.broken_off = say == _BROKEN_OFF
    return record
