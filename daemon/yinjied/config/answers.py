"""The `[answers]` table of the settings. `listen.answers` names the sheet itself."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from yinjie.files import read_text
from yinjie.validation import Strict
from yinjied.config.types import File, anchored, credential


def _base_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError(f"{url!r} should be an address such as http://127.0.0.1:8080/v1")
    if parts.username or parts.query:
        raise ValueError("it should have no login and no query; a key goes in chat_key_file")
    return url.rstrip("/").removesuffix("/chat/completions")


class AnswersSettings(Strict):
    meaning: str = "auto"
    """`auto` for the model `meaning` if it is installed, `none` for no model, or the folder of another encoder."""
    sure: float = Field(default=0.7, ge=0.3, le=1)
    """The probability from which a row is the answer. Below it, the visitor is asked."""
    keep_days: int = Field(default=0, ge=0, le=3650)
    """For how many days the words of unanswered questions are kept for the clerk. 0 keeps none."""
    title: str = Field(default="自助问询", max_length=60)
    """The heading of the visitor's screen."""
    chat_url: Annotated[str, AfterValidator(_base_url)] | None = None
    """An OpenAI-compatible endpoint, such as `http://127.0.0.1:8080/v1`, for what the sheet does not answer."""
    chat_model: str = "default"
    """The model to ask there."""
    chat_key_file: File | None = None
    """A file that holds the endpoint's key."""
    chat_timeout_seconds: float = Field(default=15.0, gt=0, le=120)
    """The time that the whole of its reply may take."""
    chat_max_characters: int = Field(default=120, ge=10, le=1000)
    """A longer reply is cut."""

    @field_validator("meaning")
    @classmethod
    def _name_or_folder(cls, meaning: str, info: ValidationInfo) -> str:
        return meaning if meaning in ("auto", "none") else str(anchored(Path(meaning), info))

    @model_validator(mode="after")
    def _chat_is_named(self) -> Self:
        if self.chat_key_file and not self.chat_url:
            raise ValueError("chat_key_file needs chat_url")
        return self

    def read_chat_key(self) -> str | None:
        path = self.chat_key_file or credential("chat-key")
        return read_text(path).strip() if path else None
