"""The `[[schedule]]` entries of the settings, and how their times, lengths and days are written."""

import re
import unicodedata
from datetime import date, datetime, time
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from yinjie.validation import Strict
from yinjied.config.speech import Repeat
from yinjied.config.types import Name, Pitch, Priority, Rate

DAY_SECONDS = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CALENDAR_DAYS = ("workdays", "holidays")
CLOCK_FIELDS = ("time", "date", "weekday")

_UNIT_SECONDS = {"h": 3600, "m": 60, "s": 1}
_DATE = r"(\d{4})[-/](\d{1,2})[-/](\d{1,2})"
# With their fields filled in, the two must still fit in one message.
_LONGEST_TEXT = 3000
_LONGEST_ENGLISH = 1000


def _in_ascii(text: str) -> str:
    """A Chinese keyboard gives full-width digits and colons."""
    return unicodedata.normalize("NFKC", text).strip().lower()


def seconds_of_day(text: str) -> int:
    """`08:55` or `08:55:30` as seconds after midnight. `24:00` is the end of the day."""
    if match := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", _in_ascii(text)):
        hours, minutes, seconds = map(int, match.groups("0"))
        if (total := 3600 * hours + 60 * minutes + seconds) <= DAY_SECONDS:
            return total
    raise ValueError(f"{text!r} should be a time of day, like 08:55")


def interval_seconds(text: str) -> int:
    """`20m`, `1h30m` or `45s` in seconds."""
    part = r"(\d{1,6}) *(h|m|s)(?:(?<=m)in)? *"
    if re.fullmatch(f"(?:{part})+", plain := _in_ascii(text)):
        total = sum(int(count) * _UNIT_SECONDS[unit] for count, unit in re.findall(part, plain))
        if 0 < total <= DAY_SECONDS:
            return total
    raise ValueError(f"{text!r} should be a length of time from 1s to 24h, like 20m or 1h30m")


def date_range(text: str) -> tuple[date, date]:
    """The first and the last day of `2026-10-01`, or of `2026-07-10..2026-08-31`."""
    if not (match := re.fullmatch(rf"{_DATE}(?: *(?:\.\.|~) *{_DATE})?", _in_ascii(text))):
        raise ValueError(f"{text!r} should be a date like 2026-10-01, or a range like 2026-07-10..2026-08-31")
    numbers = [int(number) for number in match.groups() if number]
    try:
        first, last = date(*numbers[:3]), date(*numbers[-3:])
    except ValueError as error:
        raise ValueError(f"{text!r} is not in the calendar: {error}") from error
    if last < first:
        raise ValueError(f"{text!r} ends before it begins")
    return first, last


def weekdays_of(text: str) -> list[int]:
    """`sat` or `mon-fri` as numbers, with 0 for Monday. Empty if the text names no weekday."""
    words = [word.strip() for word in text.split("-")]
    ends = [number for word in words for number, name in enumerate(WEEKDAYS) if word[2:] and name.startswith(word)]
    if len(ends) != len(words) or len(ends) > 2:
        return []
    return [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]


def _as_text(value: object) -> object:
    """TOML has dates and times of its own, which are written without quotes."""
    return value.isoformat() if isinstance(value, date | time) else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | date | time) else value


def _time_of_day(text: str) -> str:
    seconds_of_day(text)
    return text


def _interval(text: str) -> str:
    interval_seconds(text)
    return text


def _dates(text: str) -> str:
    date_range(text)
    return text


def _day(text: str) -> str:
    if (day := _in_ascii(text))[:1].isdigit() and len(day) > 4:
        return _dates(day)
    if day not in CALENDAR_DAYS and not weekdays_of(day):
        raise ValueError(f"{text!r} should be workdays, holidays, a day like sat, a range like mon-fri, or a date")
    return day


def _cron(text: str) -> str:
    from cronsim import CronSim, CronSimError  # most services never need it in memory

    try:
        CronSim(expression := _in_ascii(text), datetime.now())
    except CronSimError as error:
        hint = "give the minute, hour, day, month and weekday, like '0 9 * * mon'"
        raise ValueError(f"{text!r} is not a cron expression ({str(error).lower()}); {hint}") from error
    return expression


