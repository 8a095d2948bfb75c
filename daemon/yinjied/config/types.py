"""What several tables of the settings share, with each other and with messages."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo


def anchored(path: Path, info: ValidationInfo) -> Path:
    """Paths in a file are relative to that file, wherever the service was started."""
    return Path(info.context or "", os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)


def credential(name: str) -> Path | None:
    """The file that systemd's LoadCredential= has given us under this name."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return Path(folder, name) if folder and os.access(Path(folder, name), os.F_OK) else None


def _topic_level(name: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,64}", name) or name.startswith("."):
        raise ValueError(f"{name!r} should be 1 to 64 letters, digits, Chinese characters, '-', '_' or '.'")
    return name


File = Annotated[Path, AfterValidator(anchored)]
Name = Annotated[str, AfterValidator(_topic_level)]
Priority = Literal["low", "normal", "high", "urgent"]
Rate = Annotated[float, Field(ge=0.5, le=2.5)]
Pitch = Annotated[float, Field(ge=0.5, le=2)]
