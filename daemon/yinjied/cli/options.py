"""Options that the commands around the service share. Each stands for a key of the settings file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

_Function = TypeVar("_Function", bound=Callable[..., Any])

_KEYS = {
    "broker": "mqtt.broker",
    "input": "audio.input",
    "output": "audio.output",
    "segmenter": "listen.segmenter",
    "recognizer": "listen.recognizer",
    "profile": "listen.profile",
    "phrases": "listen.phrases",
    "voice": "speech.voice",
    "monitor": "monitor.address",
}


def broker_options(function: _Function) -> _Function:
    """--config and --broker."""
    for option in (
        click.option("--broker", metavar="mqtt[s]://HOST:PORT", help="The broker. Default: one on this machine."),
        click.option("--config", type=click.Path(path_type=Path), metavar="FILE", help="The settings file."),
    ):
        function = option(function)
    return function


def site_options(function: _Function) -> _Function:
    """--config, --broker and --site: which service is meant."""
    site = click.option("--site", metavar="ID", help="The service's name in its topics. Default: default.")
    return broker_options(site(function))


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
    return {_KEYS.get(name, name): value for name, value in flags.items()}
