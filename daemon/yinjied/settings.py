"""The settings file: its keys, their defaults and limits, and where it is found."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from yinjie.errors import YinjieError
from yinjie.files import AUDIO_SUFFIXES, read_text
from yinjie.validation import Strict, parse_toml, validated
from yinjied.commands import Pitch, Rate
from yinjied.folders import settings_folders
from yinjied.integrations.settings import (
    BargeInSettings,
    HermesSettings,
    HomeAssistantSettings,
    ReadAloudRule,
    WyomingSettings,
)
from yinjied.monitor.settings import MonitorSettings
from yinjied.mqtt.settings import MqttSettings
from yinjied.setting_types import File, Name, anchored

VERSION = 1


def is_path(value: str) -> bool:
    """Whether an input or an output is a file or a folder. A device's name may hold a slash, but not at either end."""
    return (
        value.startswith(("/", "./", "../", "~")) or value.endswith("/") or Path(value).suffix.lower() in AUDIO_SUFFIXES
    )


def _device_or_path(value: str, info: ValidationInfo) -> str:
    if not is_path(value):
        return value
    return str(anchored(Path(value), info).absolute()) + ("/" if value.endswith("/") else "")


def _voice_or_path(value: str, info: ValidationInfo) -> str:
    beside = anchored(Path(value), info)
    return str(beside.absolute()) if "/" in value or ("." in value and beside.exists()) else value


_Port = Annotated[str, Field(min_length=1), AfterValidator(_device_or_path)]


class AudioSettings(Strict):
    input: _Port = "default"
    output: _Port = "default"
    buffer_seconds: float = Field(default=0.04, ge=0.02, le=1)


class ListenSettings(Strict):
    segmenter: Literal["energy", "model"] | None = None
    recognizer: Literal["template", "model"] | None = None
    profile: File | None = None
    phrases: File | None = None
    max_utterance_seconds: float = Field(default=15.0, ge=1, le=120)
    gate_tail_seconds: float = Field(default=0.25, ge=0, le=5)


class SpeechSettings(Strict):
    voice: Annotated[str, AfterValidator(_voice_or_path)] = "default"
    rate: Rate = 1.0
    pitch: Pitch = 1.0
    volume: float = Field(default=1.0, ge=0, le=1)
    chime: bool = False
    queue_limit: int = Field(default=100, ge=1, le=10_000)
    messages_per_second: int = Field(default=200, ge=1, le=100_000)
    wyoming: str | None = None
    wyoming_voice: str | None = None


class LanguageSettings(Strict):
    """The arguments of `Analyzer`, by the same names."""

    lexicon: File | None = None
    segmenter: Literal["jieba", "paper"] = "jieba"
    casual: bool = False
    dated_qi_ba: bool = False
    dated_reduplication: bool = False


class Settings(Strict):
    version: Literal[1] = 1
    site: Name = "default"
    groups: tuple[Name, ...] = ()
    state_dir: File | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    mqtt: MqttSettings = MqttSettings()
    audio: AudioSettings = AudioSettings()
    listen: ListenSettings = ListenSettings()
    speech: SpeechSettings = SpeechSettings()
    language: LanguageSettings = LanguageSettings()
    monitor: MonitorSettings = MonitorSettings()
    home_assistant: HomeAssistantSettings = HomeAssistantSettings()
    wyoming: WyomingSettings = WyomingSettings()
    hermes: HermesSettings = HermesSettings()
    barge_in: BargeInSettings = BargeInSettings()
    read_aloud: tuple[ReadAloudRule, ...] = ()

    @field_validator("site")
    @classmethod
    def _not_reserved(cls, site: str) -> str:
        if site in ("all", "group"):
            raise ValueError(f"{site!r} is kept for the topics that sites share; choose another name")
        return site

    @field_validator("read_aloud", mode="before")
    @classmethod
    def _in_double_brackets(cls, rules: object) -> object:
        if isinstance(rules, dict):
            raise ValueError("begin each rule with [[read_aloud]], in double brackets")
        return rules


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
    text = read_text(path)
    try:
        values = parse_toml(text)
    except YinjieError as error:
        raise YinjieError(f"{path} is {error}") from error
    version = values.get("version")
    if isinstance(version, int) and version > VERSION:
        raise YinjieError(f"{path} has version {version}, but this Yinjie reads up to {VERSION}; upgrade Yinjie")
    try:
        return validated(Settings, values, context=path.absolute().parent)
    except YinjieError as error:
        raise YinjieError(f"{path}: {error}") from error
