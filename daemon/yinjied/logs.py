"""Logging, for a terminal or for the journal."""

import logging
import os

_SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _JournalFormatter(logging.Formatter):
    """The journal stamps the time itself, and reads a priority from the start of each line."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _SYSLOG_PRIORITIES.get(record.levelno, 2)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def start_logging(level: str) -> None:
    """Log to standard error."""
    # A descriptor of its own, because descriptor 2 is shut off for a moment whenever a sound device is opened.
    handler = logging.StreamHandler(os.fdopen(os.dup(2), "w", encoding="utf-8", errors="backslashreplace"))
    stream = os.fstat(2)
    if os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}":
        handler.setFormatter(_JournalFormatter())
    else:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    # These report every client that hangs up and every failed attempt; the service says what matters once.
    for library in ("amqtt", "mqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    set_log_level(level)


def set_log_level(level: str) -> None:
    """Set how much Yinjie's own modules log."""
    for package in ("yinjie", "yinjied"):
        logging.getLogger(package).setLevel(level.upper())
