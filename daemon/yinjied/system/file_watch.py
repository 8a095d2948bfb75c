"""Noticing that files have been saved."""

from collections.abc import Iterable
from pathlib import Path

POLL_SECONDS = 0.5

_Stamp = tuple[int, int, int, int] | None


def _stamp(path: Path) -> _Stamp:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


class FileWatch:
    """Make it before the files are read. It polls, which also works on a network share, where no event would come."""

    def __init__(self, paths: Iterable[Path | None]) -> None:
        self._paths = [path for path in paths if path]
        self._reported = self._last = self._stamps()
        self._still = 0

    def saved(self) -> bool:
        """True once for each change, when the files have stood still for two polls, as a writer may pause."""
        now = self._stamps()
        self._still = self._still + 1 if now == self._last else 0
        self._last = now
        if now == self._reported or self._still < 2:
            return False
        self._reported = now
        return True

    def _stamps(self) -> list[_Stamp]:
        return [_stamp(path) for path in self._paths]
