"""The days on which an entry is spoken. This is the only module that knows China's holidays."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING

from yinjied.config.schedule import CALENDAR_DAYS, ScheduleEntry, date_range, weekdays_of

if TYPE_CHECKING:
    from holidays import HolidayBase


@lru_cache(16)
def _calendar(year: int) -> "HolidayBase":
    import holidays  # 5 MB, which a timetable without workdays or holidays need not pay

    # The make-up day for New Year may be in December.
    return holidays.country_holidays("CN", years=(year, year + 1))


def is_workday(day: date) -> bool:
    """Monday to Friday without the public holidays, and with the weekend days that make up for them."""
    return _calendar(day.year).is_working_day(day)


def holiday_warning(entries: Iterable[ScheduleEntry], years: Iterable[int]) -> str | None:
    """A warning if the entries follow the holidays, and those of one of these years are not known."""
    if not any(day in CALENDAR_DAYS for entry in entries for day in entry.days or ()):
        return None
    # The festivals can be worked out for any year. The make-up days come only with the State Council's notice.
    unknown = [year for year in sorted({*years}) if all(day.year != year for day in _calendar(year).weekend_workdays)]
    if not unknown:
        return None
    return (
        f"China's holidays of {', '.join(map(str, unknown))} are not known, so only weekends and the festivals "
        "themselves count as days off; run `pip install --upgrade holidays` and restart"
    )


class Days:
    """An entry's `days` without its `skip`. Ask it with `day in days`."""

    def __init__(self, entry: ScheduleEntry) -> None:
        words = ("mon-sun",) if entry.days is None else entry.days
        self._weekdays = {number for word in words for number in weekdays_of(word)}
        self._working = {word == "workdays" for word in words if word in CALENDAR_DAYS}
        self._dates = [date_range(word) for word in words if word[0].isdigit()]
        self._skipped = [date_range(word) for word in entry.skip]
        only_dates = not (self._weekdays or self._working)
        self.last = max(last for _, last in self._dates) if only_dates else date.max
        """No later day counts."""

    def __contains__(self, day: date) -> bool:
        if any(first <= day <= last for first, last in self._skipped):
            return False
        return (
            day.weekday() in self._weekdays
            or any(first <= day <= last for first, last in self._dates)
            or (bool(self._working) and is_workday(day) in self._working)
        )
