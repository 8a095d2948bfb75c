"""Text with {fields} that are filled from a message. A field is only ever looked up in parsed JSON."""

import copy
import math
from contextlib import suppress
from typing import Any, Self

from yinjie.errors import YinjieError
from yinjied.config.templates import PIECE
from yinjied.messages.payloads import parse_json


def words_for(value: Any) -> str | None:
    """How a JSON value is read, or None if it cannot be."""
    match value:
        case bool():
            return "是" if value else "否"
        case int() | str():
            return str(value)
        case float() if math.isfinite(value):
            return f"{value:.6f}".rstrip("0").removesuffix(".")
        case list():
            words = [word for item in value if (word := words_for(item)) is not None]
            return "、".join(words) if len(words) == len(value) else None
    return None


class Fields:
    """What one message offers to a template."""

    def __init__(self, topic: str, payload: str) -> None:
        self._topic = topic
        self._payload: str | None = payload.strip()
        self._json: Any = None
        self._item: Any = None
        with suppress(ValueError):
            self._json = parse_json(payload)

    @classmethod
    def of_query(cls, hook: str, values: dict[str, Any]) -> Self:
        """The values of a query, as if they were a JSON object. `text` stands for the whole payload."""
        fields = cls(hook, "")
        fields._json, fields._payload = values, words_for(values.get("text"))
        return fields

    def items(self, name: str) -> list[Self]:
        """The fields for each item of a list. A name that the item lacks is looked up in the whole payload."""
        if not isinstance(items := self._json if name == "$payload" else _at(self._json, name.split(".")), list):
            raise YinjieError(f"it has no list at {name!r}" if self._json is not None else "it is not JSON")
        return [self._for_item(item) for item in items]

    def get(self, name: str) -> str | None:
        """A field in words, or None if it is missing, null or an object. `a|b` is the first that is not empty."""
        words = self._get(name)
        if words is None and "|" in name:
            return next(filter(None, (self._get(choice.strip()) for choice in name.split("|"))), None)
        return words

    def need(self, name: str) -> str:
        """`get`, or a YinjieError."""
        if (words := self.get(name)) is None:
            shown = "text" if name == "$payload" and self._payload is None else name
            raise YinjieError(f"it has no text or number at {shown!r}")
        return words

    def fill(self, template: str) -> str:
        """Braces in the fields' own text stay as they are."""
        return PIECE.sub(lambda piece: piece[0][0] if piece[1] is None else self.need(piece[1].strip()), template)

    def _for_item(self, item: Any) -> Self:
        fields = copy.copy(self)
        fields._item = item
        return fields

    def _get(self, name: str) -> str | None:
        match name.split("."):
            case ["$payload"]:
                return self._json if isinstance(self._json, str) else self._payload
            case ["$item"]:
                return words_for(self._item)
            case ["$topic"]:
                return self._topic
            case ["$topic", *steps]:
                return words_for(_at(self._topic.split("/"), steps))
            case steps:
                value = _at(self._item, steps)
                return words_for(_at(self._json, steps) if value is None else value)


def _at(value: Any, steps: list[str]) -> Any:
    for count, step in enumerate(steps):
        if isinstance(value, list):
            value = value[int(step)] if step.isdecimal() and int(step) < len(value) else None
        elif isinstance(value, dict):
            # A label's own name may hold dots, as service.name does.
            if step not in value:
                return value.get(".".join(steps[count:]))
            value = value[step]
        else:
            return None
    return value
