"""What the timetable remembers from run to run, and its file."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjied.system.clock import Moment


class State(BaseModel):
    """Times are Unix times."""

    version: Literal[1] = 1
    last: Moment | None = None
    """The latest moment at which the clock was believed. All that was due until then has been dealt with."""
    synchronised: bool = False
    """Whether a time server had set the clock at that moment."""
    doubted: Moment | None = None
    """When the clock was found to be wrong after a reboot, for as long as nobody has set it."""
    passed: list[tuple[float, float]] = []
    """The spans of time through which the timetable has run, the current one last. None is spoken a second time."""
    silent_since: float | None = None
    """Since when a clock that was set back has been inside such a span."""
    timings: set[str] = set()
    """A digest of each entry's name and times. An entry that is not among them is new, and has missed nothing."""
    pending: set[str] = set()
    """The ids of messages that were submitted and have not ended."""
    skipped: dict[str, float] = {}
    """The ids and times of occurrences that the owner has chosen to leave out."""


def read_state(path: Path) -> State:
    """An empty state if there is no file. Raises YinjieError if there is one that cannot be used."""
    try:
        return State.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return State()
    except OSError as error:
        raise YinjieError(f"cannot read {path}: {error.strerror}") from error
    except ValidationError as error:
        raise YinjieError(f"{path} is damaged, or of a newer version") from error


def write_state(path: Path, state: State) -> None:
    """Blocks until it is on the disk. Raises YinjieError."""
    with replacing(path) as file:
        file.write(state.model_dump_json().encode())
