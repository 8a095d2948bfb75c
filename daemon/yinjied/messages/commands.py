"""What the service can be told to do, and how that is read from a payload."""

import codecs
import uuid
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Protocol, Self

from pydantic import BeforeValidator, Field, model_validator

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.validation import Strict, validated
from yinjied.config.speech import Repeat
from yinjied.config.types import Pitch, Priority, Rate
from yinjied.messages.payloads import is_ssml, read_payload, refuse_mistakes, unescaped

MAX_PAYLOAD_BYTES = 128 * 1024
MAX_TEXT_CHARACTERS = 10_000
_MAX_NAME_CHARACTERS = 200
_MAX_INTENTS = 100
_MAX_LISTEN_SECONDS = 600
_MAX_HEARD_CHARACTERS = 400

_NEEDED = {
    "cancel": ("id", "the id of a message", '"a7"'),
    "volume": ("volume", "a level from 0 to 1", "0.5"),
    "hear": ("text", "the words to take as heard", '"挂号"'),
}
_COMMAND_OF = {"id": "cancel", "volume": "volume", "expect": "listen", "seconds": "listen", "text": "hear"}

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

    text: str = Field(default="", max_length=MAX_TEXT_CHARACTERS)
    """What to say. Only a message with a `sound` may have none."""
    id: _Name = Field(default_factory=new_id)
    """The message's name in its events. Unset, it is random."""
    priority: Priority = "normal"
    """Higher priorities are spoken first."""
    voice: _Name | None = None
    """An installed voice's name, never a path. Any other name goes to the Wyoming server, if one is set."""
    rate: Rate | None = None
    """The speed, as a factor."""
    pitch: Pitch | None = None
    """The pitch, as a factor."""
    volume: float = Field(default=1.0, ge=0, le=2)
    """A factor on the speaker's volume."""
    chime: bool | None = None
    """Ring the chime first."""
    sound: _Name | None = None
    """A name from `speech.sounds`, to play first."""
    repeat: Repeat = 1
    """How many times in all to say the text, or to play a sound that has no text."""
    ssml: bool = False
    """The text is SSML. A text that starts with `<speak>` needs no flag."""
    expires_in: float | None = Field(default=None, ge=0)
    """The seconds that the message may wait. 0 means now or never."""
    expect: _Intents = ()
    """The intents that are awaited once it has been spoken."""
    more: bool = False
    """The next payload with this id continues the text."""

    @model_validator(mode="after")
    def _has_text(self) -> Self:
        if self.sound or isinstance(self, Continuation):
            return self
        if "text" not in self.model_fields_set:
            raise ValueError("text is missing")
        if not self.text.strip() and not self.more:
            raise ValueError("text: it is empty")
        return self

    @property
    def is_only_a_sound(self) -> bool:
        return bool(self.sound) and not self.more and not self.text.strip()


class Continuation(Say):
    """A further payload for a message that was accepted. Only `text`, `more` and `expect` count."""


class Control(Strict):
    """Act on the speaker or the microphone."""

    command: Literal["stop", "skip", "cancel", "pause", "resume", "mute", "unmute", "volume", "listen", "hear"]
    id: _Name | None = None
    volume: float | None = Field(default=None, ge=0, le=1)
    expect: _Intents = ()
    seconds: float | None = Field(default=None, gt=0, le=_MAX_LISTEN_SECONDS)
    text: str | None = Field(default=None, min_length=1, max_length=_MAX_HEARD_CHARACTERS)

    @model_validator(mode="after")
    def _fields_fit_the_command(self) -> Self:
        if self.command in _NEEDED and getattr(self, _NEEDED[self.command][0]) is None:
            name, meaning, example = _NEEDED[self.command]
            shown = f'{{"command": "{self.command}", "{name}": {example}}}'
            raise ValueError(f"the {self.command} command needs {meaning}: {shown}")
        for name, command in _COMMAND_OF.items():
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
    text: str | None = None


Command = Say | Control | Interrupt | Refusal


class BusyError(YinjieError):
    """A message that is good, and may be sent again later."""


