"""`yinjie devices`."""

from typing import get_args

import click

from yinjied.audio.portaudio import Kind, list_devices
from yinjied.cli.streams import print_json


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def command(as_json: bool) -> None:
    """List microphones and speakers. Give --input or --output a name, or any part of it that no other has."""
    for kind in get_args(Kind):
        devices = list_devices(kind)
        if not as_json:
            click.echo(f"{kind.capitalize()}s:" + ("" if devices else " none; `yinjie doctor` says what to try"))
        for device in devices:
            if as_json:
                facts = {"channels": device.channels, "rate": device.rate, "default": device.default}
                print_json({"kind": kind, "name": device.name, **facts})
            else:
                default = ", the default" if device.default else ""
                click.echo(f"  {device.name}  ({device.rate} Hz, up to {device.channels} channels{default})")
