"""Submitting each occurrence at its time, or reporting it as missed."""

import hashlib
from collections.abc import Sequence
from itertools import islice, takewhile

from yinjied.config.schedule import ScheduleEntry
from yinjied.messages.commands import Control
from yinjied.messages.events import Event, Progress
from yinjied.messages.hub import Hub
from yinjied.system.clock import Moment
from yinjied.timetable.clock_check import ClockCheck
from yinjied.timetable.occurrences import ID_PREFIX, Occurrence, local_iso, occurrences, occurrences_of
from yinjied.timetable.state import State
from yinjied.timetable.wording import message_for

MOST_MISSES_REPORTED = 200
"""For one entry after one gap. The last report stands for all the rest."""
# A tick is never quite on time, and `expires_in = 0` must still be spoken.
_TICK_SLACK_SECONDS = 2.0
_TIMING = {"name", "at", "every", "between", "cron", "days", "skip"}


class Scheduler:
    """Has no clock and no file: its owner calls `tick`, and stores `state` whenever `changed` is set."""

    def __init__(self, hub: Hub, state: State) -> None:
        self.state = state
        self.changed = False
        self.missed = 0
        self.last_missed: str | None = None
        self.problem: str | None = None
        """Why the timetable is silent."""
        self._hub = hub
        self._clock = ClockCheck(state)
        self._entries: dict[str, ScheduleEntry] = {}
        self._next: dict[str, Occurrence | None] = {}
        hub.subscribe(self._notice)

    @property
    def next_due(self) -> Occurrence | None:
        return min(filter(None, self._next.values()), key=lambda each: each.time, default=None)

    def configure(self, entries: Sequence[ScheduleEntry]) -> None:
        self._entries = {_digest(entry): entry for entry in entries}
        self._next.clear()

    def recover(self, now: Moment) -> None:
        """Deal with the messages of the last run. Call it when they are in the queue, and before the speaker opens."""
        waiting = [message.id for message in self._hub.speech.waiting if message.id.startswith(ID_PREFIX)]
        for message_id in sorted(self.state.pending.difference(waiting)):
            if not self._hub.speech.knows(message_id):
                self._miss(message_id, "the service stopped before it was stored")
        self.state.pending = set(waiting)
        # After a reboot, the clock may not tell how long they have waited.
        if not self.state.last or self.state.last.boot != now.boot:
            for message_id in waiting:
                self._count_miss(message_id)
                self._hub.submit(Control(command="cancel", id=message_id))

    def upcoming(self, now: Moment, count: int) -> list[Occurrence]:
        """The next occurrences, with those that the owner has skipped."""
        after = self._clock.repeats_until(now) or now.wall
        return list(islice(occurrences(self._entries.values(), after), count))

    def skip(self, occurrence: Occurrence, skipped: bool) -> None:
        """Leave one occurrence out, or take it in again."""
        self.state.skipped.pop(occurrence.id, None)
        if skipped:
            self.state.skipped[occurrence.id] = occurrence.time
        self.changed = True

    def tick(self, now: Moment) -> None:
        """Deal with all that has become due."""
        state, doubted = self.state, self.state.doubted
        doubt = self._clock.doubt(now)
        self.changed |= state.doubted != doubted
        if doubt:
            self.problem = f"{doubt}, so nothing is announced"
            return
        self._plan(now)
        due = [each for digest in self._entries for each in self._take_due(digest, now)]
        for occurrence in sorted(due, key=lambda each: each.time):
            self._submit(occurrence, now)
        self.changed |= self._clock.advance(now, min((each.time for each in due), default=now.wall))
        until = self._clock.repeats_until(now)
        self.problem = f"the clock was set back, and all until {local_iso(until)} was announced" if until else None

    def _plan(self, now: Moment) -> None:
        state = self.state
        last = state.last.wall if state.last else now.wall
        if now.wall < last:
            self._next.clear()
        if self._next:
            return
        for digest, entry in self._entries.items():
            after = min(last, now.wall) if digest in state.timings else now.wall
            self._next[digest] = next(occurrences_of(entry, after), None)
        self.changed |= state.timings != self._entries.keys()
        state.timings = set(self._entries)
        state.skipped = {name: time for name, time in state.skipped.items() if time > min(last, now.wall)}

    def _take_due(self, digest: str, now: Moment) -> list[Occurrence]:
        """Report what an entry has missed, and return its latest occurrence if that may still be spoken."""
        first = self._next[digest]
        if first is None or first.time > now.wall:
            return []
        entry, self.changed = first.entry, True
        self._next[digest] = next(occurrences_of(entry, now.wall), None)
        # Of several that are all still in time, one is enough: they would say the same thing.
        earliest = max(first.time, now.wall - entry.expires_in - _TICK_SLACK_SECONDS)
        latest = list(takewhile(lambda each: each.time <= now.wall, occurrences_of(entry, earliest - 0.001)))[-1:]
        end = latest[0].time if latest else now.wall
        earlier = takewhile(lambda each: each.time < end, occurrences_of(entry, first.time - 1))
        missed = list(islice(filter(self._is_wanted, earlier), MOST_MISSES_REPORTED))
        for number, occurrence in enumerate(missed, 1):
            rest = f", like any others until {local_iso(end)}" if number == MOST_MISSES_REPORTED else ""
            self._miss(occurrence.id, f"the service was stopped at that time, or the clock jumped over it{rest}")
        return list(filter(self._is_wanted, latest))

    def _is_wanted(self, occurrence: Occurrence) -> bool:
        """False for one that was dealt with before. One that the owner has skipped is cancelled here."""
        if self._clock.has_passed(occurrence.time):
            return False
        if self.state.skipped and occurrence.id in self.state.skipped:
            del self.state.skipped[occurrence.id]
            self._hub.publish(Progress(occurrence.id, "cancelled", "skipped in the timetable"))
            return False
        return True

    def _submit(self, occurrence: Occurrence, now: Moment) -> None:
        # A crash can come between the journal's write and the state's.
        if self._hub.speech.knows(occurrence.id):
            return
        left = max(0.0, round(occurrence.time + occurrence.entry.expires_in - now.wall, 1))
        self.state.pending.add(occurrence.id)
        self._hub.submit(message_for(occurrence.entry, occurrence.time, occurrence.id, left))

    def _miss(self, message_id: str, reason: str) -> None:
        self.state.pending.add(message_id)
        self._hub.publish(Progress(message_id, "expired", f"missed: {reason}"))

    def _count_miss(self, message_id: str) -> None:
        self.missed, self.last_missed = self.missed + 1, message_id

    def _notice(self, event: Event) -> None:
        if not isinstance(event, Progress) or event.id not in self.state.pending:
            return
        if event.state in ("expired", "rejected", "failed"):
            self._count_miss(event.id)
        if event.state not in ("accepted", "started", "sentence"):
            self.state.pending.remove(event.id)
            self.changed = True


def _digest(entry: ScheduleEntry) -> str:
    return hashlib.sha256(entry.model_dump_json(include=_TIMING, exclude_defaults=True).encode()).hexdigest()[:16]
