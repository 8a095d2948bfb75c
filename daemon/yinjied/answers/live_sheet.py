"""The sheet in force. It follows its file, and outlasts a version of it that is broken."""

import hashlib
import logging
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.understand.answers import Answers, Meaning, Sheet, read_sheet
from yinjie.understand.answers.cues import texts_to_encode
from yinjie.understand.answers.sheet import read_content
from yinjied.config.answers import AnswersSettings
from yinjied.config.folders import cache_folder, state_folder
from yinjied.config.settings import Settings
from yinjied.models.store import find_model
from yinjied.system.file_watch import FileWatch

log = logging.getLogger(__name__)

_ENCODED_AT_ONCE = 100
_MOST_LOGGED = 20


def load_meaning(name: str) -> Meaning | None:
    """The encoder that `answers.meaning` names."""
    folder = None if name == "none" else find_model("meaning") if name == "auto" else Path(name)
    return Meaning(folder, cache_folder()) if folder else None


def load_answers(path: Path, meaning: str | None = None) -> Answers:
    """A sheet for a command that runs once. Its warnings are logged."""
    sheet = read_sheet(path)
    version = Version(sheet, Answers(sheet.rows, load_meaning(meaning or "auto")), b"")
    version.log_warnings()
    return version.answers


@dataclass(frozen=True)
class Version:
    """One good version of the file."""

    sheet: Sheet
    answers: Answers
    content: bytes

    @property
    def warnings(self) -> list[str]:
        twins = [
            " and ".join(f"{row.place} ({row.question})" for row in rows) + " cannot be told apart"
            for rows in self.answers.twins
        ]
        return [*self.sheet.warnings, *twins]

    def log_warnings(self) -> None:
        warnings = self.warnings
        for warning in warnings[:_MOST_LOGGED]:
            log.warning("%s, %s", self.sheet.path, warning)
        if len(warnings) > _MOST_LOGGED:
            log.warning("%s has %d more warnings", self.sheet.path, len(warnings) - _MOST_LOGGED)


class LiveSheet:
    """Any thread may use it. All but `answers` may block for seconds."""

    def __init__(self, path: Path, settings: AnswersSettings, folder: Path) -> None:
        self.path, self._sure = path, settings.sure
        self.version: Version | None = None
        self.fault: str | None = None
        """Why the file as it is now is not in force."""
        self.meaning_fault: str | None = None
        self.encoding = False
        """The encoder has many rows left to do, and until then they are matched without it."""
        self._copy = folder / f"last-good-sheet-{hashlib.sha256(bytes(path.absolute())).hexdigest()[:8]}"
        self._lock, self._watch = threading.RLock(), FileWatch([path])
        self._meaning = None
        try:
            self._meaning = load_meaning(settings.meaning)
        except YinjieError as error:
            self.meaning_fault = f"{error}; until a restart, questions are matched without it"
        self.reload()
        if not self.version:
            with suppress(YinjieError):
                self._use(self._last_good())

    def answers(self) -> Answers | None:
        return self.version.answers if self.version else None

    def tend(self) -> None:
        """Take up a change that was saved, or encode some more rows. Call it at each `POLL_SECONDS`."""
        with self._lock:
            if self._watch.saved():
                self.reload()
            elif self.encoding and self.version:
                self._build(self.version.sheet, self.version.content)

    def reload(self) -> None:
        """Read the file now. If it is broken, only `fault` changes."""
        with self._lock:
            try:
                content = read_content(self.path)
                if _is_cut(content, self.version.content if self.version else self._last_good()):
                    raise YinjieError(f"{self.path} is cut short in a row; if that is meant, end it with a line break")
                if not self.version or content != self.version.content:
                    self._use(content)
                    self._keep_copy(content)
                self.fault = None
            except YinjieError as error:
                self.fault = str(error)
            except Exception as error:  # no file that a clerk saves may end the service
                log.exception("the sheet could not be read")
                self.fault = f"{self.path} could not be read: {error!r}"

    def edit(self, change: Callable[[Version], None]) -> None:
        """Have `change` write the file, given the version that the file holds now, and take up the result."""
        with self._lock:
            self.reload()
            if self.fault or not self.version:
                raise YinjieError(f"nothing was changed, since the file has a fault: {self.fault}")
            change(self.version)
            self.reload()

    def _use(self, content: bytes) -> None:
        version = self._build(read_sheet(self.path, content), content)
        log.info("%s is in force, with %d rows", self.path, len(version.sheet.rows))
        version.log_warnings()

    def _build(self, sheet: Sheet, content: bytes) -> Version:
        encoding = bool(self._meaning and self._meaning.prepare(texts_to_encode(sheet.rows), _ENCODED_AT_ONCE))
        if not (encoding and self.version and self.version.sheet is sheet):
            answers = Answers(sheet.rows, None if encoding else self._meaning, sure=self._sure)
            self.version = Version(sheet, answers, content)
        self.encoding = encoding
        return self.version

    def _last_good(self) -> bytes:
        try:
            return self._copy.read_bytes()
        except OSError:
            return b""

    def _keep_copy(self, content: bytes) -> None:
        try:
            if self._last_good() != content:
                with replacing(self._copy) as file:
                    file.write(content)
        except YinjieError as error:
            log.warning("no copy of the sheet is kept for a start at which it is broken: %s", error)


def _is_cut(new: bytes, old: bytes) -> bool:
    """A half-written text file still reads as a table, but it is the old one up to some place in a row."""
    around_the_end = old[max(0, len(new) - 2) : len(new) + 1]
    return 0 < len(new) < len(old) and old.startswith(new) and not {*b"\r\n"} & {*around_the_end}


_open: weakref.WeakValueDictionary[tuple[object, ...], LiveSheet] = weakref.WeakValueDictionary()
_opening = threading.Lock()


def live_sheet(settings: Settings) -> LiveSheet | None:
    """The sheet that the settings name. The service's listener, its pages' listeners and its desk all get the same."""
    if not (path := settings.listen.answers):
        return None
    folder = (settings.state_dir or state_folder()) / settings.site
    key = (path, folder, settings.answers.meaning, settings.answers.sure)
    with _opening:
        sheet = _open[key] = _open.get(key) or LiveSheet(path, settings.answers, folder)
    return sheet
