"""Which messages wait, which have ended, and what the broker has been told of them."""

import math
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from yinjie.errors import YinjieError
from yinjied.core.speech.journal.database import DamageError, Database, Record, set_aside
from yinjied.core.speech.queue import QueuedMessage
from yinjied.messages.events import Health, Progress
from yinjied.system import clock

REMEMBERED_IDS = 2_000
"""About an hour of unbroken speech."""
REMEMBER_SECONDS = 3600.0
UNDELIVERED_LIMIT = 10_000
REJECTED_LIMIT = 100
"""So that a flood of bad messages cannot fill the journal."""
_RETRY_SECONDS = 2.0
_DAMAGE_SHOWN_SECONDS = 600.0


class Journal:
    """Lives on the event loop, and never raises.

    Memory holds the truth and the file mirrors it. So speech goes on while the file cannot be written, and the file
    is made whole again as soon as it can be.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._live: dict[str, Record] = {}
        self._ended: OrderedDict[str, Record] = OrderedDict()
        self._rejected: dict[str, Record] = {}
        self._recovered: list[Record] = []
        self._unstored: dict[str, None] = {}
        self._database: Database | None = None
        self._loaded = False
        self._unsynced = False
        self._disk = ThreadPoolExecutor(1, "journal")
        self._syncing: Future[None] | None = None
        self._stamped = clock.Moment.now()
        self._problem: str | None = None
        self._retry_at = 0.0
        self._errors = 0
        self._damage: str | None = None
        self._damaged_at = -math.inf
        self._open()

    @property
    def health(self) -> Health:
        facts = {"errors": self._errors}
        if self._problem:
            return Health("failed", f"cannot use {self._path}: {self._problem}; messages are kept in memory", facts)
        if clock.uptime() - self._damaged_at < _DAMAGE_SHOWN_SECONDS:
            return Health("degraded", self._damage, facts)
        return Health("ok", None, facts)

    def knows(self, message_id: str) -> bool:
        """Whether a message with this id waits, or has lately ended."""
        ended = self._ended.get(message_id)
        return message_id in self._live or (ended is not None and clock.uptime() - ended.at < REMEMBER_SECONDS)

    def entry(self, message_id: str) -> QueuedMessage | None:
        """The message with this id, if it waits or is being spoken."""
        record = self._live.get(message_id)
        return record.entry if record else None

    def broken_off(self, message_id: str) -> str | None:
        """Why the text with this id takes no more pieces, if it was closed before its sender had finished."""
        if entry := self.entry(message_id):
            return entry.fault
        record = self._ended.get(message_id)
        if record and record.broken_off and self.knows(message_id):
            return f"{record.step.state}: {record.step.reason}"
        return None

    def unstored(self) -> list[QueuedMessage]:
        """The entries that the next start will not find, oldest first."""
        return [entry for name in self._unstored if (entry := self.entry(name))]

    def accept(self, entry: QueuedMessage) -> None:
        name = entry.message.id
        self._ended.pop(name, None)
        self._rejected.pop(name, None)
        self._live[name] = Record(Progress(name, "accepted"), entry.arrived, entry)
        self.update(entry)
        if not self._database:
            self._unstored[name] = None

    def update(self, entry: QueuedMessage) -> None:
        """Store how far an entry has got."""
        self._write([self._live[entry.message.id]])

    def end(self, step: Progress) -> None:
        record = self._ended[step.id] = self._live.pop(step.id)
        record.broken_off = bool(record.entry and (record.entry.message.more or record.entry.fault))
        record.step, record.at, record.entry = step, clock.uptime(), None
        self._unstored.pop(step.id, None)
        self._write([record], self._forget_oldest())

    def reject(self, step: Progress) -> None:
        """Keep a rejection until the broker has it. Its id stays free, since the sender may try again."""
        taken = step.id in self._live or step.id in self._ended
        if not taken and step.id.isprintable() and len(self._rejected) < REJECTED_LIMIT:
            self._rejected[step.id] = Record(step, clock.uptime())
            self._write([self._rejected[step.id]])

    def delivered(self, step: Progress) -> None:
        """The broker has this `accepted` or final state, so the next start need not publish it again."""
        if step.state == "rejected" and step.id in self._rejected:
            del self._rejected[step.id]
            self._write([], [step.id])
        record = self._live.get(step.id) or self._ended.get(step.id)
        if record and step.state in ("accepted", record.step.state):
            record.delivered = step.state
            self._write([record], self._forget_oldest())

    def recover(self) -> tuple[list[Progress], list[QueuedMessage]]:
        """What earlier runs left, oldest first and only once: steps the broker may lack, and waiting entries."""
        records, self._recovered = self._recovered, []
        steps = []
        for record in records:
            if record.delivered is None and not record.entry and record.step.state != "rejected":
                steps.append(Progress(record.step.id, "accepted"))
            if record.delivered != record.step.state:
                steps.append(record.step)
        return steps, [record.entry for record in records if record.entry]

    def tend(self) -> None:
        """Do the work that no message should wait for. Call it about twice a second."""
        if self._syncing and not self._syncing.done():
            return
        syncing, self._syncing, now = self._syncing, None, clock.Moment.now()
        if self._database and self._database.disturbed:
            self.close()
        if not self._database:
            if now.uptime >= self._retry_at:
                self._open()
            return
        with self._guarded():
            if syncing:
                syncing.result()
            if self._database.checkpoint_due or now.jump_from(self._stamped):
                self._database.checkpoint(now)
                self._stamped, self._unsynced = now, True
            if self._unsynced:
                self._unsynced, self._syncing = False, self._disk.submit(self._database.sync)

    def settle(self) -> None:
        """Before a stop: one more try at a file that could not be written."""
        if not self._database:
            self._open()

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def _write(self, records: Sequence[Record], forgotten: Sequence[str] = ()) -> None:
        if self._database:
            with self._guarded():
                self._database.write(records, forgotten)
            self._unsynced = True

    def _forget_oldest(self) -> list[str]:
        forgotten = []
        while len(self._ended) > REMEMBERED_IDS:
            name, oldest = next(iter(self._ended.items()))
            if oldest.delivered != oldest.step.state and len(self._ended) <= UNDELIVERED_LIMIT:
                break
            del self._ended[name]
            forgotten.append(name)
        return forgotten

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except YinjieError as error:
            self.close()
            self._errors += self._problem is None
            self._problem, self._retry_at = str(error), clock.uptime() + _RETRY_SECONDS

    def _open(self) -> None:
        outcome = "was written anew" if self._loaded else "may have lost messages"
        with self._guarded():
            try:
                self._attach()
            except DamageError as error:
                self.close()
                aside = set_aside(self._path)
                self._errors, self._damaged_at = self._errors + 1, clock.uptime()
                self._damage = f"it was damaged ({error}) and {outcome}; the old file is now {aside}"
                self._attach()

    def _attach(self) -> None:
        self._database = database = Database(self._path)
        if not self._loaded:
            self._load(database)
        database.check()
        self._stamped = clock.Moment.now()
        database.rewrite([*self._rejected.values(), *self._ended.values(), *self._live.values()], self._stamped)
        self._unstored.clear()
        self._problem, self._unsynced = None, True

    def _load(self, database: Database) -> None:
        found = []
        try:
            for record in database.read():
                found.append(record)
        except DamageError:
            self._adopt(found)
            raise
        self._adopt(found)

    def _adopt(self, found: list[Record]) -> None:
        # The file may become readable late, when messages have come since. Those are the newer truth.
        records = {record.step.id: record for record in sorted(found, key=lambda record: record.at)}
        newer = self._live.keys() | self._ended.keys() | self._rejected.keys()
        self._recovered = [record for name, record in records.items() if name not in newer]
        self._live = {record.step.id: record for record in self._recovered if record.entry} | self._live
        ended = OrderedDict((record.step.id, record) for record in self._recovered if not record.entry)
        self._rejected |= {name: ended.pop(name) for name in [*ended] if ended[name].step.state == "rejected"}
        self._ended = ended | self._ended
        self._loaded = True
