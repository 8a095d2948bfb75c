"""The slots of a question that is being spoken, kept so that its answer can use them after a restart."""

import json
import logging
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from yinjie.errors import YinjieError
from yinjie.files import replacing

if TYPE_CHECKING:
    from yinjie.dialogue.orders import Fillings

log = logging.getLogger(__name__)

VERSION = 1


class QuestionFile:
    """Holds one question, as JSON with `version`, the message's `id`, and for each slot its words and its value."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._id: str | None = None
        self._fillings: Fillings = {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            if (stored := json.loads(path.read_bytes()))["version"] == VERSION:
                self._fillings = {name: (str(said), value) for name, (said, value) in stored["slots"].items()}
                self._id = stored["id"]

    def fillings(self, message_id: str) -> "Fillings":
        return self._fillings if message_id == self._id else {}

    def keep(self, message_id: str, fillings: "Fillings") -> None:
        self._id, self._fillings = message_id, fillings
        try:
            with replacing(self._path) as file:
                file.write(json.dumps({"version": VERSION, "id": message_id, "slots": dict(fillings)}).encode())
        except (YinjieError, OSError) as error:
            log.warning("the slots of a question will not outlast a restart: %s", error)

    def forget(self, message_id: str) -> None:
        if message_id == self._id:
            self._id, self._fillings = None, {}
            with suppress(OSError):
                self._path.unlink()
