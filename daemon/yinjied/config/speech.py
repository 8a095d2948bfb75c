"""The `[speech]` table of the settings."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from yinjie.validation import Strict
from yinjied.config.hours import Hours
from yinjied.config.types import File, Name, Pitch, Rate, anchored

CHIME = "chime"
"""The name of the built-in sound. An owner's sound of this name takes its place."""

Repeat = Annotated[int, Field(ge=1, le=10)]


def _voice_or_path(value: str, info: ValidationInfo) -> str:
    beside = anchored(Path(value), info)
    return str(beside.absolute()) if "/" in value or ("." in value and beside.exists()) else value


class QuietHours(Strict):
    hours: Hours
    """Local times, such as `22:00-07:00`."""
    below: Literal["normal", "high", "urgent"] = "high"
    """The rule applies to lower priorities. The default lets replies to phrases through."""
    action: Literal["hold", "drop", "soften"] = "hold"
    """Keep the message until the hours end, cancel it, or speak it softly."""
    volume: float = Field(default=0.3, ge=0, le=1)
    """The volume for `soften`."""

    @model_validator(mode="before")
    @classmethod
    def _volume_means_soften(cls, rule: object) -> object:
        return {"action": "soften"} | rule if isinstance(rule, dict) and "volume" in rule else rule


class SpeechSettings(Strict):
    voice: Annotated[str, AfterValidator(_voice_or_path)] = "default"
    """A name from `yinjie voice list`, or the path of a voice."""
    rate: Rate = 1.0
    """The speed, as a factor."""
    pitch: Pitch = 1.0
    """The pitch, as a factor."""
    volume: float = Field(default=1.0, ge=0, le=1)
    """The speaker's volume at the start."""
    chime: bool = False
    """Ring a chime before each message."""
    queue_limit: int = Field(default=100, ge=1, le=10_000)
    """How many messages may wait."""
    messages_per_second: int = Field(default=200, ge=1, le=100_000)
    """The limit for each priority, after a burst of five seconds or of one full queue."""
    max_message_seconds: float = Field(default=3600, ge=1, le=86_400)
    """A message that sounds longer, with its repeats and breaks, fails."""
    piece_timeout_seconds: float = Field(default=10, gt=0, le=600)
    """How long a text in pieces waits for its next piece."""
    sounds: dict[Name, File] = Field(default_factory=dict, max_length=100)
    """Names and files of up to 100 sounds, of at most 30 s each."""
    quiet_hours: tuple[QuietHours, ...] = ()
    """Rules for the night."""
    wyoming: str | None = None
    """`tcp://HOST:PORT` of a Wyoming server that speaks in place of `voice`."""
    wyoming_voice: str | None = None
    """The voice to ask that server for."""

    @field_validator("quiet_hours", mode="before")
    @classmethod
    def _one_or_several(cls, rules: object) -> object:
        if isinstance(rules, str):
            return [{"hours": rules}]
        return [rules] if isinstance(rules, dict) else rules