_Word = Annotated[str, Field(min_length=1, max_length=200)]
_Time = Annotated[str, BeforeValidator(_as_text), AfterValidator(_time_of_day)]
_Day = Annotated[str, BeforeValidator(_as_text), AfterValidator(_day)]
_Dates = Annotated[str, BeforeValidator(_as_text), AfterValidator(_dates)]


class ScheduleEntry(Strict):
    name: str = Field(min_length=1, max_length=100)
    """The entry's name in the monitor and in its messages' ids. Each entry needs its own."""
    at: Annotated[tuple[_Time, ...], BeforeValidator(_as_list)] = ()
    """Local times of day, such as `["08:55", "13:30"]`."""
    every: Annotated[str, AfterValidator(_interval)] | None = None
    """An interval, such as `20m` or `1h30m`. It counts from the start of `between`, or from midnight."""
    between: tuple[_Time, ...] = ()
    """The first and the last time for `every`, such as `["09:00", "21:00"]`. They may span midnight."""
    cron: Annotated[str, AfterValidator(_cron)] | None = None
    """A cron expression, such as `0 9 * * mon`. A sixth field, for the seconds, goes first."""
    days: Annotated[tuple[_Day, ...], BeforeValidator(_as_list)] | None = None
    """`workdays`, `holidays`, or a list of those, weekdays and dates. Unset, it is every day."""
    skip: Annotated[tuple[_Dates, ...], BeforeValidator(_as_list)] = ()
    """Dates to leave out, or ranges such as `2026-07-10..2026-08-31`."""
    text: str = Field(default="", max_length=_LONGEST_TEXT)
    """What to say. `{time}`, `{date}` and `{weekday}` are filled in."""
    english: str = Field(default="", max_length=_LONGEST_ENGLISH)
    """English to say after the text. It may have the same three fields."""
    expires_in: float = Field(default=120, ge=0, le=DAY_SECONDS)
    """How many seconds after its time it may still begin. Later, it is missed."""
    priority: Priority = "normal"
    voice: _Word | None = None
    rate: Rate | None = None
    pitch: Pitch | None = None
    volume: float = Field(default=1.0, ge=0, le=2)
    chime: bool | None = None
    sound: Name | None = None
    repeat: Repeat = 1
    ssml: bool = False
    expect: Annotated[tuple[_Word, ...], Field(max_length=100), BeforeValidator(_as_list)] = ()

    @field_validator("between", mode="before")
    @classmethod
    def _also_as_hours(cls, hours: object) -> object:
        """As `quiet_hours` are written."""
        return re.split("[-–—~～]", hours) if isinstance(hours, str) else hours

    @field_validator("text", "english")
    @classmethod
    def _has_no_misspelt_field(cls, text: str) -> str:
        # Other braces give a reading in pinyin.
        for word in re.findall(r"\{\s*[A-Za-z]+\s*\}", text):
            letters = sorted(word[1:-1].strip().lower())
            for field in CLOCK_FIELDS:
                if word[1:-1] != field and letters == sorted(field):
                    raise ValueError(f"{word} is not a field; did you mean {{{field}}}?")
        return text

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if fault := self._fault():
            raise ValueError(f"{self.name!r} {fault}")
        return self

    def _fault(self) -> str | None:
        if any(unicodedata.category(char) == "Cc" for char in self.name):
            return "has a line break or another control character in its name"
        if sum(map(bool, (self.at, self.every, self.cron))) != 1:
            return "needs exactly one of at, every and cron"
        if self.between and not self.every:
            return "has between, which goes with every"
        if self.between and not len(self.between) == len(set(map(seconds_of_day, self.between))) == 2:
            return 'needs two different times in between, like ["09:00", "21:00"]'
        if self.days == ():
            return "has an empty list of days; leave days out for every day"
        if not (self.text.strip() or self.english.strip() or self.sound):
            return "needs a text or a sound"
        return None
