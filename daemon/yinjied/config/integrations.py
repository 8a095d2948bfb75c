"""The integrations' tables of the settings."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from yinjie.validation import Strict
from yinjied.config.hours import Hours
from yinjied.config.speech import Repeat
from yinjied.config.templates import check_field, check_template
from yinjied.config.types import Name, Priority, Rate


def host_and_port(address: str) -> tuple[str, int]:
    """Read `[tcp://]HOST:PORT`."""
    try:
        parts = urlsplit(f"//{address.removeprefix('tcp://')}")
        if parts.hostname and parts.port and not parts.path:
            return parts.hostname.encode("idna").decode(), parts.port
    except ValueError:
        pass
    raise ValueError(f"{address!r} should be HOST:PORT, like 127.0.0.1:10200")


def _address(address: str) -> str:
    host_and_port(address)
    return address


def _topic_filter(name: str) -> str:
    if not re.fullmatch(r"((\+|[^+#/]*)/)*(\+|#|[^+#/]*)", name) or not name.isprintable():
        raise ValueError(f"{name!r} is not a topic filter: + stands for one whole level, and # for all the last ones")
    return name


def _plain(value: object) -> object:
    if not isinstance(value, str | int | float):
        raise ValueError('give a text, a number, true or false, and put a name like "room.name" in quotes')
    return value


_Field = Annotated[str, AfterValidator(check_field)]
_Template = Annotated[str, Field(min_length=1), AfterValidator(check_template)]


class HomeAssistantSettings(Strict):
    enabled: bool = False
    name: str | None = Field(default=None, min_length=1)
    discovery_prefix: str = Field(default="homeassistant", pattern=r"^[\w-]+(/[\w-]+)*$", max_length=200)


class WyomingSettings(Strict):
    enabled: bool = False
    address: Annotated[str, AfterValidator(_address)] = "127.0.0.1:10200"


class HermesSettings(Strict):
    enabled: bool = False
    site_id: str | None = Field(default=None, min_length=1)


class BargeInSettings(Strict):
    enabled: bool = False
    intents: tuple[str, ...] | None = None


class ReadAloudRule(Strict):
    topic: Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(_topic_filter)] | None = None
    hook: Name | None = None
    each: _Field | None = None
    field: _Field | None = None
    template: _Template | None = None
    id: _Template | None = None
    when: dict[_Field, Annotated[object, AfterValidator(_plain)]] = Field(default_factory=dict)
    priority: Priority = "normal"
    voice: str | None = Field(default=None, min_length=1)
    rate: Rate | None = None
    volume: float = Field(default=1.0, ge=0, le=2)
    chime: bool | None = None
    sound: Name | None = None
    repeat: Repeat = 1
    expires_in: float | None = Field(default=None, ge=0)
    quiet_hours: Hours | None = None
    repeat_seconds: float = Field(default=0, ge=0)
    catch_up: bool = False

    @model_validator(mode="after")
    def _has_a_source_and_one_text(self) -> Self:
        if not self.topic and not self.hook:
            raise ValueError("give a topic or a hook")
        if self.field and self.template:
            raise ValueError("give a field or a template, not both")
        return self
