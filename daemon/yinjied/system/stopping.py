"""A limit on the time that a stop may take."""

import asyncio
import logging
import os
import threading

log = logging.getLogger(__name__)

_STOP_SECONDS = 12.0  # the units allow 15


def exit_if_stop_hangs(exit_status: int, seconds: float = _STOP_SECONDS) -> threading.Timer:
    """Call this on the event loop as the stop begins, and cancel the timer when it is done.

    A library may wait for ever as it closes. The journal loses nothing by an exit, as it loses nothing by a kill.
    """
    loop = asyncio.get_running_loop()

    def give_up() -> None:
        waiting = sorted({getattr(task.get_coro(), "__qualname__", "?") for task in asyncio.all_tasks(loop)})
        log.warning("the stop took over %g s, so the service exits while these wait: %s", seconds, ", ".join(waiting))
        os._exit(exit_status)

    timer = threading.Timer(seconds, give_up)
    timer.daemon = True
    timer.start()
    return timer
