"""The `[audio]` table of the settings."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from yinjie.files import AUDIO_SUFFIXES
from yinjie.validation import Strict
from yinjied.config.types import anchored

FOLDER_PATTERN = "speech-????????-??????-??????.wav"
"""The files that the service writes, and later deletes, where its output is a folder."""


def is_path(value: str) -> bool:
    """Whether an input or an output is a file or a folder. A device's name may hold a slash, but not at either end."""
    return (
        value.startswith(("/", "./", "../", "~")) or value.endswith("/") or Path(value).suffix.lower() in AUDIO_SUFFIXES
    )


def _device_or_path(value: str, info: ValidationInfo) -> str:
    if not is_path(value):
        return value
    return str(anchored(Path(value), info).absolute()) + ("/" if value.endswith("/") else "")


_Port = Annotated[str, Field(min_length=1), AfterValidator(_device_or_path)]


class AudioSettings(Strict):
    input: _Port = "default"
    """A microphone, an audio file, or `none`."""
    output: _Port = "default"
    """A speaker, a WAV file, a folder, or `none`."""
    buffer_seconds: float = Field(default=0.04, ge=0.02, le=1)
    """The speaker's buffer. Speech starts and stops this much later."""
    # With 60 ms, `stop` can take over 100 ms.
    lead_in_seconds: float = Field(default=0, ge=0, le=10)
    """After 2 s of silence, a faint hiss (−60 dBFS) of this length wakes a sleeping speaker."""
    duck_music: bool = False
    """Have PulseAudio or PipeWire [turn other programs down](music.md) during speech."""
