"""The real service, on Mosquitto and PulseAudio, beside its bars. For Linux.

python -m benchmarks.service DATA [--only PART ...] [--whisper MODEL]

DATA holds text/announcements.txt, commonvoice/dev.tsv and, for the soak, noise/{coffee-shop,storm}.opus.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
import soxr

from benchmarks.harness import YINJIE
from benchmarks.service_latency import latency
from benchmarks.service_mix import fetch_audio, hold_dialogue, phrases_setting, say_in_pieces
from benchmarks.service_rig import Rig, Service, announcements, cpu_seconds, report, room_noise, status, talk
from benchmarks.service_soak import soak
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.speak import SPEECH_RATE

_STARTS = 5
_SETTLE_SECONDS = 1.5
_CPU_ROUNDS = 3
_FILE_SECONDS = 600
_WHISPER_SECONDS, _WHISPER_PIECES = 10, 6
_MESSAGE_SECONDS = 6
_MEMORY_MESSAGES = 4
_MEMORY_BAR = 180


def seconds_to_run(*command: str) -> float:
    began = time.monotonic()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - began


def start(options: argparse.Namespace) -> None:
    ready = []
    with Rig() as rig:
        for _ in range(_STARTS):
            began = time.monotonic()
            with rig.serving():
                ready.append(time.monotonic() - began)
    helps, bare, libraries = (
        median(seconds_to_run(*command) for _ in range(_STARTS))
        for command in (
            (*YINJIE, "--help"),
            (sys.executable, "-c", "pass"),
            (sys.executable, "-c", "import numpy, onnxruntime"),
        )
    )
    peer = f"importing numpy and onnxruntime: {libraries:.2f} s"
    report(
        "start to ready", f"median {median(ready):.2f} s, at worst {max(ready):.2f}", "2 s", median(ready) <= 2, peer
    )
    report("yinjie --help", f"{helps:.3f} s", "0.2 s", helps <= 0.2, f"a bare Python: {bare:.3f} s")


def load(pid: int, seconds: float) -> float:
    """The percentage of a core that a process takes."""
    time.sleep(_SETTLE_SECONDS)
    before, began = cpu_seconds(pid), time.monotonic()
    time.sleep(seconds)
    return 100 * (cpu_seconds(pid) - before) / (time.monotonic() - began)


def cpu(options: argparse.Namespace) -> None:
    """The two take turns: side by side, each would warm the processor's caches for the other."""
    seconds, length = options.cpu_seconds, options.cpu_seconds + _SETTLE_SECONDS + 1
    quiet, bare, idle, busy = room_noise(length), [], [], []
    with Rig() as rig:
        for speech in np.array_split(talk(options.data, _CPU_ROUNDS * length), _CPU_ROUNDS):
            with rig.bare() as (pid, _), rig.in_the_room(quiet):
                bare.append(load(pid, seconds))
            with rig.serving() as service:
                for room, loads in ((quiet, idle), (speech, busy)):
                    with rig.in_the_room(room):
                        loads.append(load(service.pid, seconds))
        syllables = len(rig.client.events("heard/syllable"))
    peer = f"a bare process: {np.mean(bare):.2f}% {np.round(bare, 2)}"
    for name, loads, bar in (("idle", idle, 1), ("hearing speech", busy, 3)):
        above = np.mean(loads) - np.mean(bare)
        words = f"{above:.2f} points above bare, {np.mean(loads):.2f}% of a core {np.round(loads, 2)}"
        report(f"CPU, {name}", words, f"{bar} above", above <= bar, peer)
    print(f"  {syllables} syllables heard")


