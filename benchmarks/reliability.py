"""How soon service resumes after each fault, how soon an urgent message passes a flood, and what the journal costs.

python -m benchmarks.reliability [--only faults|flood|journal]
"""

import argparse
import json
import os
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.harness import Client, Mosquitto, Process, Sound, end, until
from benchmarks.service_rig import cpu_seconds
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.queue import QueuedMessage
from yinjied.messages.commands import Say, new_id
from yinjied.messages.events import Progress
from yinjied.system import clock

FLOOD = 3_000
# Long enough for every timeout to have passed, and for the retries to be as far apart as they get.
FAULT_SECONDS = 12

Figures = Iterator[tuple[str, str]]


class Bench:
    """The service on a Mosquitto and a PulseAudio of its own."""

    def __init__(self, stack: ExitStack, folder: Path) -> None:
        self.broker, self.sound = Mosquitto(folder), Sound()
        self._stack, self._folder = stack, folder
        stack.callback(self.broker.stop)
        stack.callback(self.sound.close)

    def serve(self) -> None:
        settings = self._folder / "settings.toml"
        settings.write_text(f"state_dir = '.'\nmonitor.address = 'none'\nmqtt.broker = '{self.broker.url}'")
        service = Process(["run", "--config", settings], os.environ | self.sound.env, self._folder / "log")
        self._stack.callback(end, service.process)
        self.pid = service.process.pid
        service.expect("Yinjie is ready")

    def connect(self) -> Client:
        client = Client(self.broker.port)
        self._stack.callback(client.close)
        return client

    def recovery(self, mend: Callable[[], None], *parts: str) -> str:
        """From the end of a fault until these parts are well, and a message sent then has begun to sound."""
        time.sleep(FAULT_SECONDS)
        mend()
        began, client = time.monotonic(), self.connect()
        well, name = dict.fromkeys(parts, "ok"), new_id()

        def sounds() -> bool:
            status = (client.events("status") or [{}])[-1]
            if {part: status.get(part, {}).get("state") for part in parts} == well:
                client.publish("say", {"id": name, "text": "好"})
            return "started" in client.states(name)

        until(sounds, "speech")
        seconds = time.monotonic() - began
        client.expect("speech", id=name, state="finished")
        client.close()
        return f"{seconds:.1f} s"


def faults(bench: Bench) -> Figures:
    broker, sound, devices = bench.broker, bench.sound, ("speaker", "microphone")
    bench.serve()
    yield "broker absent at start", bench.recovery(broker.start, "broker")
    yield "devices missing at start", bench.recovery(sound.start, *devices)
    for name, server, parts in (("broker", broker, ("broker",)), ("sound server", sound, devices)):
        server.stop()
        yield f"{name} killed", bench.recovery(server.start, *parts)
        server.process.send_signal(signal.SIGSTOP)
        time.sleep(FAULT_SECONDS if server is broker else 0)
        yield f"{name} frozen", bench.recovery(partial(server.process.send_signal, signal.SIGCONT), *parts)

    def restart_broker(anonymous: bool) -> None:
        broker.stop()
        broker.start(anonymous)

    restart_broker(False)
    yield "login refused", bench.recovery(partial(restart_broker, True), "broker")


def flood(bench: Bench) -> Figures:
    bench.broker.start()
    bench.sound.start()
    bench.serve()
    client = bench.connect()
    for count in (0, FLOOD):
        name = new_id()
        messages = [{"text": "请稍候"}] * count + [{"id": name, "text": "请立即撤离", "priority": "urgent"}]
        sender = ["mosquitto_pub", "-p", str(bench.broker.port), "-q", "1", "-t", "yinjie/default/say", "-l"]
        began, used = time.monotonic(), cpu_seconds(bench.pid)
        with subprocess.Popen(sender, stdin=subprocess.PIPE, text=True) as lines:
            assert lines.stdin
            print(*map(json.dumps, messages), sep="\n", file=lines.stdin, flush=True)
            client.expect("speech", id=name, state="started")
            figure = f"{time.monotonic() - began:.2f} s, {cpu_seconds(bench.pid) - used:.2f} s of the service's CPU"
        yield f"urgent message behind {count} others, from the first publish to `started`", figure
        client.publish("control", "stop")
        client.settle()


def journal_cost(folder: Path) -> Figures:
    """The two writes between a message's arrival and its synthesis, beside one write that waits for the disk."""
    journal, ours, synced = Journal(folder / "journal.sqlite"), [], []
    with (folder / "peer").open("wb", buffering=0) as peer:
        for _ in range(500):
            entry = QueuedMessage(Say(text="请一百二十三号到三号窗口"), clock.uptime())
            began = time.perf_counter()
            journal.accept(entry)
            journal.update(entry)
            ours.append(time.perf_counter() - began)
            journal.end(Progress(entry.message.id, "finished"))
            journal.tend()
            began = time.perf_counter()
            peer.write(entry.message.model_dump_json().encode())
            os.fdatasync(peer)
            synced.append(time.perf_counter() - began)
    journal.close()
    for name, seconds in (("journal, before synthesis", ours), ("one synced write", synced)):
        percentiles = statistics.quantiles(seconds, n=100)
        yield name, f"median {percentiles[49] * 1000:.2f} ms, p99 {percentiles[98] * 1000:.2f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["faults", "flood", "journal"])
    only = parser.parse_args().only
    for part in [only] if only else ["faults", "flood", "journal"]:
        with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
            folder = Path(scratch)
            measure = faults if part == "faults" else flood
            for name, figure in journal_cost(folder) if part == "journal" else measure(Bench(stack, folder)):
                print(f"{name}: {figure}", flush=True)


if __name__ == "__main__":
    main()
