"""Options that the commands around the service share. Each stands for a key of the settings file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

_Function = TypeVar("_Function", bound=Callable[..., Any])

_TABLES = {
    "broker": "mqtt",
    "input": "audio",
    "output": "audio",
    "segmenter": "listen",
    "recognizer": "listen",
    "profile": "listen",
    "phrases": "listen",
    "voice": "speech",
}


def site_options(function: _Function) -> _Function:
    """--config, --site and --broker: which service is meant."""
    for option in (
        click.option("--broker", metavar="mqtt://HOST:PORT", help="The broker. Default: one on this machine."),
        click.option("--site", metavar="ID", help="The service's name in its topics. Default: default."),
        click.option("--config", type=click.Path(path_type=Path), metavar="FILE", help="The settings file."),
    ):
        function = option(function)
    return function


def device_options(function: _Function) -> _Function:
    """--input and --output."""
    for option in (
        click.option("--output", metavar="DEVICE|FILE|none", help="The speaker, a WAV file, or a folder ending in /."),
        click.option("--input", metavar="DEVICE|FILE|none", help="The microphone, or a file to hear in real time."),
    ):
        function = option(function)
    return function


def setting_keys(flags: dict[str, object]) -> dict[str, object]:
    """The values of options under their dotted keys, for `load_settings`."""
    return {f"{_TABLES[name]}.{name}" if name in _TABLES else name: value for name, value in flags.items()}
