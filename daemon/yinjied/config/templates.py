"""The notation of a template: text with {fields}."""

import re

PIECE = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")
_FIELD = re.compile(r"\$payload|\$item|\$topic(\.[0-9]{1,3})?|[^.$][^.]*(\.[^.]+)*")


def check_field(name: str) -> str:
    """`name`, or a ValueError if it cannot name a field."""
    if not all(_FIELD.fullmatch(choice.strip()) for choice in name.split("|")) and not _FIELD.fullmatch(name):
        raise ValueError(f"{name!r} is not a field; write it like name, room.name, list.0, $payload or $topic.1")
    return name


def check_template(template: str) -> str:
    """`template`, or a ValueError that says what is wrong with it."""
    for piece in PIECE.finditer(template):
        if piece[0] in ("{", "}"):
            raise ValueError(f"the {piece[0]} at character {piece.start() + 1} has no partner; double it to keep it")
        if piece[1] is not None:
            check_field(piece[1].strip())
    return template
