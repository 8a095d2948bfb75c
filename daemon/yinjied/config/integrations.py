"""The integrations' tables of the settings."""

import re
from typing import Annotated, Literal, Self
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
    choices = value if value and isinstance(value, list) else [value]
    if not all(isinstance(choice, str | int | float) for choice in choices):
        raise ValueError('give a text, a number, true or false, or a list, and put a name like "room.name" in quotes')
    return value


def _secret(secret: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,256}", secret):
        raise ValueError("it should be 16 to 256 letters, digits, '-' or '_', as `openssl rand -hex 16` prints")
    return secret


_Field = Annotated[str, AfterValidator(check_field)]
_Template = Annotated[str, Field(min_length=1), AfterValidator(check_template)]


class HomeAssistantSettings(Strict):
    enabled: bool = False
    """Appear in Home Assistant."""
    name: str | None = Field(default=None, min_length=1)
    """The device's name, if not `Yinjie <site>`."""
    discovery_prefix: str = Field(default="homeassistant", pattern=r"^[\w-]+(/[\w-]+)*$", max_length=200)
    """As it is set in Home Assistant."""


class WyomingSettings(Strict):
    enabled: bool = False
    """Serve the Wyoming protocol."""
    address: Annotated[str, AfterValidator(_address)] = "127.0.0.1:10200"
    """Where to listen. Wyoming has no login, so open it only to a network that you trust."""
    transcript: Literal["phrases", "text"] | None = None
    """What a client's audio gives: only the listed phrases, or all the words. Default: `phrases` if there are any."""


class HermesSettings(Strict):
    enabled: bool = False
    """Serve a site of Rhasspy 2."""
    site_id: str | None = Field(default=None, min_length=1)
    """The `siteId` that it answers, if not `site`."""


class BargeInSettings(Strict):
    enabled: bool = False
    """Listen while speaking."""
    intents: tuple[str, ...] | None = None
    """The intents that end a message; `wake` is the wake phrase. Unset, all do. With `[]`, none does."""


class ReadAloudRule(Strict):
    topic: Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(_topic_filter)] | None = None
    """A topic filter, with `+` and `#`."""
    hook: Name | None = None
    """The NAME in `POST /api/hook/NAME`. A rule needs this or a topic."""
    get_secret: Annotated[str, AfterValidator(_secret)] | None = Field(default=None, repr=False)
    """Lets the hook be called as `GET /api/hook/NAME/SECRET?…`, with no token. 16 to 256 letters or digits."""
    each: _Field | None = None
    """A list of up to 1,000 items, each of which is read. A field that an item lacks comes from the payload."""
    field: _Field | None = None
    """The field to read. With neither this nor a template, the whole payload or item is read."""
    template: Annotated[str, AfterValidator(check_template)] | None = None
    """A text with `{fields}`. `{{` and `}}` stand for braces. If it is empty, only the `sound` is played."""
    id: _Template | None = None
    """A template for the message's id."""
    subject: _Template | None = None
    """A template for what the message is about. Rules with the same [subject](senders.md#subjects) act as one."""
    when: dict[_Field, Annotated[object, AfterValidator(_plain)]] = Field(default_factory=dict)
    """Fields and the value, or one of a list of values, that each must have. Quote a name with a dot or a `$`."""
    priority: Priority = "normal"
    voice: str | None = Field(default=None, min_length=1)
    rate: Rate | None = None
    volume: float = Field(default=1.0, ge=0, le=2)
    chime: bool | None = None
    sound: Name | None = None
    repeat: Repeat = 1
    expires_in: float | None = Field(default=None, ge=0)
    quiet_hours: Hours | None = None
    """The rule drops what arrives in these hours."""
    repeat_seconds: float = Field(default=0, ge=0)
    """The rule does not say the same text again within this time."""
    catch_up: bool = False
    """Also read what was sent at QoS 1 while the service was away."""

    @model_validator(mode="after")
    def _has_a_source_and_one_text(self) -> Self:
        if not self.topic and not self.hook:
            raise ValueError("give a topic or a hook")
        if self.get_secret and not self.hook:
            raise ValueError("get_secret needs a hook")
        if self.template == "" and not self.sound:
            raise ValueError("the template is empty, which needs a sound to play")
        if self.field and self.template is not None:
            raise ValueError("give a field or a template, not both")
        return self
