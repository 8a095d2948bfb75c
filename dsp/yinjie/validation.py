"""Checking what people write, and telling them in plain words what is wrong with it."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from yinjie.errors import YinjieError

_SHOWN_FAULTS = 5
_SHOWN_CHARACTERS = 60

_TOML_SLIPS = (
    (r"^[^\"'#]*[\xa0\u3000]", "The line has a no-break or full-width space; type a plain one"),
    (r"^[^\"'#]*[“”‘’＝［］【】，]|\"\s*，", "Type quotes, commas, brackets and = in ASCII"),
    (r"^[^\"'#=]*[^\0-~]", 'Chinese names need quotes, as in "药房" = "pharmacy"'),
    (r"\"[^\"]*\\", "Within double quotes, write a backslash twice"),
    (r"=\s*(?:True|False|TRUE|FALSE|yes|no|on|off)\s*(?:#|$)", "Write true or false"),
    (r"=\s*(?!true|false)[^\s\d\"'[{+-]", "Text needs quotes"),
)


def parse_toml(text: str) -> dict[str, Any]:
    """Raises a YinjieError that begins "not valid TOML". It names the likely slip, and never quotes a line's secret."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1][:200]
        if re.match("Cannot (overwrite|declare|redefine)|Duplicate", str(error)):
            raise YinjieError(f"not valid TOML: {error}. This key or table is given twice") from error
        cure = next((f". {cure}" for slip, cure in _TOML_SLIPS if re.search(slip, line)), "")
        raise YinjieError(f"not valid TOML: {error}{cure}") from error


class Strict(BaseModel):
    """Frozen, and with no unknown keys, so that a slip of the pen is not silently ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


_Model = TypeVar("_Model", bound=Strict)


def validated(model: type[_Model], values: dict[str, Any], context: Any = None) -> _Model:
    """`values` as a `model`, or a YinjieError that names each bad key."""
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        faults = [_describe(model, dict(fault)) for fault in error.errors()[:_SHOWN_FAULTS]]
        raise YinjieError("; ".join(_without_repeated_lists(faults))) from error


def _without_repeated_lists(faults: list[str]) -> Iterator[str]:
    """A table's keys are listed once, however many of its keys are unknown."""
    listed = set()
    for fault in faults:
        brief, _, keys = fault.partition(" (the keys ")
        yield brief if keys in listed else fault
        listed.add(keys)


def _describe(model: type[Strict], fault: dict[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))[:_SHOWN_CHARACTERS]
    match fault["type"]:
        case "extra_forbidden":
            return f"unknown key {key!r} ({_advice(model, fault['loc'])})"
        case "missing":
            return f"{key} is missing"
        case "value_error":
            return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
        case "model_type":
            return f"{key} should be a table, written [{key}]"
        case "tuple_type":
            return f"{key} should be a list, written in [brackets]"
        case _:
            demand = fault["msg"].removeprefix("Input ").removeprefix("String ")
            return f"{key} {demand}, not {repr(fault['input'])[:_SHOWN_CHARACTERS]}"


def _advice(root: type[Strict], place: tuple[str | int, ...]) -> str:
    """A guess only where it is a safe one: the same key in another table, or a slip of a letter or two."""
    *path, name = map(str, place)
    table = root
    for step in path:  # a step that is no field is a list's index, or a name of the user's
        if field := table.model_fields.get(step):
            table = next(_tables_in(field.annotation), table)
    siblings = [field.alias or key for key, field in table.model_fields.items()]
    misplaced = [key for key in _keys(root) if key.rpartition(".")[2] == name]
    misspelt = [".".join([*path, key]) for key in siblings if _is_slip(name[:_SHOWN_CHARACTERS], key)]
    if 0 < len(guesses := misspelt or misplaced) <= 2:
        return f"did you mean {' or '.join(map(repr, guesses))}?"
    return f"the keys {'there ' if path else ''}are {', '.join(siblings)}"


def _tables_in(annotation: Any) -> Iterator[type[Strict]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Strict):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _is_slip(written: str, key: str) -> bool:
    """Whether they differ only in case, in separators, in a last word such as a unit, or by a typing error."""
    plain, wanted = (re.sub(r"[-_ ]", "", each.lower()) for each in (written, key))
    if plain == key.rpartition("_")[0].replace("_", ""):
        return True
    allowed = 0 if len(wanted) < 4 else 1 if len(wanted) < 8 else 2
    return _within_edits(plain, wanted, allowed)


def _within_edits(one: str, other: str, edits: int) -> bool:
    """An edit adds, drops or changes a letter, or swaps two."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    if one == other or not edits:
        return one == other
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within_edits(*rest, edits - 1) for rest in rests)


def _keys(model: type[Strict], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        if isinstance(field.default, Strict):
            keys += _keys(type(field.default), f"{prefix}{name}.")
    return keys
