"""What a voice may be named, and which file a name stands for."""

import re
from contextlib import suppress
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.speak.neural.voice import built_in_voices
from yinjie.speak.selection.voice import RecordedVoice
from yinjied.config.folders import data_folder

NAME = re.compile(r"\w[\w-]{0,63}")
DEFAULT, GCIN = "default", "gcin"
GCIN_CREDIT = "Edward Der-Hua Liu, gcin-voice"

_GCIN_RECORDING = re.compile("[a-z]+[1-5]")  # an owner's recording is named with its file's suffix


def installed_path(name: str) -> Path:
    """Where the voice of this name is, once it is installed."""
    return data_folder() / "voices" / f"{name}.voice"


def chosen_default_mark() -> Path:
    """An empty file which says that the owner installed `default.voice`, even if it is the gcin voice."""
    return installed_path(DEFAULT).with_suffix(".chosen")


def voice_files() -> dict[str, Path]:
    """The file of each voice that can speak, the default first. An installed voice hides a built-in one of its name."""
    files = {path.stem: path for path in sorted(installed_path(DEFAULT).parent.glob("*.voice"))}
    if DEFAULT in files and is_former_default(files[DEFAULT]):
        files.setdefault(GCIN, files.pop(DEFAULT))
    return built_in_voices() | {name: path for name, path in files.items() if NAME.fullmatch(name)}


def is_former_default(path: Path) -> bool:
    """Whether this is the gcin voice, which release 0.1 built as `default.voice` without being asked."""
    with suppress(YinjieError):
        voice = RecordedVoice(path)
        is_gcin = voice.credit == GCIN_CREDIT and all(map(_GCIN_RECORDING.fullmatch, voice.recordings))
        return is_gcin and not chosen_default_mark().exists()
    return False
