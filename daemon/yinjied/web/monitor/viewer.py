"""One open page: what it asks for, and the audio that it sends to be heard."""

import asyncio
import logging
import time
from collections.abc import Callable
from typing import Literal

import numpy as np
import soxr
from aiohttp import WSCloseCode, WSMsgType, web
from pydantic import Field, TypeAdapter, ValidationError

from yinjie.errors import YinjieError
from yinjie.listen import Listener
from yinjie.listen.events import Activity, Event, State, Syllable
from yinjie.signal import RATE, Samples
from yinjie.validation import Strict
from yinjied.config.settings import Settings
from yinjied.listeners import listener_for
from yinjied.messages.hub import Hub
from yinjied.web.monitor import wire
from yinjied.web.monitor.broadcast import Broadcast
from yinjied.web.monitor.send_queue import SendQueue

log = logging.getLogger(__name__)

MAX_RECORDING_SECONDS = 600
MAX_MESSAGE_BYTES = 128 * 1024
# Speech reaches a page's speaker, and its echo comes back, about this much later than at the service's own.
_ROUND_TRIP_SECONDS = 0.5


class _Want(Strict):
    type: Literal["want"]
    microphone: bool
    speech: bool
    publish: bool


class _Open(Strict):
    type: Literal["open"]
    source: int = Field(gt=wire.SERVICE, lt=2**31)
    live: bool
    rate: int = Field(ge=8_000, le=192_000)


class _Close(Strict):
    type: Literal["close"]


_REQUESTS: TypeAdapter[_Want | _Open | _Close] = TypeAdapter(_Want | _Open | _Close)


class _Source:
    """A page's microphone or recording. It has a listener of its own, so the service's goes on undisturbed."""

    def __init__(self, request: _Open, listener: Listener) -> None:
        self.number, self.live = request.source, request.live
        self.clock = 0
        self._listener = listener
        self._packer = wire.FramePacker(request.source)
        self._resampler = soxr.ResampleStream(request.rate, RATE, 1)

    def hear(self, samples: Samples, gated: bool) -> tuple[list[bytes], list[Event]]:
        samples = self._resampler.resample_chunk(samples)
        start, self.clock = self.clock, self.clock + len(samples)
        if gated:
            return self._packer.skip(self.clock), self._listener.skip(len(samples))
        return self._packer.feed(start, samples), self._listener.feed(samples)

    def finish(self) -> tuple[list[bytes], list[Event]]:
        rest = self._resampler.resample_chunk(np.zeros(0, np.float32), last=True)
        packets = [] if self.live else self._packer.feed(self.clock, rest)
        return packets + self._packer.flush(), self._listener.feed(rest) + self._listener.flush()


class Viewer:
    def __init__(
        self,
        hub: Hub,
        settings: Callable[[], Settings],
        broadcast: Broadcast,
        send_queue: SendQueue,
        socket: web.WebSocketResponse,
    ) -> None:
        self._hub = hub
        self._settings = settings
        self._broadcast = broadcast
        self._send_queue = send_queue
        self._socket = socket
        self._source: _Source | None = None
        self._publish = False
        self._last_published: Event | None = None

    async def run(self) -> None:
        """Until the page leaves, breaks the protocol, or falls too far behind."""
        send_queue, socket = self._send_queue, self._socket
        jobs = (
            self._receive(),
            send_queue.send(socket),
            send_queue.send_states(socket, self._broadcast.state),
            send_queue.overflowed.wait(),
        )
        tasks = [asyncio.create_task(job) for job in jobs]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            self._end_published()
        for outcome in await asyncio.gather(*tasks, return_exceptions=True):
            if isinstance(outcome, Exception) and not isinstance(outcome, ConnectionError):
                log.error("a monitor page was cut off by an error", exc_info=outcome)

    async def _receive(self) -> None:
        async for message in self._socket:
            try:
                if message.type is WSMsgType.TEXT:
                    await self._obey(_REQUESTS.validate_json(message.data))
                elif message.type is WSMsgType.BINARY and self._source:
                    await self._hear(self._source, message.data)
            except ValidationError:
                await self._socket.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b"not a request of the monitor")
            except Exception as error:
                if not isinstance(error, YinjieError):
                    log.exception("a page's audio could not be heard")
                self._source = None
                self._end_published()
                self._send_queue.put({"type": "refused", "reason": str(error)})

    async def _obey(self, request: _Want | _Open | _Close) -> None:
        if isinstance(request, _Want):
            self._broadcast.want(self._send_queue, microphone=request.microphone, speech=request.speech)
            self._publish = request.publish
            if not request.publish:
                self._end_published()
            return
        source, self._source = self._source, None
        if source:
            self._pass_on(source, *await asyncio.to_thread(source.finish))
            self._send_queue.put({"type": "closed", "source": source.number})
        if isinstance(request, _Open):
            listener = await asyncio.to_thread(listener_for, self._settings())
            self._source = _Source(request, listener)
            self._send_queue.put({"type": "taken", "source": request.source})

    async def _hear(self, source: _Source, data: bytes) -> None:
        if len(data) % 4:
            raise YinjieError("audio should be 32-bit floats")
        samples = np.nan_to_num(np.frombuffer(data, "<f4")).clip(-1, 1)
        if not source.live and source.clock > MAX_RECORDING_SECONDS * RATE:
            raise YinjieError(f"a recording may last {MAX_RECORDING_SECONDS // 60} minutes; `yinjie listen` takes any")
        began = time.monotonic()
        self._pass_on(source, *await asyncio.to_thread(source.hear, samples, source.live and self._would_echo()))
        if not source.live:
            # Resting as long as it worked leaves the service's own audio room to run.
            await asyncio.sleep(time.monotonic() - began)
        self._send_queue.put({"type": "taken", "source": source.number})

    def _would_echo(self) -> bool:
        tail = self._settings().listen.gate_tail_seconds + _ROUND_TRIP_SECONDS
        queue = self._hub.status.parts["queue"].facts
        speaking = bool(queue["speaking"]) and not queue["paused"]
        return speaking or time.monotonic() < self._broadcast.sounded_at + tail

    def _pass_on(self, source: _Source, packets: list[bytes], events: list[Event]) -> None:
        for packet in packets:
            self._send_queue.put(packet)
        for event in events:
            if message := wire.heard_message(source.number, event):
                self._send_queue.put(message)
            # The retained state is the service's own; a page's would outlive the page.
            if self._publish and not isinstance(event, State):
                self._last_published = event
                self._broadcast.publish(event)

    def _end_published(self) -> None:
        """Subscribers who were told that somebody began to talk must be told that they ceased."""
        last, self._last_published = self._last_published, None
        if isinstance(last, Syllable):
            self._broadcast.publish(Activity(last.end, speech=False))
