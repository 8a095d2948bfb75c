"""What a voice may be named, and where it is installed."""

import re
from pathlib import Path

from yinjied.config.folders import data_folder

NAME = re.compile(r"\w[\w-]{0,63}")


def installed_path(name: str) -> Path:
    """Where the voice of this name is, once it is installed."""
    return data_folder() / "voices" / f"{name}.voice"
