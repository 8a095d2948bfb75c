"""The [mqtt] table of the settings."""

from dataclasses import replace
from typing import Self

from pydantic import Field, field_validator, model_validator

from yinjie.validation import Strict
from yinjied.config.broker import Address
from yinjied.config.types import File, credential


class MqttSettings(Strict):
    broker: str | None = Field(default=None, repr=False)
    local_port: int = Field(default=1883, ge=1, le=65535)
    username: str | None = Field(default=None, min_length=1)
    password_file: File | None = None
    ca_file: File | None = None
    certificate_file: File | None = None
    key_file: File | None = None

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
