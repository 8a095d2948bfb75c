"""Options that the commands around the service share. Each stands for a key of the settings file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import click

from yinjied.cli.overwriting import refuse_overwrite
from yinjied.config.audio import FOLDER_PATTERN, is_path
from yinjied.config.settings import Settings, find_settings, load_settings

_Function = TypeVar("_Function", bound=Callable[..., Any])

_KEYS = {
    "broker": "mqtt.broker",
    "input": "audio.input",
    "output": "audio.output",
    "model": "listen.model",
    "segmenter": "listen.segmenter",
    "recognizer": "listen.recognizer",
    "profile": "listen.profile",
    "phrases": "listen.phrases",
    "answers": "listen.answers",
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


def service_settings(config: Path | None, flags: dict[str, object]) -> Settings:
    """The settings under these options. They are refused if speech would be written over a file that they name."""
    settings = load_settings(config, setting_keys(flags))
    audio = settings.audio
    if is_path(audio.output):
        output = Path(audio.output)
        refuse_overwrite(
            output.glob(FOLDER_PATTERN) if output.is_dir() else [output],
            [
                find_settings(config),
                audio.input if is_path(audio.input) else None,
                settings.speech.voice,
                *_named_files(settings.model_dump(exclude={"state_dir"})),
            ],
        )
    return settings


def _named_files(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _named_files(each)
