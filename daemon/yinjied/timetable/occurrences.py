"""When entries are due. Times are Unix times, and the entries' times of day are in the machine's time zone."""

import bisect
import heapq
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from yinjied.config.schedule import DAY_SECONDS, ScheduleEntry, interval_seconds, seconds_of_day
from yinjied.timetable.days import Days

ID_PREFIX = "schedule/"
# An entry may never be due again, so a search must end. Leap days are at most this far apart.
_SEARCHED = timedelta(days=8 * 366)


class Occurrence(NamedTuple):
    """One entry at one of its times."""

    time: int
    entry: ScheduleEntry

    @property
    def id(self) -> str:
        """The id of its message."""
        return f"{ID_PREFIX}{self.entry.name}/{local_iso(self.time)}"


def local_iso(unix_time: float) -> str:
    """As in 2026-10-09T08:55:00+08:00."""
    return datetime.fromtimestamp(unix_time).astimezone().isoformat(timespec="seconds")


def occurrences(entries: Iterable[ScheduleEntry], after: float) -> Iterator[Occurrence]:
    """All that are later than `after`, in order of time and then in the order of the entries."""
    return heapq.merge(*(occurrences_of(entry, after) for entry in entries), key=lambda each: each.time)


def occurrences_of(entry: ScheduleEntry, after: float) -> Iterator[Occurrence]:
    """An entry's occurrences that are later than `after`, in order."""
    start, days = datetime.fromtimestamp(after), Days(entry)
    for local in _by_cron(entry.cron, days, start) if entry.cron else _by_day(_times_of_day(entry), days, start):
        if (due := _unix_time(local)) > after:
            yield Occurrence(due, entry)
            after = due


def _unix_time(local: datetime) -> int:
    """A time that summer time repeats counts the first time. One that it leaves out is due at the change."""
    while datetime.fromtimestamp(local.timestamp()) != local:
        local = local.replace(second=0) + timedelta(minutes=1)
    return int(local.timestamp())


def _times_of_day(entry: ScheduleEntry) -> Sequence[int]:
    """In seconds after the midnight that begins the entry's day. Hours that span midnight go on counting."""
    if not entry.every:
        return sorted(map(seconds_of_day, entry.at))
    first, last = map(seconds_of_day, entry.between or ("00:00", "24:00"))
    last += DAY_SECONDS * (last < first)
    return range(first, min(last + 1, first + DAY_SECONDS), interval_seconds(entry.every))


def _by_day(times: Sequence[int], days: Days, start: datetime) -> Iterator[datetime]:
    midnight, give_up = datetime.combine(start, time()) - timedelta(days=1), start + _SEARCHED
    while midnight < give_up and midnight.date() <= days.last:
        rest = times[bisect.bisect_left(times, (start - midnight).total_seconds()) :]
        if rest and midnight.date() in days:
            yield from (midnight + timedelta(seconds=seconds) for seconds in rest)
            give_up = midnight + _SEARCHED
        midnight += timedelta(days=1)


def _by_cron(expression: str, days: Days, start: datetime) -> Iterator[datetime]:
    from cronsim import CronSim  # most services never need it in memory

    times, give_up = CronSim(expression, start), start + _SEARCHED
    while (local := next(times, None)) and local < give_up and local.date() <= days.last:
        if local.date() in days:
            yield local
            give_up = local + _SEARCHED
        else:
            times = CronSim(expression, datetime.combine(local, time(23, 59, 59)))
