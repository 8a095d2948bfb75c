"""The manual's examples, and the service's parts run inside the test, which starts much sooner than a process."""

import asyncio
import re
import threading
from concurrent.futures import Future
from contextlib import AsyncExitStack, contextmanager
from functools import partial

from benchmarks.harness import PATIENCE
from support.paths import ROOT
from yinjied.config.settings import load_settings
from yinjied.core.core import Core, Models
from yinjied.integrations.wiring import attach
from yinjied.mqtt.bridge import Bridge, offline_status
from yinjied.mqtt.connection import Connection


def example(page, heading, language="toml"):
    """The first block of code under a heading of the manual."""
    section = (ROOT / "docs" / page).read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.search(f"```{language}\n(.*?)```", section, re.DOTALL)[1]


def published(command):
    """The topic and the payload of a mosquitto_pub in the manual."""
    return re.search(r"-t (\S+) -m '(.*)'", command).groups()


def settings_of(text, folder, **flags):
    (folder / "settings.toml").write_text(text, encoding="utf-8")
    return load_settings(folder / "settings.toml", {"audio.input": "none", "audio.output": "none", **flags})


@contextmanager
def running(text, folder, broker, rate=2.5):
    """Gives the core of a service with these settings. It has a thread of its own, so reach it by its `post`."""
    settings = settings_of(text, folder, **{"mqtt.broker": broker.url, "speech.rate": rate})
    ready, stop = Future(), threading.Event()

    async def run():
        core = Core(settings, Models.load(settings), folder)
        will = offline_status(settings.site, settings.groups)
        connection = Connection(
            settings.mqtt.address, partial(core.hub.report, "broker"), identifier="yinjie-test", will=will
        )
        Bridge(core.hub, connection, settings.site, settings.groups)
        async with AsyncExitStack() as stack:
            stack.callback(core.journal.close)
            stack.push_async_callback(connection.close)
            await attach(core.hub, lambda: core.settings, connection, stack)
            stack.push_async_callback(core.stop)
            await core.start()
            connection.start()
            await connection.tried.wait()
            stack.callback(asyncio.create_task(core.run()).cancel)
            core.post = partial(asyncio.get_running_loop().call_soon_threadsafe, core.hub.publish)
            ready.set_result(core)
            await asyncio.to_thread(stop.wait)

    thread = threading.Thread(target=asyncio.run, args=[run()])
    thread.start()
    try:
        yield ready.result(PATIENCE)
    finally:
        stop.set()
        thread.join()
