"""Text with {fields} that are filled from a message. A field is only ever looked up in parsed JSON."""

from contextlib import suppress
from typing import Any

from pydantic_core import from_json

from yinjie.errors import YinjieError
from yinjied.config.templates import PIECE


def words_for(value: Any) -> str | None:
    """How a JSON value is read, or None if it cannot be."""
    match value:
        case bool():
            return "是" if value else "否"
        case int() | str():
            return str(value)
        case float():
            return f"{value:.6f}".rstrip("0").removesuffix(".")
        case list():
            words = [word for item in value if (word := words_for(item)) is not None]
            return "、".join(words) if len(words) == len(value) else None
    return None


class Fields:
    """What one message offers to a template."""

    def __init__(self, topic: str, payload: str) -> None:
        self._topic = topic
        self._payload = payload.strip()
        self._json: Any = None
        with suppress(ValueError):
            self._json = from_json(payload, allow_inf_nan=False)

    def get(self, name: str) -> str | None:
        """A field in words, or None if it is missing, null or an object."""
        if name == "$payload":
            return self._json if isinstance(self._json, str) else self._payload
        if name == "$topic":
            return self._topic
        value, steps = self._json, name.split(".")
        if steps[0] == "$topic":
            value, steps = self._topic.split("/"), steps[1:]
        for step in steps:
            if isinstance(value, list):
                value = {str(index): item for index, item in enumerate(value)}
            value = value.get(step) if isinstance(value, dict) else None
        return words_for(value)

    def need(self, name: str) -> str:
        """`get`, or a YinjieError."""
        if (words := self.get(name)) is None:
            raise YinjieError(f"it has no text or number at {name!r}")
        return words

    def fill(self, template: str) -> str:
        """Braces in the fields' own text stay as they are."""
        return PIECE.sub(lambda piece: piece[0][0] if piece[1] is None else self.need(piece[1].strip()), template)
