"""The `[speech]` table of the settings."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from yinjie.validation import Strict
from yinjied.config.types import Pitch, Rate, anchored


def _voice_or_path(value: str, info: ValidationInfo) -> str:
    beside = anchored(Path(value), info)
    return str(beside.absolute()) if "/" in value or ("." in value and beside.exists()) else value


class SpeechSettings(Strict):
    voice: Annotated[str, AfterValidator(_voice_or_path)] = "default"
    rate: Rate = 1.0
    pitch: Pitch = 1.0
    volume: float = Field(default=1.0, ge=0, le=1)
    chime: bool = False
    queue_limit: int = Field(default=100, ge=1, le=10_000)
    messages_per_second: int = Field(default=200, ge=1, le=100_000)
    wyoming: str | None = None
    wyoming_voice: str | None = None
