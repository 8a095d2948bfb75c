"""Standard input and output as every subcommand uses them."""

import json
import sys
from typing import Any

import click

from yinjie.files import decode_text, read_text


def read_input(name: str) -> str:
    """The text of a file, or of standard input for `-`."""
    return decode_text(sys.stdin.buffer.read(), "standard input") if name == "-" else read_text(name)


def read_lines(name: str) -> list[str]:
    """Every line of `read_input`, blank ones too, so that results match lines one to one."""
    text = read_input(name)
    return text.removesuffix("\n").split("\n") if text else []


def print_json(value: Any) -> None:
    """One line of JSON, in UTF-8 whatever the locale."""
    click.echo(json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace"))
