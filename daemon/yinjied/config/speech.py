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
    below: Literal["normal", "high", "urgent"] = "high"
    action: Literal["hold", "drop", "soften"] = "hold"
    volume: float = Field(default=0.3, ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _volume_means_soften(cls, rule: object) -> object:
        return {"action": "soften"} | rule if isinstance(rule, dict) and "volume" in rule else rule


class SpeechSettings(Strict):
    voice: Annotated[str, AfterValidator(_voice_or_path)] = "default"
    rate: Rate = 1.0
    pitch: Pitch = 1.0
    volume: float = Field(default=1.0, ge=0, le=1)
    chime: bool = False
    queue_limit: int = Field(default=100, ge=1, le=10_000)
    messages_per_second: int = Field(default=200, ge=1, le=100_000)
    max_message_seconds: float = Field(default=3600, ge=1, le=86_400)
    piece_timeout_seconds: float = Field(default=10, gt=0, le=600)
    sounds: dict[Name, File] = Field(default_factory=dict, max_length=100)
    quiet_hours: tuple[QuietHours, ...] = ()
    wyoming: str | None = None
    wyoming_voice: str | None = None

    @field_validator("quiet_hours", mode="before")
    @classmethod
    def _one_or_several(cls, rules: object) -> object:
        if isinstance(rules, str):
            return [{"hours": rules}]
        return [rules] if isinstance(rules, dict) else rules
