"""From a publish to the first sample handed to the device, and to sound, while the microphone hears speech."""

import argparse
import itertools
import random
import subprocess
import time
from typing import BinaryIO

import numpy as np

from benchmarks.harness import PATIENCE, end
from benchmarks.service_rig import Rig, announcements, report, talk
from yinjie.signal import RATE

_AUDIBLE = 1e-3
_QUIET_SECONDS = 0.15
_PEER_SHARE = 10


class Ear:
    """Follows a recording of the speaker as it grows."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def _next(self) -> np.ndarray:
        deadline = time.monotonic() + PATIENCE
        while not (data := self._file.read()):
            if time.monotonic() > deadline:
                raise TimeoutError("the recorder has stopped")
            time.sleep(0.001)
        return np.abs(np.frombuffer(data, np.float32)) > _AUDIBLE

    def sound(self) -> float:
        """The time at which the recorder next gives us sound."""
        deadline = time.monotonic() + PATIENCE
        while not self._next().any():
            if time.monotonic() > deadline:
                raise TimeoutError("nothing was said")
        return time.monotonic()

    def quiet(self) -> float:
        """Wait for a stretch of silence, and give the time at which the last sound before it came."""
        count, last = 0, time.monotonic()
        while count < _QUIET_SECONDS * RATE:
            loud = self._next()
            count, last = (0, time.monotonic()) if loud.any() else (count + len(loud), last)
        # So that messages do not keep step with the device.
        time.sleep(random.uniform(0, 0.04))
        return last


def spread(seconds: list[float]) -> tuple[float, float, str]:
    median, p99 = np.percentile(seconds, [50, 99]) * 1000
    return median, p99, f"median {median:.1f} ms, p99 {p99:.1f} ms"


def latency(options: argparse.Namespace) -> None:
    texts = list(itertools.islice(itertools.cycle(announcements(options.data)), options.latency_messages))
    sent, heard, stopped, trips, espeak = [], [], [], [], []
    with Rig() as rig, rig.sound.ear(path := rig.folder / "speaker.raw"), path.open("rb") as recording:
        ear = Ear(recording)
        with rig.serving(probe="first_samples") as service, rig.in_the_room(talk(options.data, len(texts))):
            for number, text in enumerate(texts):
                trips.append(rig.client.round_trip())
                sent.append(time.monotonic())
                # A rate of its own keeps each message out of the sentence cache.
                rig.client.publish("say", {"text": text, "rate": 1 + (number + 1) * 1e-6})
                heard.append(ear.sound() - sent[-1])
                time.sleep(random.uniform(0, 0.02))
                began = time.monotonic()
                rig.client.publish("control", "stop")
                stopped.append(ear.quiet() - began)
            times = np.array(service.told("handed"), float)
            handed = list(times[np.searchsorted(times, sent)] - sent)
            underruns = service.metrics()["speaker_underruns_total"]
        for text in texts[::_PEER_SHARE]:
            began, peer = time.monotonic(), subprocess.Popen(["espeak-ng", "-v", "cmn-latn-pinyin", text], env=rig.env)
            espeak.append(ear.sound() - began)
            end(peer)
            ear.quiet()
    median, p99, words = spread(handed)
    met = median <= 40 and p99 <= 100
    report("publish to first sample", words, "40 and 100 ms", met, f"a bare round trip: {spread(trips)[2]}")
    median, p99, words = spread(heard)
    report("publish to sound", words, "median 110 ms", median <= 110, f"eSpeak NG from its start: {spread(espeak)[2]}")
    median, p99, words = spread(stopped)
    report("stop to silence", words, "100 ms", p99 <= 100)
    print(f"  {len(texts)} messages, the first in {handed[0] * 1000:.0f} ms; {underruns:.0f} underruns")
