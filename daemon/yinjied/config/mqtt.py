"""The [mqtt] table of the settings."""

from dataclasses import replace
from typing import Self

from pydantic import Field, field_validator, model_validator

from yinjie.validation import Strict
from yinjied.config.broker import Address
from yinjied.config.types import File, credential


class MqttSettings(Strict):
    broker: str | None = Field(default=None, repr=False)
    """`mqtt://[USER:PASSWORD@]HOST[:PORT]`, or `mqtts://` for TLS. The port is 1883, or 8883 with TLS."""
    local_port: int = Field(default=1883, ge=1, le=65535)
    """With no `broker`, this port of 127.0.0.1 is used. If it is free, an embedded broker starts there."""
    username: str | None = Field(default=None, min_length=1)
    """The user, unless the URL names one."""
    password_file: File | None = None
    """A file with one line, the password. Spaces count."""
    ca_file: File | None = None
    """The authority that signed the broker's certificate. Without it, the system's authorities are used."""
    certificate_file: File | None = None
    """A client certificate, in PEM."""
    key_file: File | None = None
    """Its key with no passphrase, unless that is in the same file."""

    @field_validator("broker")
    @classmethod
    def _parses(cls, url: str | None) -> str | None:
        if url is not None:
            Address.parse(url)
        return url

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.key_file and not self.certificate_file:
            raise ValueError("key_file needs a certificate_file")
        # Whoever names these believes that the password does not go out in the clear.
        if (self.ca_file or self.certificate_file) and self.broker and not Address.parse(self.broker).tls:
            raise ValueError("ca_file and certificate_file are for TLS; write the broker as mqtts://HOST:PORT")
        return self

    @property
    def address(self) -> Address:
        """The named broker, or else the one on loopback.

        A credential comes before the file that the settings name, which may then be readable by root alone.
        """
        address = Address.parse(self.broker) if self.broker else Address("127.0.0.1", self.local_port)
        return replace(
            address,
            username=address.username or self.username,
            password_file=credential("mqtt-password") or self.password_file,
            ca_file=self.ca_file,
            certificate_file=self.certificate_file,
            key_file=credential("mqtt-key") or self.key_file,
        )
