"""Checking what people write, and telling them in plain words what is wrong with it."""

import difflib
import re
import tomllib
from typing import Any, TypeVar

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
        raise YinjieError("; ".join(faults)) from error


def _describe(model: type[Strict], fault: dict[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))[:_SHOWN_CHARACTERS]
    match fault["type"]:
        case "extra_forbidden":
            known = _keys(model)
            elsewhere = [name for name in known if name.rpartition(".")[2] == fault["loc"][-1]]
            near = elsewhere or difflib.get_close_matches(key, known, 1)
            return f"unknown key {key!r}" + (f" (did you mean {near[0]!r}?)" if near else "")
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


def _keys(model: type[Strict], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        if isinstance(field.default, Strict):
            keys += _keys(type(field.default), f"{prefix}{name}.")
    return keys
