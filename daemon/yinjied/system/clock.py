"""Time that setting the wall clock cannot move, and what is known of the wall clock itself."""

import ctypes
import math
import os
import time
import uuid
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

from yinjied.messages.events import Health

FAULT_SHOWN_SECONDS = 3.0
"""How long a fault that is over at once stays in the status."""
_JUMP_SECONDS = 2.0
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")
_HARDWARE_CLOCK = Path("/sys/class/rtc/rtc0/since_epoch")
_TIMEX_BYTES = 512  # more than `struct timex` takes on any machine
_TIME_ERROR = 5


def uptime() -> float:
    """Seconds since the machine started, sleep included. Every process of one boot sees the same."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


def is_synchronised() -> bool:
    """Whether a time server is known to have set the wall clock."""
    # The file serves under systemd's ProtectClock=, which forbids the call although a zeroed request only reads.
    request = ctypes.create_string_buffer(_TIMEX_BYTES)
    return os.access(_SYNCHRONISED, os.F_OK) or 0 <= _libc().adjtimex(request) < _TIME_ERROR


def agrees_with_hardware_clock() -> bool:
    """Whether the machine has a clock that ran while it was off. That clock may keep UTC or local time."""
    try:
        ahead = int(_HARDWARE_CLOCK.read_text()) - time.time()
    except (OSError, ValueError):
        return False
    return min(abs(ahead), abs(ahead - time.localtime().tm_gmtoff)) < 60


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)


@cache
def _boot_id() -> str:
    try:
        return _BOOT_ID.read_text().strip()
    except OSError:
        # In a sandbox that hides it, every start must pass for a new boot.
        return uuid.uuid4().hex


class Moment(NamedTuple):
    """One instant on both clocks."""

    boot: str
    uptime: float
    wall: float

    @classmethod
    def now(cls) -> Self:
        return cls(_boot_id(), uptime(), time.time())

    def shift_from(self, earlier: "Moment") -> float:
        """What to add to an uptime of `earlier`'s boot to have it in this one's."""
        if self.boot == earlier.boot:
            return 0.0
        # Only the wall clock spans a reboot. If it has gone back, this boot's own age has passed at least.
        away = max(self.wall - earlier.wall, self.uptime if _BOOT_ID.exists() else 0.0)
        return self.uptime - away - earlier.uptime

    def jump_from(self, earlier: "Moment") -> float:
        """By how much the wall clock has been set since `earlier` in this boot, or 0 if hardly."""
        jump = (self.wall - earlier.wall) - (self.uptime - earlier.uptime)
        return jump if abs(jump) > _JUMP_SECONDS else 0.0


class ClockWatch:
    """Notices when the wall clock is set."""

    def __init__(self) -> None:
        self._last = Moment.now()
        self._jumps = 0
        self._jump = 0.0
        self._jumped_at = -math.inf

    def check(self) -> Health:
        now = Moment.now()
        if jump := now.jump_from(self._last):
            self._jumps, self._jump, self._jumped_at = self._jumps + 1, jump, now.uptime
        self._last = now
        if now.uptime - self._jumped_at > FAULT_SHOWN_SECONDS:
            return Health("ok", None, {"jumps": self._jumps})
        return Health("degraded", f"the wall clock has jumped by {self._jump:+.0f} s", {"jumps": self._jumps})
