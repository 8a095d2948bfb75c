"""The kinds of slot: what each hears, and the value that it gives."""

import re
from functools import cache, cached_property
from string import ascii_uppercase
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, model_validator

from yinjie.listen.events import Reason, SlotValue
from yinjie.understand import numbers
from yinjie.understand.phrases.patterns import shown
from yinjie.validation import Strict

MOST_NUMBERS = 10_000
LONGEST_COUNTED = 4
"""Digits. Nobody counts out a longer ticket or telephone number."""

_KINDS = ("values", "range", "digits", "code", "decimal", "percent", "time")


def _by_words(values: Any) -> Any:
    if not isinstance(values, list | dict):
        raise ValueError("write a list of words, or a table from words to values")
    return {str(value): value for value in values} if isinstance(values, list) else values


@cache
def counted_forms(length: int) -> dict[str, int]:
    """The counted numbers that may stand for so many digits: 一百零五 for 105, and 十七 for 017."""
    return numbers.spoken_forms(1, 10**length - 1) if length <= LONGEST_COUNTED else {}


class Reading(NamedTuple):
    """The `value` that was said, if the syllables make one, and why it does not fit its slot, if it does not."""

    value: SlotValue | None
    misfit: Reason | None = None


_NO_NUMBER = Reading(None, "unsure")


def _run_of_digits(said: str, length: int) -> str | None:
    """A counted number is padded with zeros. Digits that are read out never are."""
    spelt = numbers.digits_of(said)
    if (spelt and len(spelt) == length) or not (count := numbers.count_of(said)):
        return spelt
    return f"{count:0{length}}" if length <= LONGEST_COUNTED else spelt


class Slot(Strict):
    values: Annotated[dict[str, StrictInt | str], BeforeValidator(_by_words)] = Field(default_factory=dict)
    range: tuple[int, int] | None = None
    digits: int | None = Field(None, ge=1, le=20)
    code: str | None = None
    letters: str = ascii_uppercase
    decimal: tuple[StrictFloat, StrictFloat] | None = None
    places: int = Field(1, ge=1, le=3)
    percent: Annotated[tuple[int, int] | None, BeforeValidator(lambda it: (0, 100) if it is True else it)] = None
    time: bool = False
    otherwise: str | None = None
    """The reply to a number that does not fit."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(bool(getattr(self, kind)) for kind in _KINDS) != 1:
            raise ValueError(f"give one of {', '.join(_KINDS[:-1])} and {_KINDS[-1]}")
        for option, kind in (("letters", "code"), ("places", "decimal")):
            if option in self.model_fields_set and not getattr(self, kind):
                raise ValueError(f"{option} goes with {kind}")
        if self.otherwise is not None and self.values:
            raise ValueError("otherwise goes with a slot of numbers")
        if (ends := self.range or self.percent) and not 0 <= ends[1] - ends[0] < MOST_NUMBERS:
            raise ValueError(f"a range is [lowest, highest] and holds up to {MOST_NUMBERS} numbers")
        if self.decimal and not (self.decimal[0] <= self.decimal[1] and self._decimals_fit(*self.decimal)):
            raise ValueError(f"decimal is [lowest, highest], within ±{MOST_NUMBERS // 10**self.places} at these places")
        if self.code and not re.fullmatch("[A9]{1,20}", self.code):
            raise ValueError('write a code with A for each letter and 9 for each digit, such as "A999"')
        if not re.fullmatch("[A-Z]+", self.letters):
            raise ValueError('write the letters as capitals in a row, such as "ABC"')
        return self

    def _decimals_fit(self, lowest: float, highest: float) -> bool:
        return bool(max(-lowest, highest) * 10**self.places <= MOST_NUMBERS)

    @cached_property
    def forms(self) -> dict[str, SlotValue]:
        """Every way to fill a slot of numbers or times, with its value; empty for the other kinds."""
        if self.range:
            return {**numbers.spoken_forms(*self.range)}
        if self.decimal:
            return {**numbers.decimal_forms(*self.decimal, self.places)}
        if self.percent:
            return {**numbers.percent_forms(*self.percent)}
        return {**numbers.time_forms()} if self.time else {}

    @property
    def runs(self) -> list[str]:
        """A slot of digits or a code as single letters, each `A`, and runs of digits, such as `999`."""
        return re.findall("A|9+", self.code or "9" * (self.digits or 0))

    def read(self, said: str) -> Reading:
        """What was said in the slot's place. Only then is it asked whether that fits."""
        if self.values:
            return Reading(next(value for words, value in self.values.items() if shown(words) == said))
        if said in self.forms:
            return Reading(self.forms[said])
        if self.runs:
            return self._read_code(said)
        if self.time:
            return Reading(time, "out_of_range") if (time := numbers.time_of(said)) else _NO_NUMBER
        if (number := numbers.number_of(said.removeprefix("百分之"))) is None:
            return _NO_NUMBER
        lowest, highest = self.range or self.percent or self.decimal or (0, 0)
        if not lowest <= number <= highest or round(number, self.places if self.decimal else 0) != number:
            return Reading(number, "out_of_range")
        return Reading(float(number) if self.decimal else int(number))

    def _read_code(self, said: str) -> Reading:
        lengths = iter([len(run) for run in self.runs if run != "A"])
        pieces = [
            piece if piece.isascii() else _run_of_digits(piece, next(lengths, 0))
            for piece in re.findall("[A-Z]+|[^A-Z]+", said)
        ]
        if not pieces or None in pieces:
            return _NO_NUMBER
        code = "".join(filter(None, pieces))
        if re.sub("[0-9]", "9", re.sub("[A-Z]", "A", code)) != "".join(self.runs):
            return Reading(code, "wrong_length")
        return Reading(code, "out_of_range" if set(re.findall("[A-Z]", code)) - set(self.letters) else None)
