"""An entry as a message, with the time and the date in words."""

import html
import re
from datetime import datetime

from yinjied.config.schedule import WEEKDAYS, ScheduleEntry
from yinjied.messages.commands import Say
from yinjied.messages.payloads import is_ssml

_AS_IN_SAY = {"priority", "voice", "rate", "pitch", "volume", "chime", "sound", "repeat", "expect"}
_PARTS_OF_THE_DAY = ((6, "凌晨"), (12, "上午"), (13, "中午"), (18, "下午"), (24, "晚上"))
_MONTHS = "January February March April May June July August September October November December"
_NUMBERS = (
    "oh one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen"
)
_TENS = {2: "twenty", 3: "thirty", 4: "forty", 5: "fifty"}
_ORDINAL_ENDINGS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "ve": "fth",
    "eight": "eighth",
    "nine": "ninth",
    "ty": "tieth",
    "": "th",
}


def message_for(entry: ScheduleEntry, unix_time: float, message_id: str, expires_in: float) -> Say:
    """What an entry says at this time: its text, and then its English."""
    local = datetime.fromtimestamp(unix_time)
    text, english = _filled(entry.text, _in_chinese(local)), _filled(entry.english, _in_english(local))
    ssml = entry.ssml or is_ssml(text)
    if english and ssml:
        body, closing, _ = text.partition("</speak>")
        text = f'{body}<break time="500ms"/>{html.escape(english, quote=False)}{closing}'
    elif english:
        text = f"{text}\n{english}".lstrip()
    return Say(text=text, id=message_id, ssml=ssml, expires_in=expires_in, **entry.model_dump(include=_AS_IN_SAY))


def _filled(text: str, fields: dict[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda field: fields.get(field[1], field[0]), text.strip())


def _in_chinese(local: datetime) -> dict[str, str]:
    part = next(name for end, name in _PARTS_OF_THE_DAY if local.hour < end)
    minutes = {0: "整", 30: "半"}.get(local.minute, f"{local.minute:02}分")
    return {
        "time": f"{part}{local.hour - 12 * (local.hour > 12)}点{minutes}",
        "date": f"{local.month}月{local.day}日",
        "weekday": f"星期{'一二三四五六日'[local.weekday()]}",
    }


def _in_english(local: datetime) -> dict[str, str]:
    """In words, because the voice reads digits in Chinese."""
    minutes = "oh " * (local.minute < 10) + _number(local.minute) if local.minute else "o'clock"
    day = _number(local.day)
    ending = next(ending for ending in _ORDINAL_ENDINGS if day.endswith(ending))
    return {
        "time": f"{_number(local.hour % 12 or 12)} {minutes}",
        "date": f"{_MONTHS.split()[local.month - 1]} {day.removesuffix(ending)}{_ORDINAL_ENDINGS[ending]}",
        "weekday": WEEKDAYS[local.weekday()].title(),
    }


def _number(number: int) -> str:
    if number < 20:
        return _NUMBERS.split()[number]
    return _TENS[number // 10] + (f" {_number(number % 10)}" if number % 10 else "")
