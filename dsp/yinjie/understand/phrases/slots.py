"""The kinds of slot: what each hears, and the value that it gives."""

import re
from functools import cache, cached_property
from string import ascii_uppercase
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, model_validator

from yinjie.listen.events import SlotValue
from yinjie.understand.phrases import numbers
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


def _digits_of(said: str, length: int) -> str:
    if len(said) == length and set(said) <= numbers.DIGIT_VALUES.keys():
        return "".join(numbers.DIGIT_VALUES[char] for char in said)
    return f"{counted_forms(length)[said]:0{length}}"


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

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(bool(getattr(self, kind)) for kind in _KINDS) != 1:
            raise ValueError(f"give one of {', '.join(_KINDS[:-1])} and {_KINDS[-1]}")
        for option, kind in (("letters", "code"), ("places", "decimal")):
            if option in self.model_fields_set and not getattr(self, kind):
                raise ValueError(f"{option} goes with {kind}")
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

    def value(self, said: str) -> SlotValue:
        """What the slot holds when `said` filled it."""
        if self.values:
            return next(value for words, value in self.values.items() if shown(words) == said)
        if self.forms:
            return self.forms[said]
        pieces = zip(self.runs, re.findall("[A-Z]|[^A-Z]+", said), strict=True)
        return "".join(piece if run == "A" else _digits_of(piece, len(run)) for run, piece in pieces)
