"""Telling systemd that the service is ready, and that it is still getting work done."""

import logging
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


def notify(*assignments: str) -> None:
    """Send assignments such as `READY=1` to systemd, if it is listening."""
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        return
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto("\n".join(assignments).encode(), "\0" + address[1:] if address[0] == "@" else address)
    except OSError as error:
        log.debug("cannot notify systemd: %s", error)


class Watchdog:
    """Each thread says when it begins and ends a step of work, and systemd is fed only while no step is overdue.

    A missing broker or device is not a hang: a restart would not bring it back.
    """

    def __init__(self) -> None:
        self._deadlines: dict[str, float] = {}
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._watched = ours and "WATCHDOG_USEC" in os.environ

    @contextmanager
    def step(self, stage: str, limit_seconds: float) -> Iterator[None]:
        """One step of work, which is taken to hang if it outlasts the limit."""
        self._deadlines[stage] = time.monotonic() + limit_seconds
        try:
            yield
        finally:
            del self._deadlines[stage]

    def check(self) -> list[str]:
        """The stages that hang; with none, systemd is fed. Called from the event loop, which so proves itself too."""
        now = time.monotonic()
        hung = sorted(stage for stage, deadline in self._deadlines.copy().items() if deadline < now)
        if self._watched and not hung:
            notify("WATCHDOG=1")
        return hung
