"""The settings file: its keys, their defaults and limits, and where it is found."""

import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.validation import Strict, parse_toml, validated
from yinjied.config.answers import AnswersSettings
from yinjied.config.audio import AudioSettings
from yinjied.config.folders import settings_folders
from yinjied.config.integrations import (
    BargeInSettings,
    HermesSettings,
    HomeAssistantSettings,
    ReadAloudRule,
    WyomingSettings,
)
from yinjied.config.language import LanguageSettings
from yinjied.config.listen import ListenSettings
from yinjied.config.monitor import MonitorSettings
from yinjied.config.mqtt import MqttSettings
from yinjied.config.schedule import ScheduleEntry
from yinjied.config.speech import CHIME, SpeechSettings
from yinjied.config.types import File, Name

VERSION = 1


class Settings(Strict):
    version: Literal[1] = 1
    """The version of this format."""
    site: Name = "default"
    """The name in the topics: up to 64 letters, digits, Chinese characters, `-`, `_` or `.`. Not `all` or `group`."""
    groups: tuple[Name, ...] = ()
    """The groups whose topics it also obeys."""
    state_dir: File | None = None
    """Each site keeps its files in a folder here."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """How much is logged."""
    mqtt: MqttSettings = MqttSettings()
    audio: AudioSettings = AudioSettings()
    listen: ListenSettings = ListenSettings()
    answers: AnswersSettings = AnswersSettings()
    speech: SpeechSettings = SpeechSettings()
    language: LanguageSettings = LanguageSettings()
    monitor: MonitorSettings = MonitorSettings()
    home_assistant: HomeAssistantSettings = HomeAssistantSettings()
    wyoming: WyomingSettings = WyomingSettings()
    hermes: HermesSettings = HermesSettings()
    barge_in: BargeInSettings = BargeInSettings()
    read_aloud: tuple[ReadAloudRule, ...] = ()
    """Rules that read other programs' messages aloud."""
    schedule: tuple[ScheduleEntry, ...] = ()
    """The timetable: announcements at set times."""

    @field_validator("site")
    @classmethod
    def _not_reserved(cls, site: str) -> str:
        if site in ("all", "group"):
            raise ValueError(f"{site!r} is kept for the topics that sites share; choose another name")
        return site

    @field_validator("read_aloud", "schedule", mode="before")
    @classmethod
    def _in_double_brackets(cls, tables: object, info: ValidationInfo) -> object:
        if isinstance(tables, dict):
            noun = "entry" if info.field_name == "schedule" else "rule"
            raise ValueError(f"begin each {noun} with [[{info.field_name}]], in double brackets")
        return tables

    @field_validator("schedule")
    @classmethod
    def _named_once(cls, entries: tuple[ScheduleEntry, ...]) -> tuple[ScheduleEntry, ...]:
        for name, count in Counter(entry.name for entry in entries).items():
            if count > 1:
                raise ValueError(f"{count} entries have the name {name!r}; give each its own")
        return entries

    @model_validator(mode="after")
    def _sounds_are_known(self) -> Self:
        named = [("read_aloud", rule.sound) for rule in self.read_aloud]
        named += [(f"the schedule's {entry.name!r}", entry.sound) for entry in self.schedule]
        for place, sound in named:
            if sound not in (None, CHIME, *self.speech.sounds):
                raise ValueError(f"{place} names the sound {sound!r}, which is not in [speech.sounds]")
        return self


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
