"""What a very long message costs in memory, and what requests for audio cost the speaker.

python -m benchmarks.senders
"""

import http.client
import json
import os
import socket
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from wyoming.event import read_event, write_event
from wyoming.tts import Synthesize

from benchmarks.harness import PATIENCE, Client, Mosquitto, Process, Sound, end, free_port
from benchmarks.service_rig import status

CLIENTS = 8
MESSAGES = 9

Figures = Iterator[tuple[str, str]]


def with_breaks(count: int) -> str:
    return "<speak>你好" + '<break time="10s"/>' * count + "再见</speak>"


class Bench:
    """The service with HTTP and Wyoming, on a Mosquitto and a PulseAudio of its own."""

    def __init__(self, stack: ExitStack, folder: Path) -> None:
        broker, sound = Mosquitto(folder), Sound()
        stack.callback(broker.stop)
        stack.callback(sound.close)
        broker.start()
        sound.start()
        self._http, self._wyoming = free_port(), free_port()
        (settings := folder / "settings.toml").write_text(
            f"state_dir = '.'\nmqtt.broker = '{broker.url}'\nmonitor.address = '127.0.0.1:{self._http}'\n"
            f"audio = {{ input = 'none', buffer_seconds = 0.2 }}\n"
            f"wyoming = {{ enabled = true, address = '127.0.0.1:{self._wyoming}' }}"
        )
        service = Process(["run", "--config", settings], os.environ | sound.env, folder / "log")
        stack.callback(end, service.process)
        service.expect("Yinjie is ready")
        self.pid = service.process.pid
        self.client = stack.enter_context(closing(Client(broker.port)))

    def speak(self, text: str, until_state: str = "started") -> float:
        """Seconds from publishing a message until this state."""
        name, began = str(time.monotonic_ns()), time.monotonic()
        self.client.publish("say", {"id": name, "text": text, "ssml": text.startswith("<")})
        self.client.expect("speech", id=name, state=until_state)
        seconds = time.monotonic() - began
        self.client.publish("control", "stop")
        self.client.settle()
        return seconds

    def fetch(self, text: str, kind: str = "wav") -> None:
        with closing(http.client.HTTPConnection("127.0.0.1", self._http, timeout=PATIENCE)) as connection:
            connection.request("POST", "/v1/audio/speech", json.dumps({"input": text, "response_format": kind}))
            response = connection.getresponse()
            assert response.status == 200, response.read()
            while response.read(2**16):
                pass

    def fetch_by_wyoming(self, text: str) -> None:
        request = Synthesize(text).event()
        request.data["text_format"] = "ssml"
        with socket.create_connection(("127.0.0.1", self._wyoming), PATIENCE) as link, link.makefile("rwb") as file:
            write_event(request, file)
            while (event := read_event(file)) and event.type != "audio-stop":
                assert event.type != "error", event.data

    def underruns(self) -> int:
        time.sleep(1)
        return int(self.client.events("status")[-1]["speaker"]["underruns"])


def memory(bench: Bench) -> Figures:
    """The process's peak after 58 minutes of sound, against its peak after ten seconds by the same route."""
    for route, send in {"MQTT": bench.speak, "HTTP": bench.fetch, "Wyoming": bench.fetch_by_wyoming}.items():
        peaks = []
        for breaks in (1, 350):
            send(with_breaks(breaks))
            time.sleep(1)
            peaks.append(status(bench.pid, "VmHWM"))
        yield f"peak memory by {route}, 58 minutes against 10 s", f"{peaks[1] / peaks[0]:.2f}"


def contention(bench: Bench) -> Figures:
    # Each text is new, or the voice would take it from its cache.
    numbers, done = iter(range(1000, 10**6)), threading.Event()

    def sentence() -> str:
        return f"请{next(numbers)}号顾客带好随身物品，到一楼大厅的三号窗口办理业务。"

    def fetch_without_rest() -> None:
        while not done.is_set():
            bench.fetch("".join(sentence() for _ in range(3)), "mp3")

    def measure() -> tuple[float, int]:
        before = bench.underruns()
        wait = statistics.median(bench.speak(sentence()) for _ in range(MESSAGES))
        bench.speak(sentence() + sentence(), "finished")
        return wait, bench.underruns() - before

    alone = measure()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(fetch_without_rest) for _ in range(CLIENTS)]
        try:
            crowded = measure()
        finally:
            done.set()
        for client in clients:
            client.result()
    yield f"median wait for the first sound, with {CLIENTS} clients and alone", f"{crowded[0]:.2f} s, {alone[0]:.2f} s"
    yield f"underruns, with {CLIENTS} clients and alone", f"{crowded[1]}, {alone[1]}"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        bench = Bench(stack, Path(scratch))
        for measure in (memory, contention):
            for name, figure in measure(bench):
                print(f"{name}: {figure}", flush=True)


if __name__ == "__main__":
    main()
