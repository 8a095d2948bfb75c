"""From the service to the open pages: its state, its microphone and its speech."""

import asyncio
import math
import time
from collections import deque
from itertools import groupby, islice
from typing import Any

import numpy as np

from yinjie.signal import Samples
from yinjied.messages.commands import Say, new_id
from yinjied.messages.events import Event, Progress, Status
from yinjied.messages.hub import Hub
from yinjied.messages.taps import Block
from yinjied.web.monitor import wire
from yinjied.web.monitor.send_queue import SendQueue

_BATCH_SECONDS = 0.08
_HELD_BLOCKS = 100
_SHOWN_MESSAGES = 30
_SHOWN_CHARACTERS = 120


class Broadcast:
    """The taps are attached only while a page wants their audio, and all that they do is append to a bounded line."""

    def __init__(self, hub: Hub, site: str) -> None:
        self.pages: set[SendQueue] = set()
        self.sounded_at = -math.inf
        """When the speaker was last seen to be busy, on the monotonic clock."""
        self._hub = hub
        self._site = site
        self._run = new_id()  # tells a page that the service, and so its clock, has started again
        self._watching: set[SendQueue] = set()
        self._listening: set[SendQueue] = set()
        self._heard: deque[tuple[int, Block]] = deque(maxlen=_HELD_BLOCKS)
        self._played: deque[tuple[Samples, int]] = deque(maxlen=_HELD_BLOCKS)
        self._wanted = asyncio.Event()
        self._sentence: Progress | None = None
        self._from_page: Event | None = None
        hub.subscribe(self._notice)

    def want(self, page: SendQueue, *, microphone: bool, speech: bool) -> None:
        """Choose which audio a page is sent."""
        (self._watching.add if microphone else self._watching.discard)(page)
        (self._listening.add if speech else self._listening.discard)(page)
        self._wanted.set()

    def leave(self, page: SendQueue) -> None:
        self.pages.discard(page)
        self.want(page, microphone=False, speech=False)

    def publish(self, event: Event) -> None:
        """Tell the hub what a page's own source heard, without drawing it on the service's microphone."""
        self._from_page = event
        self._hub.publish(event)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            microphone: asyncio.Task[None] | None = None
            speech: asyncio.Task[None] | None = None
            while await self._wanted.wait():
                self._wanted.clear()
                if microphone and not self._watching:
                    microphone.cancel()
                if speech and not self._listening:
                    speech.cancel()
                microphone = (microphone or group.create_task(self._send_microphone())) if self._watching else None
                speech = (speech or group.create_task(self._send_speech())) if self._listening else None

    def state(self) -> dict[str, Any]:
        speech = self._hub.speech
        return {
            "type": "state",
            "site": self._site,
            "run": self._run,
            "parts": self._hub.status.to_json(),
            "speaking": self._speaking(speech.speaking) if speech.speaking else None,
            "waiting": [_summary(message) for message in islice(speech.waiting, _SHOWN_MESSAGES)],
        }

    def _speaking(self, message: Say) -> dict[str, Any]:
        """Cut here, because the sentence's offsets count code points and a page's strings do not."""
        sentence = self._sentence.sentence if self._sentence and self._sentence.id == message.id else None
        start, end = (sentence.start, sentence.end) if sentence else (0, 0)
        before = "…" * (start > _SHOWN_CHARACTERS) + message.text[max(0, start - _SHOWN_CHARACTERS) : start]
        pieces = {"before": before, "sentence": message.text[start:end], "after": _clipped(message.text[end:])}
        return _summary(message) | pieces

    def _notice(self, event: Event) -> None:
        if not self.pages:
            self._sentence = None
            return
        if isinstance(event, Progress | Status):
            if isinstance(event, Progress):
                self._follow(event)
            for page in self.pages:
                page.state_changed()
        elif self._watching and event is not self._from_page and (message := wire.heard_message(wire.SERVICE, event)):
            for page in self._watching:
                page.put(message)

    def _follow(self, event: Progress) -> None:
        if event.sentence:
            self._sentence = event
        elif event.state not in ("accepted", "started"):
            if self._sentence and self._sentence.id == event.id:
                self.sounded_at = time.monotonic()
            ended = {"type": "ended", **event.to_json(), "text": event.text and _clipped(event.text)}
            for page in self.pages:
                page.offer(ended)

    async def _send_microphone(self) -> None:
        def keep(start: int, block: Block) -> None:
            self._heard.append((start, block))

        packer = wire.FramePacker(wire.SERVICE)
        self._heard.clear()
        self._hub.heard.attach(keep)
        try:
            while True:
                await asyncio.sleep(_BATCH_SECONDS)
                if blocks := [self._heard.popleft() for _ in range(len(self._heard))]:
                    for packet in await asyncio.to_thread(_pack, packer, blocks):
                        for page in self._watching:
                            page.offer(packet)
        finally:
            self._hub.heard.detach(keep)

    async def _send_speech(self) -> None:
        def keep(samples: Samples, rate: int) -> None:
            self._played.append((samples, rate))

        self._played.clear()
        self._hub.played.attach(keep)
        try:
            while True:
                await asyncio.sleep(_BATCH_SECONDS)
                blocks = [self._played.popleft() for _ in range(len(self._played))]
                for rate, run in groupby(blocks, lambda block: block[1]):
                    packet = wire.speech_packet(np.concatenate([samples for samples, _ in run]), rate)
                    for page in self._listening:
                        page.offer(packet)
        finally:
            self._hub.played.detach(keep)


def _pack(packer: wire.FramePacker, blocks: list[tuple[int, Block]]) -> list[bytes]:
    """Blocks that follow on from each other are traced together, which takes hardly longer than one."""
    runs: list[tuple[int, bool, Samples]] = []
    for start, block in blocks:
        if runs and (runs[-1][0] + len(runs[-1][2]), runs[-1][1]) == (start, block.gated):
            runs[-1] = (runs[-1][0], block.gated, np.concatenate([runs[-1][2], block.samples]))
        else:
            runs.append((start, block.gated, block.samples))
    packets = []
    for start, gated, samples in runs:
        packets += packer.skip(start + len(samples)) if gated else packer.feed(start, samples)
    return packets


def _clipped(text: str) -> str:
    return text[:_SHOWN_CHARACTERS] + "…" * (len(text) > _SHOWN_CHARACTERS)


def _summary(message: Say) -> dict[str, Any]:
    return {"id": message.id, "priority": message.priority, "text": _clipped(message.text)}
