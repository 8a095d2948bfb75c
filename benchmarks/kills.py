"""Kill the service at random moments while messages arrive, and count those without exactly one final state.

python -m benchmarks.kills [--kills 1000] [--seed 0]

The exit status is 1 if a message has no final state, or two that differ.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from typing import get_args

from benchmarks.harness import SILENT, Client, Mosquitto, Process, end
from benchmarks.service_mix import say_in_pieces
from benchmarks.service_rig import report
from yinjied.messages.events import FinalState

_READY = "Yinjie is ready"
_SHARE_WHILE_STARTING = 0.2
_LONGEST_LIFE_SECONDS = 1.5
_MEAN_GAP_SECONDS = 0.4
_LONGEST_WAIT_SECONDS = 30  # a text whose last piece was lost fails after 10 s
# Between them, these reach every final state. `failed` takes five kills in one sentence.
_KINDS = {
    "plain": {"text": "好。"},
    "two sentences": {"text": "你好。再见。"},
    "urgent": {"text": "停。", "priority": "urgent"},
    "expiring": {"text": "快。", "expires_in": 0.2},
    "bad": {"text": "好。", "voice": "nobody"},
    "cancelled": {"text": "请稍候。"},
    "in pieces": {"text": "一号。请进。"},
}


class Traffic:
    """Sends messages of every kind at QoS 1, and follows how they end."""

    def __init__(self, client: Client, chance: random.Random) -> None:
        self._client, self._chance = client, chance
        self._sent: list[str] = []

    def send_one(self) -> None:
        kind = self._chance.choice(list(_KINDS))
        name = f"{len(self._sent)} ({kind})"
        self._sent.append(name)
        if kind == "in pieces":
            say_in_pieces(self._client, {"id": name, **_KINDS[kind]})
        else:
            self._client.publish("say", {"id": name, **_KINDS[kind]})
        if kind == "cancelled":
            self._client.publish("control", {"command": "cancel", "id": name})

    def send_for(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        while (gap := self._chance.expovariate(1 / _MEAN_GAP_SECONDS)) < ends - time.monotonic():
            time.sleep(gap)
            self.send_one()
        time.sleep(max(0, ends - time.monotonic()))

    def final_states(self) -> dict[str, list[str]]:
        states: dict[str, list[str]] = {name: [] for name in self._sent}
        for event in self._client.events("speech"):
            if event["state"] in get_args(FinalState):
                states[event["id"]].append(event["state"])
        # A rejection answers one payload, and such a text has two.
        return {
            name: own[:1] if "in pieces" in name and own == ["rejected"] * 2 else own for name, own in states.items()
        }

    def wait_for_the_rest(self) -> None:
        """Until every message has ended, or none has for a long time."""
        fewest, since = len(self._sent) + 1, time.monotonic()
        while fewest and time.monotonic() - since < _LONGEST_WAIT_SECONDS:
            time.sleep(0.5)
            if (waiting := sum(not states for states in self.final_states().values())) < fewest:
                fewest, since = waiting, time.monotonic()


def run(kills: int, chance: random.Random) -> dict[str, list[str]]:
    """The final states that were published for each message."""
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folder = Path(scratch)
        broker = Mosquitto(folder)
        stack.callback(broker.stop)
        broker.start()
        traffic = Traffic(stack.enter_context(closing(Client(broker.port))), chance)
        (config := folder / "settings.toml").write_text("state_dir = '.'\nspeech.rate = 2.5")
        words = ["run", "--config", config, "--broker", broker.url, "--monitor", "none", *SILENT]

        def start() -> Process:
            service = Process(words, os.environ, folder / "log")
            stack.callback(end, service.process)
            return service

        # The broker holds messages only for a session that it knows.
        began, service = time.monotonic(), start().expect(_READY)
        start_seconds = time.monotonic() - began
        service.terminate()
        for done in range(1, kills + 1):
            service = start()
            if chance.random() < _SHARE_WHILE_STARTING:
                traffic.send_for(chance.uniform(0, start_seconds))
            else:
                service.expect(_READY)
                traffic.send_for(chance.uniform(0, _LONGEST_LIFE_SECONDS))
            if service.process.poll() is not None:
                raise RuntimeError(f"the service ended by itself:\n{service.output}")
            service.process.kill()
            service.process.wait()
            if done % 50 == 0:
                print(f"  {done} kills", flush=True)
        service = start().expect(_READY)
        traffic.wait_for_the_rest()
        service.terminate()
        return traffic.final_states()


def count_faults(final_states: dict[str, list[str]]) -> dict[str, int]:
    """QoS 1 may repeat a final state. The other two faults break the journal's promise."""
    states = final_states.values()
    return {
        "with none": sum(not each for each in states),
        "with two that differ": sum(len(set(each)) > 1 for each in states),
        "with one repeated": sum(len(each) > len(set(each)) == 1 for each in states),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    final_states = run(options.kills, random.Random(options.seed))
    faults = count_faults(final_states)
    words = ", ".join(f"{count} {fault}" for fault, count in faults.items())
    figure = f"final states of {len(final_states)} messages across {options.kills} kills"
    report(figure, words, "exactly one each", not any(faults.values()))
    ends = Counter(states[0] for states in final_states.values() if states)
    print(" ", ", ".join(f"{count} {state}" for state, count in ends.most_common()))
    for name, states in final_states.items():
        if len(states) != 1:
            print(f"  message {name}: {states}")
    sys.exit(bool(faults["with none"] or faults["with two that differ"]))


if __name__ == "__main__":
    main()