class BadMessageError(YinjieError):
    """A `say` payload that cannot be used. `id` is the sender's, where that much could be read."""

    def __init__(self, reason: str, fields: dict[str, Any]) -> None:
        super().__init__(reason)
        more, text = fields.get("more") in (True, "true"), fields.get("text")
        self.refusal = Refusal(_sent_id(fields) or new_id(), reason, more, text if isinstance(text, str) else None)
        self.id = self.refusal.id


class LatePieceError(BadMessageError):
    """A piece of a text that was broken off. The message has a final state of its own, so this brings none."""


class KnownMessages(Protocol):
    """What must be known of earlier payloads to read the next."""

    def knows(self, message_id: str) -> bool:
        """Whether a message with this id waits, is being spoken or has lately ended."""

    def unfinished(self, message_id: str) -> Say | None:
        """The message with this id so far, if it awaits more of its text."""

    def broken_off(self, message_id: str) -> str | None:
        """Why the text with this id takes no more pieces, if it was closed before its sender had finished."""


def parse_say(payload: bytes, known: KnownMessages | None = None) -> Say:
    """Plain text, or a JSON object. Raises BadMessageError."""
    try:
        fields = fields_of(payload, "text")
    except YinjieError as error:
        raise BadMessageError(str(error), {}) from error
    return say_from(fields, known)


def say_from(fields: dict[str, Any], known: KnownMessages | None = None) -> Say:
    """A message from fields that another program sent, with its text read as it was meant. Raises BadMessageError."""
    name = _sent_id(fields)
    if name and known and (reason := known.broken_off(name)):
        raise LatePieceError(f"this text takes no more pieces ({reason}); send the rest with a new id", fields)
    is_known = bool(name and known and known.knows(name))
    so_far = known.unfinished(name) if name and known else None
    try:
        message = validated(Continuation if is_known else Say, _as_meant(fields, so_far))
        if so_far and len(so_far.text) + len(message.text) > MAX_TEXT_CHARACTERS:
            raise YinjieError(f"the pieces of the text have more than {MAX_TEXT_CHARACTERS} characters")
        if not (is_known or message.more):
            refuse_mistakes(message.text)
    except YinjieError as error:
        is_foreign = not isinstance(fields.get("text"), str) and fields.keys() - Say.model_fields.keys()
        hint = "; to read another program's JSON, write a [[read_aloud]] rule" if is_foreign else ""
        raise BadMessageError(f"{error}{hint}", fields) from error
    return message


def parse_control(payload: bytes) -> Control:
    """The bare name of a command, or a JSON object."""
    return control_from(fields_of(payload, "command"))


def control_from(fields: dict[str, Any]) -> Control:
    """A command from fields that another program sent."""
    command = fields.get("command")
    return validated(Control, fields | {"command": command.strip()} if isinstance(command, str) else fields)


def fields_of(payload: bytes, main: str) -> dict[str, Any]:
    """The fields of a JSON object, or plain text as the field `main`."""
    content = read_payload(decode_payload(payload))
    return {main: content} if isinstance(content, str) else content


def decode_payload(payload: bytes) -> str:
    """The text of a payload that is within the limit."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise YinjieError(f"the payload has {len(payload)} bytes; the limit is {MAX_PAYLOAD_BYTES}")
    # Firmware in C often sends its whole buffer, with the NULs after the text.
    bare = payload.rstrip(b"\0")
    is_padded = b"\0" not in bare and not payload.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return decode_text(bare if is_padded else payload, "the payload")


def _sent_id(fields: dict[str, Any]) -> str | None:
    name = fields.get("id")
    return str(name) if isinstance(name, str | int | float) and 0 < len(str(name)) <= _MAX_NAME_CHARACTERS else None


def _as_meant(fields: dict[str, Any], so_far: Say | None) -> dict[str, Any]:
    if not isinstance(text := fields.get("text"), str):
        return fields
    text = unescaped(text, ssml=so_far.ssml if so_far else fields.get("ssml") in (True, "true"))
    return {"ssml": is_ssml(text)} | fields | {"text": text}
