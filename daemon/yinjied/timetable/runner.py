"""The timetable inside the service: its ticks, its file, its status, and what the monitor may ask of it."""

import asyncio
import logging
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path

from yinjie.errors import YinjieError
from yinjied.config.schedule import ScheduleEntry
from yinjied.config.settings import Settings
from yinjied.messages.commands import new_id
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub
from yinjied.system.clock import Moment
from yinjied.timetable.days import holiday_warning
from yinjied.timetable.occurrences import Occurrence, local_iso, occurrences_of
from yinjied.timetable.scheduler import Scheduler
from yinjied.timetable.state import State, read_state, write_state
from yinjied.timetable.wording import message_for
from yinjied.voices import voice_names

log = logging.getLogger(__name__)

_TICK_SECONDS = 1.0
_HOLIDAYS_NEEDED_AHEAD = timedelta(days=14)
_MOST_SKIPPED = 1000


def voice_warning(settings: Settings) -> str | None:
    """A warning if an entry names a voice that is not installed, which would otherwise show only at its time."""
    named = [entry for entry in settings.schedule if entry.voice and not settings.speech.wyoming]
    faults = [f"{entry.name!r} names {entry.voice!r}" for entry in named if entry.voice not in voice_names()]
    return f"there is no such voice: {', '.join(faults)}" if faults else None


class Timetable:
    """Lives on the event loop. Make it before the journal's messages are recovered, so that it sees them end."""

    def __init__(self, hub: Hub, settings: Settings, folder: Path) -> None:
        self._hub = hub
        self._path = folder / "timetable.json"
        try:
            state = read_state(self._path)
        except YinjieError as error:
            log.warning("timetable: %s; what was missed while the service was away is not reported", error)
            state = State()
        self._scheduler = Scheduler(hub, state)
        self._disk = ThreadPoolExecutor(1, "timetable")
        self._disk_problem: str | None = None
        self._played: dict[str, str] = {}
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take up new entries. One that is new or has new times begins now."""
        self._entries = settings.schedule
        self._voice_warning = voice_warning(settings)
        self._scheduler.configure(settings.schedule)

    def recover(self) -> None:
        """See `Scheduler.recover`."""
        self._scheduler.recover(Moment.now())

    async def run(self) -> None:
        """Until cancelled."""
        while True:
            self._scheduler.tick(now := Moment.now())
            self._report(now)
            await self.save()
            # Entries are due at whole seconds.
            await asyncio.sleep(_TICK_SECONDS - math.fmod(Moment.now().wall, _TICK_SECONDS))

    async def save(self) -> None:
        """Store the state if it has changed. If that fails, the timetable goes on from memory and tries again."""
        if not (self._scheduler.changed or self._disk_problem):
            return
        self._scheduler.changed, state = False, self._scheduler.state.model_copy(deep=True)
        try:
            await asyncio.shield(asyncio.wrap_future(self._disk.submit(write_state, self._path, state)))
        except YinjieError as error:
            self._disk_problem = str(error)
        else:
            self._disk_problem = None

    async def close(self) -> None:
        self._scheduler.changed = True
        await self.save()
        self._disk.shutdown(wait=False)

    def upcoming(self, count: int) -> list[dict[str, object]]:
        """The next announcements, as JSON."""
        skipped = self._scheduler.state.skipped
        return [describe(it) | {"skipped": it.id in skipped} for it in self._scheduler.upcoming(Moment.now(), count)]

    def play(self, name: str) -> str:
        """Speak an entry now, unless it is still waiting or sounding from the last such request. Returns the id."""
        entry, speech = self._entry(name), self._hub.speech
        if all(it is None or it.id != self._played.get(name) for it in chain([speech.speaking], speech.waiting)):
            message_id = self._played[name] = f"play/{name}/{new_id()}"
            self._hub.submit(message_for(entry, Moment.now().wall, message_id, entry.expires_in))
        return self._played[name]

    async def skip(self, name: str, time: datetime, skipped: bool) -> None:
        """Leave out one coming occurrence of an entry, or take it in again."""
        entry, found = self._entry(name), None
        with suppress(OverflowError, ValueError):
            found = next(occurrences_of(entry, time.timestamp() - 1), None)
        if not found or found.time != time.timestamp():
            raise YinjieError(f"{name!r} is not due at {time.isoformat()}")
        if found.time <= Moment.now().wall:
            raise YinjieError(f"the time of {name!r} at {time.isoformat()} has passed")
        if skipped and len(self._scheduler.state.skipped) >= _MOST_SKIPPED:
            raise YinjieError(f"{_MOST_SKIPPED} announcements are skipped already; list the dates in the settings")
        self._scheduler.skip(found, skipped)
        self._report(Moment.now())
        await self.save()

    def _entry(self, name: str) -> ScheduleEntry:
        if entry := next((entry for entry in self._entries if entry.name == name), None):
            return entry
        raise YinjieError(f"no [[schedule]] entry has the name {name!r}")

    def _report(self, now: Moment) -> None:
        scheduler, today = self._scheduler, datetime.fromtimestamp(now.wall)
        years = (today.year, (today + _HOLIDAYS_NEEDED_AHEAD).year)
        problems = scheduler.problem or holiday_warning(self._entries, years), self._voice_warning, self._disk_problem
        coming = scheduler.next_due
        facts = {
            "next": coming.entry.name if coming else None,
            "next_time": local_iso(coming.time) if coming else None,
            "skipped": len(scheduler.state.skipped),
            "missed": scheduler.missed,
            "last_missed": scheduler.last_missed,
        }
        detail = "; ".join(filter(None, problems)) or None
        health = Health("degraded" if detail else "ok", detail, facts) if self._entries else Health("off")
        self._hub.report("timetable", health)


def describe(occurrence: Occurrence) -> dict[str, object]:
    """An occurrence as JSON."""
    entry = occurrence.entry
    text = message_for(entry, occurrence.time, occurrence.id, 0).text
    return {"name": entry.name, "time": local_iso(occurrence.time), "text": text, "sound": entry.sound}
