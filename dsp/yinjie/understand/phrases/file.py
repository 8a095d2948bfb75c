"""The phrases file: a plain list, or TOML with intents, slots, questions and a wake phrase."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.listen.events import SlotValue
from yinjie.understand.phrases import plain_list
from yinjie.understand.phrases.patterns import SLOT, Pattern, parse_pattern, slots_in
from yinjie.understand.phrases.slots import Slot
from yinjie.understand.phrases.symbols import is_by_sign
from yinjie.understand.verdict import WAKE, Intent
from yinjie.validation import Strict, parse_toml, validated

VERSION = 1
MOST_PHRASES = 10_000
LONGEST_PHRASE = 400
WINDOW_SECONDS = 8.0
_MIN_CONFIDENCE = 0.5

_Texts = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
_SlotOrList = Annotated[Slot, BeforeValidator(lambda value: {"values": value} if isinstance(value, list) else value)]


class _Said(Strict):
    phrases: _Texts = Field(min_length=1)
    reply: str | None = None
    anywhere: bool = False
    expect: _Texts = ()


class _Intent(_Said):
    only_when_expected: bool = False
    topic: bool = False


class _Wake(_Said):
    window_seconds: float = Field(WINDOW_SECONDS, gt=0)


class UnknownReplies(Strict):
    """`reply` is spoken `tries` times in a row at most, and then `give_up` once."""

    reply: str | None = None
    tries: int = Field(default=2, ge=1, le=10)
    give_up: str | None = None


class _File(Strict):
    version: int = Field(VERSION, ge=1)
    min_confidence: float = Field(_MIN_CONFIDENCE, ge=0, le=1)
    expect_seconds: float | None = Field(None, gt=0)
    wake: _Wake | None = None
    unknown: UnknownReplies = UnknownReplies()
    slots: dict[str, _SlotOrList] = Field(default_factory=dict)
    intents: dict[str, _Intent] = Field(min_length=1)


class PhraseEntry(NamedTuple):
    """One phrase as written. `place` says where, for messages."""

    pattern: Pattern
    place: str
    intent: Intent = Intent()


@dataclass(frozen=True)
class PhraseFile:
    entries: tuple[PhraseEntry, ...]
    slots: dict[str, Slot] = field(default_factory=dict)
    min_confidence: float = _MIN_CONFIDENCE
    wake_seconds: float | None = None
    """How long the wake phrase keeps the listener attentive; None where there is no wake phrase."""
    expect_seconds: float = WINDOW_SECONDS
    unknown: UnknownReplies = field(default_factory=UnknownReplies)
    text: str = field(default="", compare=False, repr=False)
    """The file as it was read."""

    def filled(self, reply: str, fillings: Mapping[str, tuple[str, SlotValue]]) -> str:
        """`reply` with each slot as it was said, which `fillings` holds beside its value."""

        def words(slot: re.Match[str]) -> str:
            said, value = fillings.get(slot[1], ("", ""))
            before, after = reply[: slot.start()], reply[slot.end() :]
            # The voice reads a sign rightly only beside digits: 80% is 百分之八十, and 八十% is not.
            if isinstance(value, str) or self.slots[slot[1]].values or not is_by_sign(before, after):
                return said
            return f"{value:02}" if before.endswith(("}:", "}：")) else str(value).removesuffix(".0")

        return SLOT.sub(words, reply)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Errors within say where in the file they arose."""
    try:
        yield
    except YinjieError as error:
        raise YinjieError(f"{place}: {error}") from error


def read_phrase_file(path: str | Path) -> PhraseFile:
    text = read_text(path)
    is_toml = Path(path).suffix.lower() == ".toml" or re.search(r"(?m)^\s*\[(intents|wake|slots|unknown)[].]", text)
    with located(str(path)):
        phrase_file = _from_toml(text) if is_toml else _from_list(text)
        if not 0 < len(phrase_file.entries) <= MOST_PHRASES:
            raise YinjieError(f"it holds {len(phrase_file.entries)} phrases; there must be from 1 to {MOST_PHRASES}")
    return replace(phrase_file, text=text)


def within_length(phrase: str) -> str:
    if len(phrase) > LONGEST_PHRASE:
        raise YinjieError(f"a phrase may have {LONGEST_PHRASE} characters, not {len(phrase)}")
    return phrase


def _from_list(text: str) -> PhraseFile:
    entries: dict[str, PhraseEntry] = {}
    for number, phrase in plain_list.lines_of(text):
        with located(place := f"line {number}"):
            entries.setdefault(phrase, PhraseEntry(plain_list.pattern_of(within_length(phrase)), place))
    if len(entries) > 1 and all(re.search("[,;]", phrase) for phrase in entries):
        raise YinjieError(f"it seems to have several columns, but {plain_list.ONE_A_LINE}")
    return PhraseFile(tuple(entries.values()))


def _from_toml(text: str) -> PhraseFile:
    values = parse_toml(text)
    if isinstance(version := values.get("version"), int) and version > VERSION:
        raise YinjieError(f"it is of version {version}; upgrade Yinjie to read it")
    file = validated(_File, values)
    if WAKE in file.intents:
        raise YinjieError(f"the intent name {WAKE} is kept for the phrases under [{WAKE}]")
    tables: dict[str, _Said] = {**file.intents, **({WAKE: file.wake} if file.wake else {})}
    entries = [entry for name, table in tables.items() for entry in _entries(name, table, file)]
    filled = frozenset().union(*(entry.intent.slots for entry in entries))
    replies = [(name, table.reply) for name, table in tables.items()]
    replies += [(f"slot {name}", slot.otherwise) for name, slot in file.slots.items()]
    for name, reply in [*replies, ("[unknown]", file.unknown.reply), ("[unknown]", file.unknown.give_up)]:
        if unknown := set(SLOT.findall(reply or "")) - filled:
            raise YinjieError(f"the reply of {name} names {{{min(unknown)}}}, which no phrase has")
    wake_seconds = file.wake.window_seconds if file.wake else None
    expect_seconds = file.expect_seconds or wake_seconds or WINDOW_SECONDS
    return PhraseFile(tuple(entries), file.slots, file.min_confidence, wake_seconds, expect_seconds, file.unknown)


def _entries(name: str, table: _Said, file: _File) -> list[PhraseEntry]:
    if unknown := set(table.expect) - file.intents.keys():
        raise YinjieError(f"{name} expects {min(unknown)!r}, which is not under [intents]")
    patterns, filled = [], set()
    for written in table.phrases:
        with located(place := f"{name} {written[:40]!r}"):
            pattern = parse_pattern(within_length(written))
            if unknown := (used := slots_in(pattern)) - file.slots.keys():
                raise YinjieError(f"there is no slot {min(unknown)!r} under [slots]")
        patterns.append((pattern, place))
        filled |= used
    restricted = isinstance(table, _Intent) and table.only_when_expected
    topic = isinstance(table, _Intent) and table.topic
    if topic and not table.anywhere:
        raise YinjieError(f"{name}: topic goes with anywhere = true")
    intent = Intent(name, table.reply, table.anywhere, table.expect, restricted, frozenset(filled), topic)
    return [PhraseEntry(pattern, place, intent) for pattern, place in patterns]
