"""SSML's say-as: the writer names what kind of thing a text is."""

import re

from yinjie.errors import YinjieError
from yinjie.language.english import numerals
from yinjie.language.normalize.rule import APART, GAP, NUMBER, code
from yinjie.language.normalize.times import clock, date
from yinjie.language.numerals import decimal, digits

_TIME = re.compile(r"[0-9]{1,2}([:：.])[0-9]{1,2}(\1[0-9]{1,2})?")


def say_as(kind: str, written: str, form: str) -> str | None:
    """The words to say, or None for a kind that the usual rules read well (currency, unit, address…)."""
    numbers = re.findall("[0-9]+", written)
    if kind in ("digits", "number_digit", "digit") or form == "digits":
        return digits(written)
    if kind in ("characters", "spell-out", "verbatim", "letters"):
        return digits(re.sub("[A-Za-z]", lambda letter: letter[0].upper() + "\u200b", written))
    if kind in ("telephone", "phone", "id"):
        return (
            re.sub("[A-Za-z0-9*][A-Za-z0-9* ()-]*", lambda run: code(run[0]), written)
            .replace(GAP, " ")
            .replace(APART, "\u200b")
        )
    if kind in ("cardinal", "number", "ordinal"):
        spoken = re.sub(NUMBER, lambda number: decimal(number[0]), re.sub("^-", "负", written), flags=re.ASCII)
        return "第" + spoken.removeprefix("第") if "ordinal" in (kind, form) else spoken
    if kind in ("score", "ratio"):
        return "比".join(map(decimal, numbers)) or None
    if kind == "date":
        parts = _date_parts(written, numbers, form)
        return parts and date(*parts)
    if kind == "time" and _TIME.fullmatch(written):
        return clock(*numbers)
    return None


def say_as_in_english(kind: str, written: str, form: str) -> str | None:
    """`say_as` for an English sentence."""
    from yinjie.language.normalize import english, english_times

    numbers = re.findall("[0-9]+", written)
    if kind in ("digits", "number_digit", "digit") or form == "digits":
        return re.sub("[0-9]+", lambda run: numerals.digits(run[0]), written)
    if kind in ("characters", "spell-out", "verbatim", "letters"):
        return " ".join(numerals.digits(char) or char.upper() for char in written if char != " ")
    if kind in ("telephone", "phone", "id"):
        return english.code(written).replace(GAP, "/")
    if "ordinal" in (kind, form) and re.fullmatch("[0-9]{1,12}(?:st|nd|rd|th)?", written):
        return numerals.ordinal(int(numbers[0]))
    if kind in ("cardinal", "number"):
        signed = re.sub("^-", "minus ", written)
        return re.sub(NUMBER, lambda number: numerals.decimal(number[0]), signed, flags=re.ASCII)
    if kind in ("score", "ratio"):
        return " to ".join(map(numerals.decimal, numbers)) or None
    if kind == "date" and not re.search("[A-Za-z]", written) and (parts := _date_parts(written, numbers, form)):
        if parts[1] and not 1 <= int(parts[1]) <= 12:
            raise YinjieError(f"SSML <say-as> cannot read {written!r} as a date: there is no month {parts[1]}")
        return english_times.date(*parts)
    if kind == "time" and _TIME.fullmatch(written):
        return ":".join([numbers[0], *(number.zfill(2) for number in numbers[1:])])
    return None


def _date_parts(written: str, numbers: list[str], form: str) -> tuple[str | None, str | None, str | None] | None:
    """The year, the month and the day."""
    if len(numbers) == 1 and len(numbers[0]) == 8 and form in ("", "ymd", "yyyymmdd"):
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    order = "".join(dict.fromkeys(re.findall("[ymd]", form.lower())))
    if not order and numbers and not re.search("[年月日]", written):
        order = ("ymd" if len(numbers[0]) == 4 else "mdy")[: len(numbers)]
    if not order:
        return None
    if len(order) != len(numbers) or any(len(number) > 4 for number in numbers):
        raise YinjieError(f"SSML <say-as> cannot read {written!r} as a date in the order {order}")
    parts = dict(zip(order, numbers, strict=True))
    return parts.get("y"), parts.get("m"), parts.get("d")
