"""Where Yinjie keeps its files. The XDG variables move them; none is created until something is written there."""

from pathlib import Path

import platformdirs

_NAME = "yinjie"


def data_folder() -> Path:
    """Voices and whatever else is costly to obtain again."""
    return platformdirs.user_data_path(_NAME)


def cache_folder() -> Path:
    """What can be made again from the data."""
    return platformdirs.user_cache_path(_NAME)


def state_folder() -> Path:
    """What a running service leaves behind."""
    return platformdirs.user_state_path(_NAME)


def settings_folders() -> list[Path]:
    """Where settings are looked for, the user's before the machine's."""
    return [platformdirs.user_config_path(_NAME), Path("/etc") / _NAME]
