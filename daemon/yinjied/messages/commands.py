"""What the service can be told to do, and how that is read from a payload."""

import uuid
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator
from pydantic_core import from_json

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.validation import Strict, validated
from yinjied.config.types import Pitch, Priority, Rate

MAX_PAYLOAD_BYTES = 128 * 1024
MAX_TEXT_CHARACTERS = 10_000
_MAX_NAME_CHARACTERS = 200
_MAX_INTENTS = 100
_MAX_LISTEN_SECONDS = 600

_Name = Annotated[str, Field(min_length=1, max_length=_MAX_NAME_CHARACTERS)]
_Intents = Annotated[
    tuple[_Name, ...],
    Field(max_length=_MAX_INTENTS),
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
]


def new_id() -> str:
    """An id for a message that brought none."""
    return uuid.uuid4().hex[:16]


class Say(Strict):
    """Speak a message. None leaves a choice to the settings."""

    text: str = Field(max_length=MAX_TEXT_CHARACTERS)
    id: _Name = Field(default_factory=new_id)
    priority: Priority = "normal"
    voice: _Name | None = None
    rate: Rate | None = None
    pitch: Pitch | None = None
    volume: float = Field(default=1.0, ge=0, le=2)
    chime: bool | None = None
    ssml: bool = False
    expires_in: float | None = Field(default=None, ge=0)
    expect: _Intents = ()
    """The intents that are awaited once it has been spoken."""

    @field_validator("text")
    @classmethod
    def _not_blank(cls, text: str) -> str:
        if not text.strip():
            raise ValueError("it is empty")
        return text


class Control(Strict):
    """Act on the speaker or the microphone."""

    command: Literal["stop", "skip", "cancel", "pause", "resume", "mute", "unmute", "volume", "listen"]
    id: _Name | None = None
    volume: float | None = Field(default=None, ge=0, le=1)
    expect: _Intents = ()
    seconds: float | None = Field(default=None, gt=0, le=_MAX_LISTEN_SECONDS)

    @model_validator(mode="after")
    def _fields_fit_the_command(self) -> Self:
        if self.command == "volume" and self.volume is None:
            raise ValueError('the volume command needs a level from 0 to 1: {"command": "volume", "volume": 0.5}')
        if self.command == "cancel" and self.id is None:
            raise ValueError('the cancel command needs the id of a message: {"command": "cancel", "id": "a7"}')
        for name, command in {"id": "cancel", "volume": "volume", "expect": "listen", "seconds": "listen"}.items():
            if self.command != command and getattr(self, name) not in (None, ()):
                raise ValueError(f"{self.command} takes no {name}")
        return self


@dataclass(frozen=True)
class Interrupt:
    """Cancel the message being spoken, for a reason that its sender is told. No payload is read as this."""

    reason: str


@dataclass(frozen=True)
class Refusal:
    """A `say` payload could not be used. `more` means that further pieces of its text are on their way."""

    id: str
    reason: str
    more: bool = False


Command = Say | Control | Interrupt | Refusal


class BusyError(YinjieError):
    """A message that is good, and may be sent again later."""


class BadMessageError(YinjieError):
    """A `say` payload that cannot be used. `id` is the sender's, where that much could be read."""

    def __init__(self, reason: str, sent_id: object) -> None:
        super().__init__(reason)
        usable = isinstance(sent_id, str | int | float) and 0 < len(str(sent_id)) <= _MAX_NAME_CHARACTERS
        self.id = str(sent_id) if usable else new_id()


def parse_say(payload: bytes) -> Say:
    """Plain text, or a JSON object."""
    fields: dict[str, Any] = {}
    try:
        text = decode_payload(payload)
        fields = _json_object(text) or {"text": text}
        return validated(Say, fields)
    except YinjieError as error:
        raise BadMessageError(str(error), fields.get("id")) from error


def parse_control(payload: bytes) -> Control:
    """The bare name of a command, or a JSON object."""
    text = decode_payload(payload)
    return validated(Control, _json_object(text) or {"command": text.strip()})


def decode_payload(payload: bytes) -> str:
    """The text of a payload that is within the limit."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise YinjieError(f"the payload has {len(payload)} bytes; the limit is {MAX_PAYLOAD_BYTES}")
    return decode_text(payload, "the payload")


def _json_object(text: str) -> dict[str, Any] | None:
    """The fields that are not null, or None for plain text."""
    if not text.lstrip().startswith("{"):
        return None
    try:
        fields = {key: value for key, value in from_json(text).items() if value is not None}
    except ValueError as error:
        raise YinjieError(f"the payload begins with '{{' but is not valid JSON: {error}") from error
    if not fields:
        raise YinjieError("the JSON object is empty")
    return fields
