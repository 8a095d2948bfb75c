"""The core and its monitor on a thread of the test's process, with no broker."""

import asyncio
import http.client
import json
import threading
from concurrent.futures import Future
from dataclasses import dataclass
from email.message import Message
from urllib.parse import urlsplit

from benchmarks.harness import PATIENCE, until
from yinjie.validation import validated
from yinjied.answers.desk import Desk
from yinjied.answers.live_sheet import live_sheet
from yinjied.config.settings import Settings
from yinjied.core.core import Core, Models
from yinjied.listeners import listener_for
from yinjied.messages.events import Health, Progress
from yinjied.web.port import serving

TOKEN = "0123456789abcdef-token"
SPOKEN = ("ni3", "hao3", "tang2", "guo3")


@dataclass
class Reply:
    status: int
    headers: Message
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Service:
    def __init__(self, renderer, folder, monitor=(), audio=(), **tables):
        tables["monitor"] = {"address": "127.0.0.1:0", **dict(monitor)}
        tables["audio"] = {"input": "none", "output": "none", **dict(audio)}
        settings = validated(Settings, tables)
        listens = settings.audio.input != "none" or settings.listen.phrases or settings.listen.answers
        listener = listener_for(settings) if listens else Health("off")
        self.events = []
        ready = Future()
        run = self._run(settings, Models(renderer, listener), folder, ready)
        self._thread = threading.Thread(target=asyncio.run, args=[run], daemon=True)
        self._thread.start()
        self.url = ready.result(PATIENCE)
        self.port = urlsplit(self.url or "").port

    async def _run(self, settings, models, folder, ready):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        self.core = Core(settings, models, folder)
        self.core.hub.subscribe(self.events.append)
        self.desk = Desk(self.core.hub, folder) if settings.listen.answers else None
        if self.desk:
            self.desk.configure(live_sheet(settings), settings.answers)
        try:
            async with serving(self.core.hub, lambda: self.core.settings, desk=lambda: self.desk) as url:
                await self.core.start()
                ready.set_result(url)
                await self._stop.wait()
                await self.core.stop()
                if self.desk:
                    await self.desk.close()
        except Exception as error:
            ready.set_exception(error)
        finally:
            self.core.journal.close()

    def begin(self):
        """Let the file that serves as the microphone play."""
        asyncio.run_coroutine_threadsafe(self.core.run(), self._loop)

    def call(self, function, *arguments):
        """On the service's loop."""

        async def called():
            return function(*arguments)

        return asyncio.run_coroutine_threadsafe(called(), self._loop).result(PATIENCE)

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join(PATIENCE)
        assert not self._thread.is_alive()

    def request(self, path, body=None, method=None, **headers):
        body = json.dumps(body) if isinstance(body, dict) else body
        body = body.encode() if isinstance(body, str) else body
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method or ("GET" if body is None else "POST"), path, body, headers)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def of_type(self, kind):
        return [event for event in list(self.events) if isinstance(event, kind)]

    def expect_state(self, state):
        return until(lambda: [event for event in self.of_type(Progress) if event.state == state], state)

    def facts(self, part):
        return self.core.hub.status.parts[part].facts
