"""A day of audio with its messages, dialogues and requests for audio, through the real process with no clock."""

import argparse
import itertools
import json
import queue
import signal
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import PATIENCE, until
from benchmarks.service_mix import fetch_audio, hold_dialogue, phrases_setting, say_in_pieces
from benchmarks.service_rig import Rig, Service, cpu_seconds, report, room_noise, status, talk
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio, write_wav
from yinjied.audio.files import FOLDER_FILES

_ROUND_SECONDS = 1800
_TALKS, _TALK_SECONDS, _NOISE_SECONDS = 3, 10, 5
_WARM_UP_SHARE = 1 / 4
_BATCH = 70
_EXTRAS = 5  # dialogues, and requests for audio, in each round
_USUAL = ("你好。", "请取餐。", "好。谢谢。", "WiFi", "再见。")


class Reading(NamedTuple):
    mebibytes: float
    open_files: int
    threads: int
    tasks: int
    speech_files: int
    state_kibibytes: int


def half_an_hour(data: Path) -> Samples:
    """A quiet room, with half a minute of speech in three pieces, and a burst of a coffee shop and of a storm."""
    room = room_noise(_ROUND_SECONDS)
    noises = [read_audio(data / f"noise/{name}.opus")[: _NOISE_SECONDS * RATE] for name in ("coffee-shop", "storm")]
    sounds = [*np.split(talk(data, _TALKS * _TALK_SECONDS), _TALKS), *noises]
    for stretch, sound in zip(np.split(room, len(sounds)), sounds, strict=True):
        stretch[: len(sound)] += sound
    return room


def read(service: Service, folder: Path) -> Reading:
    told = len(service.told("tasks"))
    service.process.signal(signal.SIGUSR2)
    return Reading(
        round(status(service.pid, "VmRSS") / 1024, 1),
        len(list(Path(f"/proc/{service.pid}/fd").iterdir())),
        status(service.pid, "Threads"),
        int(until(lambda: service.told("tasks")[told:], "the count of tasks")[0]),
        len(list((folder / "speech").iterdir())),
        sum(path.stat().st_size for path in (folder / "state").rglob("*") if path.is_file()) // 1024,
    )


def say(rig: Rig, numbers: list[int], finished: queue.SimpleQueue[bytes]) -> None:
    """One in four is new to the sentence cache, one in ten is urgent, and one in seven comes in pieces.

    Returns when all have been spoken.
    """
    for number in numbers:
        text = _USUAL[number % len(_USUAL)] if number % 4 else f"{number}号。"
        message = {"id": f"soak-{number}", "text": text, "priority": "normal" if number % 10 else "urgent"}
        if number % 7:
            rig.client.publish("say", message)
        else:
            say_in_pieces(rig.client, message)
    spoken: list[int] = []
    while len(spoken) < len(numbers):
        # The dialogues' replies finish too.
        if (name := json.loads(finished.get(timeout=PATIENCE))["id"]).startswith("soak-"):
            spoken.append(int(name.removeprefix("soak-")))
    if sorted(spoken) != numbers:
        raise RuntimeError(f"sent {numbers}, but {spoken} were spoken")


def soak(options: argparse.Namespace) -> None:
    rounds, readings = round(options.soak_hours * 3600 / _ROUND_SECONDS), []
    with Rig() as rig:
        finished = rig.client.follow("yinjie/default/speech", b'"finished"')
        write_wav(rig.folder / "day.wav", half_an_hour(options.data), RATE)
        settings = "audio.input = 'day.wav'", "audio.output = 'speech/'", phrases_setting(rig.folder)
        with rig.serving(*settings, probe="hurry") as service:
            # The first visit loads the web server, which then counts as memory in use.
            service.metrics()
            print("hours  messages", *Reading._fields, sep="  ")
            for done, numbers in enumerate(np.array_split(np.arange(options.soak_messages), rounds), 1):
                service.process.signal(signal.SIGUSR1)
                for first in range(0, len(numbers), _BATCH):
                    say(rig, numbers[first : first + _BATCH].tolist(), finished)
                until(lambda done=done: len(service.told("played")) == done, "the audio to be heard")
                for number in numbers[:_EXTRAS].tolist():
                    fetch_audio(service, f"请{number}号取餐。", number)
                    hold_dialogue(rig.client, number)
                time.sleep(0.3)
                readings.append(read(service, rig.folder))
                print(done * _ROUND_SECONDS / 3600, numbers[-1] + 1, *readings[-1], sep="  ", flush=True)
            metrics, spent = service.metrics(), cpu_seconds(service.pid)
    _judge(readings[int(rounds * _WARM_UP_SHARE) :])
    counts = ("utterances_total", "syllables_total", "microphone_overflows_total", "listener_errors_total")
    print(" ", *(f"{name} {metrics[name]:.0f};" for name in counts), f"{spent:.0f} CPU seconds")


def _judge(warm: list[Reading]) -> None:
    memory = [reading.mebibytes for reading in warm]
    words = f"{min(memory)} to {max(memory)} MiB"
    report("soak, memory after warm-up", words, "within 10 MiB", max(memory) - min(memory) <= 10)
    early, late = (Reading(*np.max(half, axis=0)) for half in np.array_split(warm, 2))
    for name in itertools.islice(Reading._fields, 1, None):
        before, after = getattr(early, name), getattr(late, name)
        # The folder fills up to its limit, at a pace that depends on how often the speaker rests.
        most = FOLDER_FILES if name == "speech_files" else before
        report(f"soak, {name.replace('_', ' ')}", f"at most {before:.0f}, then {after:.0f}", "no growth", after <= most)
