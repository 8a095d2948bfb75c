"""Hours of the day, as the settings write them: `22:00-07:00`."""

import re
from datetime import datetime, time
from typing import Annotated

from pydantic import AfterValidator

_HOURS = re.compile(r"\s*(\d{1,2})[:：](\d\d)\s*[-–—~～]\s*(\d{1,2})[:：](\d\d)\s*")


def is_within(span: str, now: datetime) -> bool:
    """Whether `now` lies in these hours, which include their start."""
    start, end = _start_and_end(span)
    return start <= now.time() < end if start < end else not end <= now.time() < start


def _start_and_end(span: str) -> tuple[time, time]:
    numbers = [int(number) for number in match.groups()] if (match := _HOURS.fullmatch(span)) else []
    clocks = list(zip(numbers[::2], numbers[1::2], strict=True))
    if not clocks or any(minute > 59 or (hour, minute) > (24, 0) for hour, minute in clocks):
        raise ValueError(f"{span!r} should be two times of day, like 22:00-07:00")
    start, end = (time(hour % 24, minute) for hour, minute in clocks)
    if clocks[0] == clocks[1] or (start == end and clocks[1] != (24, 0)):
        raise ValueError(f"{span!r} begins and ends at the same time; the whole day is 00:00-24:00")
    return start, end


def _checked(span: str) -> str:
    _start_and_end(span)
    return span


Hours = Annotated[str, AfterValidator(_checked)]
