"""The `[monitor]` table of the settings."""

import ipaddress
import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.validation import Strict
from yinjied.config.types import File, credential

DEFAULT_ADDRESS = "127.0.0.1:8410"


def split_address(address: str) -> tuple[str, int]:
    """`HOST:PORT`, with an IPv6 host in brackets."""
    match = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([A-Za-z0-9_.-]+)):([0-9]{1,5})", address)
    if not match or int(match[3]) > 65535:
        raise ValueError(f"{address!r} should be HOST:PORT, such as {DEFAULT_ADDRESS}, or none")
    return (match[1] or match[2]).lower(), int(match[3])


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _address(address: str) -> str:
    if address != "none":
        split_address(address)
    return address


def _origin(origin: str) -> str:
    """As a browser writes it: in lower case, with no path and no default port."""
    if origin == "null":
        return origin
    parts = urlsplit(origin.lower())
    if not re.fullmatch(r"[a-z][a-z0-9+.-]*://[\w.:\[\]-]+/?", origin.lower()):
        raise ValueError(f"{origin!r} should be a scheme, a host and any port, such as http://localhost:3000")
    usual_port = {"http": ":80", "https": ":443"}.get(parts.scheme, "")
    return f"{parts.scheme}://{parts.netloc.removesuffix(usual_port)}"


def _host(host: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]+", host):
        raise ValueError(f"{host!r} should be a host name alone, such as kiosk.example.org")
    return host.lower()


class MonitorSettings(Strict):
    address: Annotated[str, AfterValidator(_address)] | None = None
    """`HOST:PORT`, `[IPv6]:PORT` or `none`. Unset, it is 127.0.0.1:8410, or a free port if that is taken."""
    token: str | None = Field(default=None, repr=False)
    """The token: 16 to 256 ASCII characters with no spaces."""
    token_file: File | None = None
    """A file that holds the token."""
    allowed_origins: tuple[Annotated[str, AfterValidator(_origin)], ...] = ()
    """Other sites whose pages may use the API. A page from a file is `null`, which needs a token."""
    allowed_hosts: tuple[Annotated[str, AfterValidator(_host)], ...] = ()
    """Further names of the monitor, such as a proxy's. They need a token."""
    certificate: File | None = None
    """A PEM certificate, to serve HTTPS."""
    key: File | None = None
    """Its key, unless that is in the same file."""
    screen: File | None = None
    """A folder of pages that is served under `/screen/`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.token is not None and self.token_file:
            raise ValueError("give token or token_file, not both")
        if self.key and not self.certificate:
            raise ValueError("a key needs its certificate")
        return self

    def read_token(self) -> str | None:
        """The token, or None where the monitor may do without. Raises where it may not."""
        path = self.token_file or credential("monitor-token")
        token = read_text(path).strip() if path and self.token is None else self.token
        if token is None and (exposure := self._exposure()):
            raise YinjieError(
                f"the monitor carries a live microphone, so {exposure} needs a token: "
                "set monitor.token_file to a file made by `openssl rand -hex 16`"
            )
        if token is not None and not re.fullmatch(r"[!-~]{16,256}", token):
            raise YinjieError("the monitor's token should be 16 to 256 ASCII characters, with no spaces")
        return token

    def _exposure(self) -> str | None:
        if not is_loopback(split_address(self.address or DEFAULT_ADDRESS)[0]):
            return f"the address {self.address}"
        if self.allowed_hosts:
            return "monitor.allowed_hosts"
        return "the origin null, which any site can take," if "null" in self.allowed_origins else None
