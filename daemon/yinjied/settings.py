"""The settings file: its keys, their defaults and limits, and where it is found."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.validation import Strict, validated
from yinjied.commands import Pitch, Rate
from yinjied.folders import settings_folders
from yinjied.mqtt.address import Address

VERSION = 1
_AUDIO_SUFFIXES = {".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aiff", ".aif"}


def is_path(value: str) -> bool:
    """Whether an input or an output is a file or a folder. A device's name may hold a slash, but not at either end."""
    return (
        value.startswith(("/", "./", "../", "~"))
        or value.endswith("/")
        or Path(value).suffix.lower() in _AUDIO_SUFFIXES
    )


def _anchored(path: Path, info: ValidationInfo) -> Path:
    """Paths in a file are relative to that file, wherever the service was started."""
    return Path(info.context or "", os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)


def _device_or_path(value: str, info: ValidationInfo) -> str:
    if not is_path(value):
        return value
    return str(_anchored(Path(value), info).absolute()) + ("/" if value.endswith("/") else "")


def _voice_or_path(value: str, info: ValidationInfo) -> str:
    beside = _anchored(Path(value), info)
    return str(beside.absolute()) if "/" in value or ("." in value and beside.exists()) else value


def _topic_level(name: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,64}", name) or name.startswith("."):
        raise ValueError(f"{name!r} should be 1 to 64 letters, digits, Chinese characters, '-', '_' or '.'")
    return name


_File = Annotated[Path, AfterValidator(_anchored)]
_Port = Annotated[str, Field(min_length=1), AfterValidator(_device_or_path)]
_Name = Annotated[str, AfterValidator(_topic_level)]


class MqttSettings(Strict):
    broker: str | None = Field(default=None, repr=False)
    local_port: int = Field(default=1883, ge=1, le=65535)

    @field_validator("broker")
    @classmethod
    def _parses(cls, url: str | None) -> str | None:
        if url is not None:
            Address.parse(url)
        return url

    @property
    def address(self) -> Address:
        """The named broker, or else the one on loopback."""
        return Address.parse(self.broker) if self.broker else Address("127.0.0.1", self.local_port)


class AudioSettings(Strict):
    input: _Port = "default"
    output: _Port = "default"
    buffer_seconds: float = Field(default=0.04, ge=0.02, le=1)


class ListenSettings(Strict):
    segmenter: Literal["energy", "model"] | None = None
    recognizer: Literal["template", "model"] | None = None
    profile: _File | None = None
    phrases: _File | None = None
    max_utterance_seconds: float = Field(default=15.0, ge=1, le=120)
    gate_tail_seconds: float = Field(default=0.25, ge=0, le=5)


class SpeechSettings(Strict):
    voice: Annotated[str, AfterValidator(_voice_or_path)] = "default"
    rate: Rate = 1.0
    pitch: Pitch = 1.0
    volume: float = Field(default=1.0, ge=0, le=1)
    chime: bool = False
    queue_limit: int = Field(default=100, ge=1, le=10_000)
    wyoming: str | None = None
    wyoming_voice: str | None = None


class LanguageSettings(Strict):
    """The arguments of `Analyzer`, by the same names."""

    lexicon: _File | None = None
    segmenter: Literal["jieba", "paper"] = "jieba"
    dated_qi_ba: bool = False
    dated_reduplication: bool = False


class Settings(Strict):
    version: Literal[1] = 1
    site: _Name = "default"
    groups: tuple[_Name, ...] = ()
    state_dir: _File | None = None
    monitor: str = "none"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    mqtt: MqttSettings = MqttSettings()
    audio: AudioSettings = AudioSettings()
    listen: ListenSettings = ListenSettings()
    speech: SpeechSettings = SpeechSettings()
    language: LanguageSettings = LanguageSettings()

    @field_validator("site")
    @classmethod
    def _not_reserved(cls, site: str) -> str:
        if site in ("all", "group"):
            raise ValueError(f"{site!r} is kept for the topics that sites share; choose another name")
        return site

    @field_validator("monitor")
    @classmethod
    def _no_monitor(cls, monitor: str) -> str:
        if monitor != "none":
            raise ValueError(f"this version has no monitor to serve at {monitor!r}; use 'none'")
        return monitor


def find_settings(named: Path | None) -> Path | None:
    """The named file, else the first `settings.toml` in the usual folders, else None."""
    usual = (folder / "settings.toml" for folder in settings_folders())
    return named or next((path for path in usual if os.path.exists(path)), None)  # noqa: PTH110 (Path's may raise)


def load_settings(named: Path | None, flags: Mapping[str, object] | None = None) -> Settings:
    """The settings file under `flags`, whose keys are dotted (`audio.input`) and whose None means not given."""
    path = find_settings(named)
    values = _read(path).model_dump() if path else {}
    for key, value in (flags or {}).items():
        table, _, name = key.rpartition(".")
        if value is not None:
            (values.setdefault(table, {}) if table else values)[name] = value
    return validated(Settings, values)


def _read(path: Path) -> Settings:
    try:
        values: dict[str, Any] = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise YinjieError(f"{path} is not valid TOML: {error}") from error
    version = values.get("version")
    if isinstance(version, int) and version > VERSION:
        raise YinjieError(f"{path} has version {version}, but this Yinjie reads up to {VERSION}; upgrade Yinjie")
    try:
        return validated(Settings, values, context=path.absolute().parent)
    except YinjieError as error:
        raise YinjieError(f"{path}: {error}") from error
