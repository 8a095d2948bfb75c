"""The process around the core: start, signals, reloads, the broker, and a clean stop."""

import asyncio
import errno
import fcntl
import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from yinjie.errors import YinjieError
from yinjied.config.folders import state_folder
from yinjied.config.settings import Settings
from yinjied.core.core import Core, Models
from yinjied.integrations.wiring import attach
from yinjied.messages.events import Health
from yinjied.mqtt.bridge import Bridge, offline_status
from yinjied.mqtt.connection import Connection
from yinjied.mqtt.embedded import embedded_broker, is_vacant
from yinjied.system.file_watch import POLL_SECONDS, FileWatch
from yinjied.system.logs import set_log_level, start_logging
from yinjied.system.memory import loading_tables
from yinjied.system.stopping import exit_if_stop_hangs
from yinjied.system.watchdog import notify
from yinjied.web.port import serving

if TYPE_CHECKING:
    from yinjied.answers.desk import Desk
    from yinjied.timetable.runner import Timetable

log = logging.getLogger(__name__)

_FIRST_CONNECTION_SECONDS = 1.0
_COUNTER_SECONDS = 5.0
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO)
_RELOADED = {"version", "log_level", "listen", "answers", "speech", "language", "schedule"}

_OnReady = Callable[[Settings, str | None], None]
"""Is given the settings and the monitor's URL."""


def serve(load_settings: Callable[[], Settings], on_ready: _OnReady) -> None:
    """Run until SIGTERM or SIGINT. `load_settings` is called again on each SIGHUP."""
    # The first start may spend a while on the voice, and a stop in that time must still clean up after it.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    settings = load_settings()
    start_logging(settings.log_level)
    folder = (settings.state_dir or state_folder()) / settings.site
    with _sole_use(folder, settings.site):
        asyncio.run(_Service(settings, load_settings, folder).run(_first_models(settings), on_ready))


def _first_models(settings: Settings) -> Models:
    with loading_tables():
        return Models.load(settings)


def _watch_of(settings: Settings) -> FileWatch:
    return FileWatch([settings.listen.phrases, settings.language.lexicon])


@contextmanager
def _sole_use(folder: Path, site: str) -> Iterator[None]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("a")
    except OSError as error:
        if error.errno not in _DISK_FAULTS:
            raise YinjieError(f"cannot use the state folder {folder}: {error.strerror}; see --state-dir") from error
        # The journal reports it.
        yield
        return
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise YinjieError(f"the site {site!r} is already running here; give a second one its own --site") from None
        yield


