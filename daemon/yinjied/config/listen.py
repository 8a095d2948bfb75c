"""The `[listen]` table of the settings."""

from contextlib import suppress
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from yinjie.validation import Strict
from yinjied.config.types import File

_DICTATION_PORT = 10300

ModelName = Literal["auto", "small", "large"]


def dictation_address(uri: str) -> tuple[str, int]:
    with suppress(ValueError):
        if (parts := urlsplit(uri)).scheme == "tcp" and parts.hostname:
            return parts.hostname, parts.port or _DICTATION_PORT
    raise ValueError(f"dictation should be a Wyoming server's address, such as tcp://localhost:{_DICTATION_PORT}")


class ListenSettings(Strict):
    model: ModelName = "auto"
    """Which model hears each finished utterance. `auto` is the large one if it is installed."""
    segmenter: Literal["energy", "model"] | None = None
    """What finds the syllables, if not the model."""
    recognizer: Literal["template", "model"] | None = None
    """What names them, if not the model."""
    profile: File | None = None
    """A speaker's profile from `yinjie enroll`."""
    phrases: File | None = None
    """The phrases file. Its replies are spoken at `high` priority, and expire after 30 s."""
    answers: File | None = None
    """A [sheet of questions and answers](answers.md), for what matches no phrase."""
    max_utterance_seconds: float = Field(default=15.0, ge=1, le=120)
    """A longer utterance is cut."""
    pause_seconds: float = Field(default=0.7, ge=0.3, le=10)
    """Seconds of silence that end an utterance."""
    short_pause_seconds: float = Field(default=0.15, ge=0.03, le=10)
    """Seconds of silence that end an utterance whose phrase is complete."""
    hesitation_seconds: float = Field(default=1.5, ge=0.03, le=10)
    """The longest pause inside a phrase."""
    digit_pause_seconds: float = Field(default=2.0, ge=0.03, le=10)
    """The longest pause inside a string of digits."""
    gate_tail_seconds: float = Field(default=0.25, ge=0, le=5)
    """Nothing is heard while the service speaks, nor for this long after."""
    dictation: str | None = None
    """A Wyoming server, such as `tcp://localhost:10300`, that transcribes speech that matches no phrase."""
    dictation_timeout_seconds: float = Field(default=10.0, gt=0, le=120)
    """How long to wait for that server."""

    @model_validator(mode="after")
    def _dictation_can_work(self) -> Self:
        if self.dictation is not None:
            dictation_address(self.dictation)
            if not self.phrases and not self.answers:
                raise ValueError(
                    "dictation is for speech that matches none of the phrases, so it needs phrases or answers"
                )
        return self
