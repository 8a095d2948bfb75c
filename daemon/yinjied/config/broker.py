"""Where a broker is, and how to be let in."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, Self
from urllib.parse import unquote, urlsplit

from yinjie.errors import YinjieError
from yinjie.files import read_text

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Address:
    """Prints without the login, so it is safe to log. Its files are read anew each time, so they can be renewed."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    password_file: Path | None = None
    ca_file: Path | None = None
    certificate_file: Path | None = None
    key_file: Path | None = None

    @classmethod
    def parse(cls, url: str) -> Self:
        """Read `mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT]`; the scheme may be left out. Errors do not quote the URL."""
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            port = _PORTS.get(parts.scheme) if parts.port is None else parts.port
            host = (parts.hostname or "").encode("idna").decode()
        except ValueError:
            raise ValueError("write it as mqtt://HOST:PORT, with a port from 1 to 65535") from None
        if parts.scheme not in _PORTS:
            raise ValueError(f"{parts.scheme}:// is not supported; write it as mqtt://HOST:PORT, or mqtts:// for TLS")
        if not host or not port or parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("write it as mqtt://HOST:PORT or mqtt://USER:PASSWORD@HOST:PORT")
        username, password = (part and unquote(part) for part in (parts.username, parts.password))
        return cls(host, port, username, password, tls=parts.scheme == "mqtts")

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def read_password(self) -> str | None:
        """The one in the URL, or else the one in the file."""
        if self.password or not self.password_file:
            return self.password
        if not self.username:
            raise YinjieError(f"the password in {self.password_file} needs a user; set mqtt.username")
        lines = [line for line in read_text(self.password_file).split("\n") if line.strip()]
        if len(lines) != 1:
            raise YinjieError(f"{self.password_file} should hold one line, the password")
        return lines[0]

    def tls_context(self) -> ssl.SSLContext | None:
        """One that checks the broker's certificate and name, against `ca_file` or else the system's authorities."""
        if not self.tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise YinjieError(f"cannot use {self.ca_file} as the authority: {_cause(error)}") from error
        if self.certificate_file:
            try:
                context.load_cert_chain(self.certificate_file, self.key_file, self._refuse_to_prompt)
            except OSError as error:
                key = f"the key {self.key_file}" if self.key_file else "no mqtt.key_file"
                raise YinjieError(f"cannot use {self.certificate_file} with {key}: {_cause(error)}") from error
        return context

    def _refuse_to_prompt(self) -> NoReturn:
        raise YinjieError(f"{self.key_file or self.certificate_file} has a passphrase; remove it with `openssl pkey`")


def _cause(error: OSError) -> str | None:
    if not isinstance(error, ssl.SSLError):
        return error.strerror
    return "they do not belong together" if error.reason == "KEY_VALUES_MISMATCH" else "PEM was expected"