class _Service:
    def __init__(self, settings: Settings, load_settings: Callable[[], Settings], folder: Path) -> None:
        self._settings = settings
        self._folder = folder
        self._load_settings = load_settings
        self._wanted = settings
        self._watch = _watch_of(settings)
        self._reloading = asyncio.Lock()
        self._desk: Desk | None = None
        self._stop = asyncio.Event()
        self._reload = asyncio.Event()
        self._timetable: Timetable | None = None
        self._has_timetable = asyncio.Event()

    async def run(self, models: Models, on_ready: _OnReady) -> None:
        settings, loop = self._settings, asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self._stop.set)
        loop.add_signal_handler(signal.SIGINT, self._stop.set)
        loop.add_signal_handler(signal.SIGHUP, self._reload.set)
        core = Core(settings, models, self._folder)
        del models  # or this frame would keep them in memory after a reload
        core.hub.report("settings", Health("ok"))
        connection = Connection(
            settings.mqtt.address,
            partial(core.hub.report, "broker"),
            identifier=f"yinjie-{settings.site}",
            will=offline_status(settings.site, settings.groups),
        )
        Bridge(core.hub, connection, settings.site, settings.groups)
        async with AsyncExitStack() as stack:
            stack.callback(core.journal.close)
            # Only now: to take the port later would keep a broker that is restarting from coming back.
            if embedded := settings.mqtt.broker is None and is_vacant(settings.mqtt.address):
                await stack.enter_async_context(embedded_broker(settings.mqtt.address))
            monitor = serving(core.hub, lambda: core.settings, lambda: self._timetable, lambda: self._desk)
            monitor_url = await stack.enter_async_context(monitor)
            stack.push_async_callback(connection.close)
            await attach(core.hub, lambda: core.settings, connection, stack)
            self._configure_timetable(core)
            stack.push_async_callback(self._close_timetable)
            await self._configure_desk(core)
            stack.push_async_callback(self._close_desk)
            stack.push_async_callback(core.stop)
            await core.start()
            connecting = connection.start(try_mqtt5=not embedded)
            tried = asyncio.create_task(connection.tried.wait())
            await asyncio.wait([tried], timeout=_FIRST_CONNECTION_SECONDS)
            jobs = (core.run(), self._run_timetable(), self._reload_when_asked(core), self._count(core, connection))
            tasks = [asyncio.create_task(job) for job in (*jobs, self._follow_files(core), self._stop.wait())]
            notify("READY=1")
            on_ready(settings, monitor_url)
            # Only the wait for a signal is meant to end. If another does, so does the process, to be restarted.
            done, _ = await asyncio.wait([connecting, *tasks], return_when=asyncio.FIRST_COMPLETED)
            notify("STOPPING=1")
            stop_limit = exit_if_stop_hangs(exit_status=0 if self._stop.is_set() else 1)
            for task in (tried, *tasks):
                task.cancel()
            for task in done:
                task.result()
        stop_limit.cancel()
        log.info("stopped")

    def _configure_timetable(self, core: Core) -> None:
        """Give the timetable the settings in force. It is loaded when they first have an entry."""
        if self._timetable:
            self._timetable.configure(core.settings)
        elif core.settings.schedule:
            from yinjied.timetable.runner import Timetable

            self._timetable = Timetable(core.hub, core.settings, self._folder)
            core.player.recover()
            self._timetable.recover()
            self._has_timetable.set()

    async def _run_timetable(self) -> None:
        while self._timetable is None:
            await self._has_timetable.wait()
        await self._timetable.run()

    async def _close_timetable(self) -> None:
        if self._timetable:
            await self._timetable.close()

    async def _configure_desk(self, core: Core) -> None:
        """Give the desk the settings in force. It is loaded when they first name a sheet."""
        if not (core.settings.listen.answers or self._desk):
            return
        from yinjied.answers.desk import Desk
        from yinjied.answers.live_sheet import live_sheet

        self._desk = self._desk or Desk(core.hub, self._folder)
        self._desk.configure(await asyncio.to_thread(live_sheet, core.settings), core.settings.answers)

    async def _close_desk(self) -> None:
        if self._desk:
            await self._desk.close()

    async def _follow_files(self, core: Core) -> None:
        """Take up a saved change to the phrases, the lexicon or the sheet. The settings file waits for SIGHUP."""
        while True:
            await asyncio.sleep(POLL_SECONDS)
            # The sheet is in force by itself, but only a new listener favours its words.
            new_words = self._desk and await self._desk.tend() and core.settings.audio.input != "none"
            if self._watch.saved() or new_words:
                await self._try_reload(core, lambda: self._wanted)

    @staticmethod
    async def _count(core: Core, connection: Connection) -> None:
        """Put the count of dropped packets in the status now and then; to do so at each drop would feed a flood."""
        while True:
            await asyncio.sleep(_COUNTER_SECONDS)
            core.hub.report("broker", connection.health)

    async def _reload_when_asked(self, core: Core) -> None:
        while await self._reload.wait():
            self._reload.clear()
            notify("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
            await self._try_reload(core, self._load_settings)
            notify("READY=1")

    async def _try_reload(self, core: Core, load_settings: Callable[[], Settings]) -> None:
        async with self._reloading:
            try:
                health = await self._reload_into(core, load_settings)
            except Exception as error:
                log.debug("the reload failed", exc_info=True)
                health = Health("degraded", f"the old settings stay in force: {error}")
            core.hub.report("settings", health)

    async def _reload_into(self, core: Core, load_settings: Callable[[], Settings]) -> Health:
        wanted = self._wanted = await asyncio.to_thread(load_settings)
        self._watch = _watch_of(wanted)
        fixed = {key: getattr(self._settings, key) for key in Settings.model_fields if key not in _RELOADED}
        settings = wanted.model_copy(update=fixed)
        models = await asyncio.to_thread(Models.load, settings)
        if models.problems:
            raise YinjieError("; ".join(models.problems))
        core.reconfigure(settings, models)
        time.tzset()
        self._configure_timetable(core)
        await self._configure_desk(core)
        set_log_level(settings.log_level)
        log.info("reloaded")
        waiting = [key for key, value in fixed.items() if getattr(wanted, key) != value]
        return Health("degraded", f"changes to {', '.join(waiting)} need a restart") if waiting else Health("ok")
