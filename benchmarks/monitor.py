"""What open monitor pages cost the service: python benchmarks/monitor.py RECORDING

The recording, repeated, serves as the microphone. Each page is a socket that takes all that a browser would.
"""

import asyncio
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import AsyncExitStack
from pathlib import Path

import aiohttp
import numpy as np

from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio, write_wav

PAGES = (0, 1, 8)
SECONDS = 25


async def read_metrics(session: aiohttp.ClientSession) -> dict[str, float]:
    async with session.get("/metrics") as response:
        return {name: float(value) for name, value in re.findall(r"(?m)^yinjie_(\w+) (\S+)$", await response.text())}


async def watch(page: aiohttp.ClientWebSocketResponse) -> int:
    await page.send_json({"type": "want", "microphone": True, "speech": True, "publish": False})
    return sum([len(message.data) async for message in page])


async def measure(url: str, seconds: float) -> None:
    print("pages  % of a core  against none  MiB  kB/s a page  lost")
    baseline = 0.0
    async with aiohttp.ClientSession(url) as session:
        for count in PAGES:
            async with AsyncExitStack() as stack:
                pages = [await stack.enter_async_context(session.ws_connect("/page/socket")) for _ in range(count)]
                watching = asyncio.gather(*map(watch, pages))
                before, began = await read_metrics(session), time.monotonic()
                await asyncio.sleep(seconds)
                after, elapsed = await read_metrics(session), time.monotonic() - began
            load = (after["cpu_seconds_total"] - before["cpu_seconds_total"]) / elapsed
            baseline = baseline or load
            memory, traffic = after["resident_memory_bytes"] / 2**20, max([0, *await watching]) / elapsed / 1000
            lost = after["microphone_overflows_total"] + after["monitor_dropped_total"]
            print(
                f"{count:5}  {100 * load:11.1f}  {load / baseline:12.2f}  {memory:3.0f}  {traffic:11.0f}  {lost:4.0f}"
            )


def main(recording: str) -> None:
    speech = read_audio(recording)
    # Whole repeats, so that every measurement hears the same.
    length = max(1, round(SECONDS * RATE / len(speech))) * len(speech)
    with socket.create_server(("127.0.0.1", 0)) as vacant:
        port = vacant.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "settings.toml")
        settings.write_text(f"mqtt.local_port = {port}\naudio.input = 'room.wav'\naudio.output = 'none'\n")
        write_wav(Path(folder, "room.wav"), np.resize(speech, (len(PAGES) + 1) * length), RATE)
        options = ["--config", str(settings), "--state-dir", folder, "--monitor", "127.0.0.1:0"]
        with subprocess.Popen([sys.executable, "-m", "yinjied", "run", *options], stdout=subprocess.PIPE) as service:
            try:
                url = next(line.split()[-1] for line in service.stdout or () if line.startswith(b"The monitor"))
                asyncio.run(measure(url.decode(), length / RATE))
            finally:
                service.terminate()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
