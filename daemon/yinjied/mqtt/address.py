"""Where a broker is."""

from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit


@dataclass(frozen=True)
class Address:
    """Prints without the login, so it is safe to log."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, url: str) -> Self:
        """Read `mqtt://[USER[:PASSWORD]@]HOST[:PORT]`; the scheme may be left out. Errors do not quote the URL."""
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            port = 1883 if parts.port is None else parts.port
            host = (parts.hostname or "").encode("idna").decode()
        except ValueError:
            raise ValueError("write it as mqtt://HOST:PORT, with a port from 1 to 65535") from None
        if parts.scheme != "mqtt":
            raise ValueError(f"{parts.scheme}:// is not supported; write it as mqtt://HOST:PORT")
        if not host or not port or parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("write it as mqtt://HOST:PORT or mqtt://USER:PASSWORD@HOST:PORT")
        return cls(host, port, parts.username and unquote(parts.username), parts.password and unquote(parts.password))

    def __str__(self) -> str:
        return f"mqtt://[{self.host}]:{self.port}" if ":" in self.host else f"mqtt://{self.host}:{self.port}"
