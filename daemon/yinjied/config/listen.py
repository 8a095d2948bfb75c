"""The `[listen]` table of the settings."""

from typing import Literal

from pydantic import Field

from yinjie.validation import Strict
from yinjied.config.types import File


class ListenSettings(Strict):
    segmenter: Literal["energy", "model"] | None = None
    recognizer: Literal["template", "model"] | None = None
    profile: File | None = None
    phrases: File | None = None
    max_utterance_seconds: float = Field(default=15.0, ge=1, le=120)
    gate_tail_seconds: float = Field(default=0.25, ge=0, le=5)
