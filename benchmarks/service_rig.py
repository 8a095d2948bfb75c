"""The real service on a private Mosquitto and PulseAudio, and the means to read what it uses."""

import asyncio
import os
import queue
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from unittest.mock import patch

import aiohttp
import numpy as np

from benchmarks import harness
from benchmarks.harness import PATIENCE, Client, Mosquitto, Process, Sound, end, free_port, until
from training.acoustic.corpus import table
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio, write_wav
from yinjied.audio import capture, playback, streams
from yinjied.config.audio import AudioSettings
from yinjied.voices import open_voice

ROOM_NOISE = 1e-3
"""A quiet room, at -60 dBFS."""

_BARE = f"""
import sounddevice, sys
def hear(data, frames, times, status): pass
def play(data, frames, times, status):
    data[:] = bytes(len(data))
    if status.output_underflow: print("underrun", flush=True)
rate = sounddevice.query_devices(kind="output")["default_samplerate"]
microphone = sounddevice.RawInputStream(
    {RATE}, {round(capture.BLOCK_SECONDS * RATE)}, None, 1, "float32", {streams.INPUT_BUFFER_SECONDS}, callback=hear)
speaker = sounddevice.RawOutputStream(
    rate, round({playback.BLOCK_SECONDS} * rate), None, 1, "float32", {AudioSettings().buffer_seconds}, callback=play)
with microphone, speaker:
    print("open", flush=True)
    sys.stdin.read()
"""


def report(figure: str, ours: str, bar: str, met: bool, peer: str = "") -> None:
    print(f"{figure}: {ours}  [{bar}: {'met' if met else 'MISSED'}]{f'  beside {peer}' if peer else ''}", flush=True)


def announcements(data: Path) -> list[str]:
    return (data / "text/announcements.txt").read_text(encoding="utf-8").splitlines()


def room_noise(seconds: float) -> Samples:
    return np.random.default_rng(0).standard_normal(round(seconds * RATE), np.float32) * ROOM_NOISE


def talk(data: Path, seconds: float) -> Samples:
    """Strangers' sentences, one after another, in the quiet room."""
    noise, clips = room_noise(seconds), []
    for row in table(data / "commonvoice/dev.tsv"):
        if sum(map(len, clips)) < len(noise):
            clips.append(read_audio(data / "commonvoice" / row["path"]))
    return np.resize(np.concatenate(clips), len(noise)) + noise


def cpu_seconds(pid: int) -> float:
    """Of all the process's threads, from its CPU clock, which is finer than the ticks in /proc."""
    return time.clock_gettime((~pid << 3) | 2)


def status(pid: int, field: str) -> int:
    return int(re.findall(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


class Sender(Client):
    """Publishes at once, without Nagle's delay."""

    def __init__(self, port: int) -> None:
        super().__init__(port)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._echoes = self.follow("echo", b"")

    def follow(self, topic: str, part: bytes) -> queue.SimpleQueue[bytes]:
        """From now on, the topic's payloads that hold `part` go to this queue, and the rest nowhere."""
        found: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._client.message_callback_add(topic, lambda _, __, got: part in got.payload and found.put(got.payload))
        return found

    def round_trip(self) -> float:
        began = time.monotonic()
        self.send("echo", "")
        self._echoes.get(timeout=PATIENCE)
        return time.monotonic() - began


class Service:
    """A running `yinjie run`."""

    def __init__(self, process: Process, url: str) -> None:
        self.process, self.pid, self.url = process, process.process.pid, url

    def metrics(self) -> dict[str, float]:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.url}/metrics") as response:
            return {
                name: float(value) for name, value in re.findall(r"(?m)^yinjie_(\S+) (\S+)$", response.read().decode())
            }

    def told(self, what: str) -> list[str]:
        """What the probe has said on this subject so far."""
        return re.findall(rf"probe {what} (\S+)\n", self.process.output)

    async def watch(self, seconds: float) -> int:
        """Take all that a monitor page would for so long, and count the bytes."""
        received = 0
        async with aiohttp.ClientSession(self.url) as session, session.ws_connect("/page/socket") as page:
            await page.send_json({"type": "want", "microphone": True, "speech": True, "publish": False})
            ends = time.monotonic() + seconds
            async for message in page:
                received += len(message.data)
                if time.monotonic() > ends:
                    return received
        raise ConnectionError("the service closed the page's socket")

    def watch_on_pages(self, count: int, seconds: float) -> int:
        async def all_pages() -> int:
            _, *received = await asyncio.gather(asyncio.sleep(seconds), *(self.watch(seconds) for _ in range(count)))
            return max(received, default=0)

        return asyncio.run(all_pages())


class Rig(ExitStack):
    """All that it starts ends with it. The service has its default settings, and the user's installed voice."""

    def __enter__(self) -> "Rig":
        open_voice()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.broker, self.sound = Mosquitto(self.folder), self.enter_context(closing(Sound()))
        self.callback(self.broker.stop)
        self.broker.start()
        self.sound.start()
        self.client = self.enter_context(closing(Sender(self.broker.port)))
        self.env = os.environ | self.sound.env
        # The sound server's HOME must not move the voice.
        self.env.setdefault("XDG_DATA_HOME", str(Path.home() / ".local/share"))
        return self

    @contextmanager
    def serving(self, *settings: str, probe: str | None = None) -> Iterator[Service]:
        address, config = f"127.0.0.1:{free_port()}", self.folder / "settings.toml"
        config.write_text("\n".join(settings), encoding="utf-8")
        words = ["run", "--config", config, "--broker", self.broker.url, "--monitor", address]
        program = [sys.executable, "-m", "benchmarks.service_probe"] if probe else harness.YINJIE
        with patch.object(harness, "YINJIE", program):
            env = self.env | {"PROBE": probe or ""}
            process = Process([*words, "--state-dir", self.folder / "state"], env, self.folder / "service.log")
        try:
            yield Service(process.expect("Yinjie is ready"), f"http://{address}")
            process.terminate()
        except BaseException:
            print(process.output[-2000:], file=sys.stderr)
            raise
        finally:
            end(process.process)

    @contextmanager
    def bare(self) -> Iterator[tuple[int, Path]]:
        """A process that only holds both streams open as the service does: its id, and a log of its underruns."""
        log = self.folder / "bare.log"
        command = [sys.executable, "-c", _BARE]
        with (
            log.open("wb") as file,
            subprocess.Popen(command, env=self.env, stdin=subprocess.PIPE, stdout=file) as bare,
        ):
            until(lambda: "open" in log.read_text(), "the bare process")
            yield bare.pid, log

    @contextmanager
    def in_the_room(self, samples: Samples) -> Iterator[None]:
        """Play these to the microphone, until they or the block end."""
        write_wav(self.folder / "room.wav", samples, RATE)
        player = subprocess.Popen(["paplay", "-d", "room", self.folder / "room.wav"], env=self.env)
        try:
            yield
        finally:
            end(player)
