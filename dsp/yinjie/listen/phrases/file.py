"""The phrases file: a plain list, or TOML with intents, slots and a wake phrase."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.listen.phrases.patterns import SLOT, Pattern, parse_pattern, slots_in
from yinjie.validation import Strict, parse_toml, validated

VERSION = 1
WAKE = "wake"
MOST_PHRASES = 10_000
LONGEST_PHRASE = 400
MOST_NUMBERS = 10_000
_TITLE_ROWS = 2
_ONE_A_LINE = "a list has one plain phrase a line; intents, slots and choices need TOML"
_HEADING = re.compile(r"(?i)sep=.?|phrases?|commands?|text|短语|词语|命令词?|指令")

_Texts = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


def _by_words(values: Any) -> Any:
    if not isinstance(values, list | dict):
        raise ValueError("write a list of words, or a table from words to values")
    return {str(value): value for value in values} if isinstance(values, list) else values


class Slot(Strict):
    values: Annotated[dict[str, StrictInt | str], BeforeValidator(_by_words)] = Field(default_factory=dict)
    range: tuple[int, int] | None = None
    digits: int | None = Field(None, ge=1, le=20)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(map(bool, (self.values, self.range, self.digits))) != 1:
            raise ValueError("give one of values, range and digits")
        if self.range and not 0 <= self.range[1] - self.range[0] < MOST_NUMBERS:
            raise ValueError(f"a range is [lowest, highest] and holds up to {MOST_NUMBERS} numbers")
        return self


_SlotOrList = Annotated[Slot, BeforeValidator(lambda value: {"values": value} if isinstance(value, list) else value)]


class _Intent(Strict):
    phrases: _Texts = Field(min_length=1)
    reply: str | None = None


class _Wake(_Intent):
    window_seconds: float = Field(8.0, gt=0)


class _File(Strict):
    version: int = Field(VERSION, ge=1)
    min_confidence: float = Field(0.5, ge=0, le=1)
    wake: _Wake | None = None
    slots: dict[str, _SlotOrList] = Field(default_factory=dict)
    intents: dict[str, _Intent] = Field(min_length=1)


class PhraseEntry(NamedTuple):
    """One phrase as written. `place` says where, for messages."""

    pattern: Pattern
    place: str
    intent: str | None = None
    reply: str | None = None


@dataclass(frozen=True)
class PhraseFile:
    entries: tuple[PhraseEntry, ...]
    slots: dict[str, Slot] = field(default_factory=dict)
    min_confidence: float = _File.model_fields["min_confidence"].default
    wake_seconds: float | None = None
    """How long the wake phrase keeps the listener attentive; None where there is no wake phrase."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Errors within say where in the file they arose."""
    try:
        yield
    except YinjieError as error:
        raise YinjieError(f"{place}: {error}") from error


def read_phrase_file(path: str | Path) -> PhraseFile:
    text = read_text(path)
    is_toml = Path(path).suffix.lower() == ".toml" or re.search(r"(?m)^\s*\[(intents|wake|slots)[].]", text)
    with located(str(path)):
        phrase_file = _from_toml(text) if is_toml else _from_list(text)
        if not 0 < len(phrase_file.entries) <= MOST_PHRASES:
            raise YinjieError(f"it holds {len(phrase_file.entries)} phrases; there must be from 1 to {MOST_PHRASES}")
    return phrase_file


def _within_length(phrase: str) -> str:
    if len(phrase) > LONGEST_PHRASE:
        raise YinjieError(f"a phrase may have {LONGEST_PHRASE} characters, not {len(phrase)}")
    return phrase


def _from_list(text: str) -> PhraseFile:
    entries: dict[str, PhraseEntry] = {}
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet leaves separators and quotes around its one column, and a heading above it.
        phrase = re.sub(r'^[\s,;"]+|[\s,;"]+$', "", line[: 2 * LONGEST_PHRASE])
        if _HEADING.fullmatch(phrase) and len(entries) <= _TITLE_ROWS:
            if entries:
                raise YinjieError(f"line {number}: {phrase!r} looks like a heading; remove the title rows above it")
        elif phrase and not phrase.startswith(("#", "```")):
            with located(f"line {number}"):
                if re.search(r"[\t{|]", phrase):
                    raise YinjieError(_ONE_A_LINE)
                entries.setdefault(phrase, PhraseEntry((_within_length(phrase),), f"line {number}"))
    if len(entries) > 1 and all(re.search("[,;]", phrase) for phrase in entries):
        raise YinjieError(f"it seems to have several columns, but {_ONE_A_LINE}")
    return PhraseFile(tuple(entries.values()))


def _from_toml(text: str) -> PhraseFile:
    values = parse_toml(text)
    if isinstance(version := values.get("version"), int) and version > VERSION:
        raise YinjieError(f"it is of version {version}; upgrade Yinjie to read it")
    file = validated(_File, values)
    if WAKE in file.intents:
        raise YinjieError(f"the intent name {WAKE} is kept for the phrases under [{WAKE}]")
    entries = []
    for name, intent in (file.intents | ({WAKE: file.wake} if file.wake else {})).items():
        filled: set[str] = set()
        for written in intent.phrases:
            with located(place := f"{name} {written[:40]!r}"):
                pattern = parse_pattern(_within_length(written))
                if unknown := (used := slots_in(pattern)) - file.slots.keys():
                    raise YinjieError(f"there is no slot {min(unknown)!r} under [slots]")
            filled |= used
            entries.append(PhraseEntry(pattern, place, name, intent.reply))
        if unknown := set(SLOT.findall(intent.reply or "")) - filled:
            raise YinjieError(f"the reply of {name} names {{{min(unknown)}}}, which none of its phrases has")
    return PhraseFile(tuple(entries), file.slots, file.min_confidence, file.wake.window_seconds if file.wake else None)
