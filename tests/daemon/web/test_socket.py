"""The page's socket, without a browser: what it costs, its limits, and pages that misbehave."""

import asyncio
import struct
from contextlib import suppress

import aiohttp
import numpy as np
import pytest

from benchmarks.harness import PATIENCE, until
from yinjie.listen.events import Activity, Syllable, Utterance
from yinjie.signal import HOP, RATE
from yinjie.signal.audiofile import read_audio
from yinjied.messages.commands import Control, Say
from yinjied.messages.taps import Block
from yinjied.web.monitor import viewer, wire
from yinjied.web.monitor.page import MAX_VIEWERS
from yinjied.web.monitor.send_queue import LIMIT_BYTES
from yinjied.web.monitor.trace import BANDS, Trace

EVERYTHING = {"type": "want", "microphone": True, "speech": True, "publish": True}
RECORDING = {"type": "open", "source": 1, "live": False, "rate": RATE}
FRAME_BYTES = 2 * HOP + Trace.SPECTRUM + BANDS


@pytest.fixture
async def connect():
    async with aiohttp.ClientSession() as session:
        yield lambda service: session.ws_connect(f"{service.url}page/socket")


async def receive(socket, kind):
    """The next message of this type; for `bytes`, the next packet as its source, its number and its content."""
    while True:
        message = await socket.receive(PATIENCE)
        assert not socket.closed
        if isinstance(message.data, bytes):
            if kind is bytes:
                return *struct.unpack_from("<id", message.data), message.data[12:]
        elif message.json()["type"] == kind:
            return message.json()


def eventually(condition, what):
    return asyncio.to_thread(until, condition, what)


def is_tapped(service):
    return bool(service.core.hub.heard._attached), bool(service.core.hub.played._attached)


def metric(service, name):
    lines = service.request("/metrics").body.decode().splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(f"yinjie_{name} "))


@pytest.mark.parametrize("size", [77, 640, 40_000])
def test_packets_hold_the_audio_in_step_with_the_clock(speech, size):
    samples, packer, origin = read_audio(speech)[:RATE], wire.FramePacker(3), 90_000 * RATE + 60
    packets = [p for at in range(0, RATE, size) for p in packer.feed(origin + at, samples[at : at + size])]
    frame, audio = -(-origin // HOP), b""
    for packet in packets + packer.flush():
        assert struct.unpack_from("<id", packet) == (3, frame)
        count = (len(packet) - 12) // FRAME_BYTES
        frame, audio = frame + count, audio + packet[12 : 12 + 2 * HOP * count]
    assert audio == wire.pcm(np.pad(samples[100:], (0, 100)))


async def test_audio_is_tapped_only_while_a_page_wants_it(serve, connect):
    service = serve()
    socket = await connect(service)
    await receive(socket, "state")
    assert is_tapped(service) == (False, False)
    await socket.send_json(EVERYTHING)
    await eventually(lambda: all(is_tapped(service)), "the taps")
    await socket.close()
    await eventually(lambda: not any(is_tapped(service)), "the taps to go")
    assert metric(service, "monitor_viewers") == 0


async def test_a_muted_microphone_sends_no_audio(serve, connect, speech):
    service = serve(audio={"input": str(speech)})
    socket = await connect(service)
    await socket.send_json(EVERYTHING)
    await eventually(lambda: all(is_tapped(service)), "the taps")
    service.call(service.core.hub.submit, Control(command="mute"))
    service.begin()
    frame = 0
    while frame < 30:
        _, frame, content = await receive(socket, bytes)
        assert content == b""


async def test_a_page_that_reads_nothing_loses_audio_and_holds_nobody_up(serve, connect):
    service = serve()
    stuck = await connect(service)
    await stuck.send_json(EVERYTHING)
    await eventually(lambda: all(is_tapped(service)), "the taps")

    def flood():
        # Several of these may leave as one message, and the client would hang up on one of 4 MiB.
        service.core.hub.played(np.ones(2**17, np.float32), RATE)
        return metric(service, "monitor_dropped_total")

    await eventually(flood, "audio to be dropped")
    assert service.request("/api/say?wait=true", "一").json["state"] == "finished"
    syllable = Syllable(0, 1, "ma", 1, 1, ("ma",) * 1000)
    service.call(lambda: [service.core.hub.publish(syllable) for _ in range(LIMIT_BYTES // 5000)])
    await eventually(lambda: not metric(service, "monitor_viewers"), "the page to be cut off")


async def test_audio_that_is_not_numbers_is_drawn_as_silence(serve, connect):
    service = serve()
    socket = await connect(service)
    await socket.send_json(EVERYTHING)
    await eventually(lambda: all(is_tapped(service)), "the taps")
    service.core.hub.heard(0, Block(np.full(RATE, np.nan, np.float32), False, 0))
    assert set((await receive(socket, bytes))[2]) == {0}


async def test_a_page_that_leaves_mid_utterance_leaves_nobody_talking(serve, connect, speech):
    service = serve()
    socket = await connect(service)
    await socket.send_json(EVERYTHING)
    await socket.send_json(RECORDING)
    await socket.send_bytes(read_audio(speech)[: round(1.9 * RATE)].tobytes())
    assert [(await receive(socket, "syllable"))["source"] for _ in range(2)] == [1, 1]
    await socket.close()
    await eventually(lambda: [event.speech for event in service.of_type(Activity)] == [True, False], "the end")


async def test_a_page_microphone_is_not_heard_while_the_service_speaks(serve, connect, speech):
    service = serve()
    socket = await connect(service)
    await socket.send_json(EVERYTHING)
    await socket.send_json(RECORDING | {"live": True})
    await receive(socket, "taken")
    service.call(service.core.hub.submit, Say(text="请稍等。" * 500))
    await socket.send_bytes(read_audio(speech)[: 2 * RATE].tobytes())
    await receive(socket, "taken")
    await socket.send_json({"type": "close"})
    await socket.send_json(RECORDING)
    await receive(socket, "taken")
    assert service.of_type(Utterance) == []


async def test_limits(serve, connect, monkeypatch):
    service = serve()
    sockets = [await connect(service) for _ in range(MAX_VIEWERS)]
    with pytest.raises(aiohttp.WSServerHandshakeError, match="429"):
        await connect(service)

    monkeypatch.setattr(viewer, "MAX_RECORDING_SECONDS", 1)
    for blocks, cause in [([bytes(4 * RATE)] * 3, "may last"), ([b"odd"], "32-bit")]:
        await sockets[0].send_json(RECORDING)
        for block in blocks:
            await sockets[0].send_bytes(block)
        assert cause in (await receive(sockets[0], "refused"))["reason"]

    wrong = ["[" * 10_000, '{"type": "open", "source": 1, "live": true, "rate": 1}', " " * 2 * viewer.MAX_MESSAGE_BYTES]
    for socket, text in zip(sockets, wrong, strict=False):
        with suppress(ConnectionError):
            await socket.send_str(text)
        async with asyncio.timeout(PATIENCE):
            async for _ in socket:
                pass
    await eventually(lambda: metric(service, "monitor_viewers") == MAX_VIEWERS - len(wrong), "three pages to go")