def files(options: argparse.Namespace) -> None:
    speech = talk(options.data, _FILE_SECONDS)
    with tempfile.TemporaryDirectory() as folder:
        write_wav(path := Path(folder, "speech.wav"), speech, RATE)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        seconds_to_run(*YINJIE, "listen", "--json", str(path))
        speed = _FILE_SECONDS / (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    peer = "nothing: for Whisper, pip install faster-whisper cn2an, and give --whisper"
    if options.whisper:
        from benchmarks.speech_intelligibility import load_whisper

        transcribe, seconds = load_whisper(options.whisper), _WHISPER_SECONDS * _WHISPER_PIECES
        pieces = np.array_split(soxr.resample(speech[: seconds * RATE], RATE, SPEECH_RATE), _WHISPER_PIECES)
        began = time.process_time()
        for piece in pieces:
            transcribe(piece)
        peer = f"Whisper: {seconds / (time.process_time() - began):.1f} times"
    report("yinjie listen on a file", f"{speed:.0f} times real time", "100 times", speed >= 100, peer)


def _announce(rig: Rig, texts: Iterable[str]) -> None:
    for text in texts:
        rig.client.publish("say", text)
        time.sleep(_MESSAGE_SECONDS)


def memory(options: argparse.Namespace) -> None:
    """The peak while listening and speaking with the default settings, and then with a monitor page open too."""
    texts, seconds = announcements(options.data), 2 * _MEMORY_MESSAGES * _MESSAGE_SECONDS
    # From both ends of the list, so that rarer tables such as g2pM's are loaded too.
    texts, room = texts[:_MEMORY_MESSAGES] + texts[-_MEMORY_MESSAGES:], talk(options.data, 2 * seconds)
    with Rig() as rig, rig.bare() as (bare, _), rig.serving() as service, rig.in_the_room(room):

        def report_peak(doing: str) -> None:
            peak, files = status(service.pid, "VmHWM") / 1024, status(service.pid, "RssFile") / 1024
            words = f"{peak:.0f} MiB at its peak, {files:.0f} of them libraries' files"
            peer = f"a bare process: {status(bare, 'VmHWM') / 1024:.0f} MiB"
            report(f"resident memory, {doing}", words, f"{_MEMORY_BAR} MiB", peak <= _MEMORY_BAR, peer)

        _announce(rig, texts)
        report_peak("listening and speaking")
        with ThreadPoolExecutor() as pool:
            page = pool.submit(service.watch_on_pages, 1, seconds)
            _announce(rig, texts)
            page.result()
        report_peak("with a monitor open too")


def _keep_busy(rig: Rig, service: Service, texts: list[str], seconds: float) -> int:
    """Rounds of a message, a text in pieces beside a request for audio, and a dialogue. Gives their number."""
    ends, rounds = time.monotonic() + seconds, 0
    while time.monotonic() < ends:
        plain, streamed, fetched = (texts[(3 * rounds + step) % len(texts)] for step in range(3))
        _announce(rig, [plain])
        say_in_pieces(rig.client, {"id": f"pieces-{rounds}", "text": streamed})
        fetch_audio(service, fetched, rounds)
        rig.client.expect("speech", id=f"pieces-{rounds}", state="finished")
        hold_dialogue(rig.client, rounds)
        rounds += 1
    return rounds


def endurance(options: argparse.Namespace) -> None:
    """All that the service does at once, which is also when it is largest."""
    seconds, texts = options.endurance_seconds, announcements(options.data)
    room = talk(options.data, seconds)
    with (
        Rig() as rig,
        rig.bare() as (_, log),
        rig.serving(phrases_setting(rig.folder)) as service,
        rig.in_the_room(room),
    ):
        with ThreadPoolExecutor() as pool:
            page = pool.submit(service.watch_on_pages, 1, seconds)
            rounds = _keep_busy(rig, service, texts, seconds)
            page.result()
        metrics, bare_underruns = service.metrics(), log.read_text().count("underrun")
        peak = status(service.pid, "VmHWM") / 1024
    names = ("speaker_underruns", "microphone_overflows", "monitor_dropped")
    losses = {name.replace("_", " "): int(metrics[f"{name}_total"]) for name in names}
    words, peer = ", ".join(f"{count} {name}" for name, count in losses.items()), f"{bare_underruns} bare underruns"
    report(f"{seconds:g} s with a monitor open", words, "none", not any(losses.values()), peer)
    spoken = metrics['messages_total{state="finished"}']
    print(f"  {spoken:.0f} messages spoken, {metrics['syllables_total']:.0f} syllables heard, {peak:.0f} MiB at most")
    print(f"  {rounds} each of dialogues, texts in pieces and requests for audio")


def main() -> None:
    parts = {part.__name__: part for part in (start, memory, latency, cpu, files, endurance, soak)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--whisper", help="Whisper base as faster-whisper takes it: `base`, or a folder")
    parser.add_argument("--latency-messages", type=int, default=200)
    parser.add_argument("--cpu-seconds", type=float, default=10)
    parser.add_argument("--endurance-seconds", type=float, default=600)
    parser.add_argument("--soak-hours", type=float, default=24)
    parser.add_argument("--soak-messages", type=int, default=10_000)
    options = parser.parse_args()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
