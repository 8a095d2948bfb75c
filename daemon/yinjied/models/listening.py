"""Choosing between the small and the large listening model."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakValueDictionary

from yinjie.errors import YinjieError
from yinjie.listen.model.folder import shipped_model
from yinjied.config.listen import ModelName
from yinjied.messages.events import Health
from yinjied.models.store import find_model, require_model

if TYPE_CHECKING:
    from yinjie.listen.final.large.scorer import LargeScorer

# The listener, the monitor and the speech-to-text routes share one copy, for as long as any of them holds it.
_loaded: "WeakValueDictionary[tuple[Path, int], LargeScorer]" = WeakValueDictionary()
_loading = threading.Lock()


class ChosenModel(NamedTuple):
    """`large` is None if the small model is to be used. `fault` says why, if the large one was wanted."""

    large: "LargeScorer | None" = None
    fault: str | None = None

    @property
    def health(self) -> Health:
        facts = {"name": "large" if self.large else "small"}
        return Health("degraded", self.warning, facts) if self.fault else Health("ok", None, facts)

    @property
    def warning(self) -> str:
        return f"{self.fault}. The small model listens in its place"


def choose_model(name: ModelName) -> ChosenModel:
    """`auto` is the large model if it is installed. Nothing is downloaded."""
    try:
        folder = None if name == "small" else require_model("large") if name == "large" else find_model("large")
        return ChosenModel(_large_scorer(folder) if folder else None)
    except YinjieError as error:
        return ChosenModel(None, str(error))


def _large_scorer(folder: Path) -> "LargeScorer":
    from yinjie.listen.final.large.scorer import LargeScorer

    with _loading:
        key = folder, folder.stat().st_mtime_ns
        return _loaded.get(key) or _loaded.setdefault(key, LargeScorer(shipped_model(), folder))
