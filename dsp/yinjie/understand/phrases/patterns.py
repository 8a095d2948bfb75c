"""The notation of a phrase: `[optional]`, `(this|that)` and `{slot}`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from yinjie.errors import YinjieError

READING_HINT = re.compile(r"\[=[^\[\]]*\]")
"""`还[=huan2]书` gives a reading, as it does in text to speak."""

SLOT = re.compile(r"\{\s*([^{}]*?)\s*\}")
_TOKEN = re.compile(rf"((?:{READING_HINT.pattern}|[^][(){{}}|])+)|{SLOT.pattern}|(.)")
_FULL_WIDTH = str.maketrans("（）［］【】｛｝｜", "()[][]{}|")
_CLOSING = {"(": ")", "[": "]"}
_DEEPEST = 10
# In brackets a slash is a choice, but for 1/2 and km/h.
_SLASH = re.compile(r"(?<![0-9])[/／](?![A-Za-z])|(?<![A-Za-z])[/／](?![0-9])|(?<=[A-Za-z]{2})[/／](?=[A-Za-z]{2})")


@dataclass(frozen=True)
class SlotUse:
    name: str
    after_point: bool = False
    """It follows a decimal point, so that its number is said digit by digit."""


@dataclass(frozen=True)
class Alternatives:
    """Any one of its options. An optional part is a choice with an empty option."""

    options: tuple["Pattern", ...]


Pattern = tuple[str | SlotUse | Alternatives, ...]


def shown(words: str) -> str:
    return READING_HINT.sub("", words)


def parse_pattern(written: str) -> Pattern:
    return (_choice(_TOKEN.finditer(written.translate(_FULL_WIDTH)), "", 0),)


def _choice(tokens: Iterator[re.Match[str]], opening: str, depth: int) -> Alternatives:
    if depth > _DEEPEST:
        raise YinjieError(f"brackets are nested more than {_DEEPEST} deep")
    options: list[Pattern] = [()]
    for token in tokens:
        words, slot, mark = token.groups()
        if mark == "|":
            options.append(())
        elif mark in _CLOSING:
            options[-1] += (_choice(tokens, mark, depth + 1),)
        elif words:
            first, *others = _SLASH.split(words) if opening else [words]
            options[-1] += (first,) if first else ()
            options += [(other,) if other else () for other in others]
        elif not mark:
            options[-1] += (SlotUse(slot),)
        elif mark == _CLOSING.get(opening):
            return Alternatives((*options, ()) if opening == "[" else tuple(options))
        else:
            raise YinjieError(f"{mark} has no partner")
    if opening:
        raise YinjieError(f"{opening} is never closed")
    return Alternatives(tuple(options))


def texts_in(pattern: Pattern) -> Iterator[str]:
    """Each run of words in the pattern."""
    for part in pattern:
        if isinstance(part, str):
            yield part
        elif isinstance(part, Alternatives):
            for option in part.options:
                yield from texts_in(option)


def slots_in(pattern: Pattern) -> set[str]:
    """Every slot that the pattern may fill. Raises YinjieError if one saying could fill the same slot twice."""
    names: set[str] = set()
    for part in pattern:
        if isinstance(part, str):
            continue
        own = {part.name} if isinstance(part, SlotUse) else set().union(*map(slots_in, part.options))
        if twice := own & names:
            raise YinjieError(f"{{{min(twice)}}} stands twice; give each place a slot of its own")
        names |= own
    return names
