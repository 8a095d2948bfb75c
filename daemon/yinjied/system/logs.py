"""Logging, for a terminal or for the journal."""

import logging
import os
import time
from collections import Counter

_SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}
_BURST = 20
_BURST_SECONDS = 60


class Throttle(logging.Filter):
    """Lets each logging call through only so often, so that a flood of bad messages does not fill the disk."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: Counter[tuple[str, int]] = Counter()
        self._since = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        if time.monotonic() - self._since > _BURST_SECONDS:
            self._counts, self._since = Counter(), time.monotonic()
        place = record.pathname, record.lineno
        self._counts[place] += 1
        if self._counts[place] == _BURST:
            record.msg = f"{record.msg} (more such lines are left out for up to a minute)"
        return self._counts[place] <= _BURST or record.levelno == logging.DEBUG


class _JournalFormatter(logging.Formatter):
    """The journal stamps the time itself, and reads a priority from the start of each line."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _SYSLOG_PRIORITIES.get(record.levelno, 2)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def start_logging(level: str) -> None:
    """Log to standard error."""
    # A descriptor of its own, because descriptor 2 is shut off for a moment whenever a sound device is opened.
    handler = logging.StreamHandler(os.fdopen(os.dup(2), "w", encoding="utf-8", errors="backslashreplace"))
    handler.addFilter(Throttle())
    stream = os.fstat(2)
    if os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}":
        handler.setFormatter(_JournalFormatter())
    else:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    # These report every client of the embedded broker that hangs up.
    for library in ("amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    set_log_level(level)


def set_log_level(level: str) -> None:
    """Set how much Yinjie's own modules log."""
    for package in ("yinjie", "yinjied"):
        logging.getLogger(package).setLevel(level.upper())
