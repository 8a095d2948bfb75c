"""What the large listening model costs on one core, beside the small one and faster-whisper's 8-bit Whisper small.

yinjie models install large
python -m benchmarks.large_model DATA [--whisper-small MODEL] [--only PART ...]
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import soxr
from pypinyin import lazy_pinyin

from benchmarks import dialogue
from benchmarks.listeners import listener_of
from benchmarks.recognition import Clip, characters, clips, edits, utterances
from benchmarks.service import load
from benchmarks.service_rig import Rig, announcements, report, room_noise, status, talk
from yinjie.listen import Listener
from yinjie.signal import RATE, Samples
from yinjie.speak import SPEECH_RATE
from yinjied.config.listen import ModelName
from yinjied.models.store import require_model

MODELS: tuple[ModelName, ...] = ("small", "large")
# Whisper takes seconds for any clip, so it gets few.
COMMAND_STRIDE, SENTENCE_STRIDE = 4, 8
LOAD_SECONDS = 20

Transcribe = Callable[[Samples], str]


@cache
def _whisper(model: str) -> Transcribe:
    from benchmarks.speech_intelligibility import load_whisper

    transcribe = load_whisper(model)
    return lambda samples: transcribe(soxr.resample(samples, RATE, SPEECH_RATE))


def _compare(options: argparse.Namespace, some: list[Clip], phrases: Sequence[str] = ()) -> dict[str, float]:
    """Print each recogniser's errors, and give its CPU seconds for a second of sound."""

    def ours(listener: Listener) -> Transcribe:
        return lambda samples: "".join(each.text or "" for each in utterances(listener, samples))

    recognisers = {name: ours(listener_of(name, phrases)) for name in MODELS}
    recognisers |= {"Whisper small": _whisper(options.whisper_small)} if options.whisper_small else {}
    costs, seconds = {}, sum(len(samples) for _, samples in some) / RATE
    for name, transcribe in recognisers.items():
        began, heard = time.process_time(), [transcribe(samples) for _, samples in some]
        costs[name] = (time.process_time() - began) / seconds
        pairs = [(characters(said), characters(got)) for (said, _), got in zip(some, heard, strict=True)]
        total = sum(len(said) for said, _ in pairs)
        miswritten = sum(edits(*pair) for pair in pairs) / total
        syllables = sum(edits(*map(lazy_pinyin, pair)) for pair in pairs) / total
        print(f"  {name}: {costs[name]:.3f} CPU s a second; syllable error {syllables:.1%}, text {miswritten:.1%}")
    return costs


def commands(options: argparse.Namespace) -> None:
    """Short commands, with all of them listed as phrases."""
    every = [(text, samples) for text, samples, _ in dialogue.commands(options.data)]
    costs = _compare(options, every[::COMMAND_STRIDE], [text for text, _ in every])
    if peer := costs.get("Whisper small"):
        ratio = peer / costs["large"]
        report("CPU for short commands", f"{ratio:.0f} times less than Whisper small", "8 times", ratio >= 8)


def files(options: argparse.Namespace) -> None:
    costs = _compare(options, clips(options.data / "commonvoice/dev.tsv")[::SENTENCE_STRIDE])
    peers = ", ".join(f"{name}: {1 / cost:.1f} times" for name, cost in costs.items() if name != "large")
    report("files", f"{1 / costs['large']:.1f} times real time", "20 times", costs["large"] <= 1 / 20, peers)


def latency(options: argparse.Namespace) -> None:
    """From the last syllable to the phrase: the sound until it is reported, in the service's blocks, and the work."""
    said, medians = list(dialogue.commands(options.data)), {}
    for name in MODELS:
        listener = listener_of(name, [text for text, _, _ in said])
        delays = [now - ends[-1] for text, x, ends in said for got, now in dialogue.live(listener, x) if got == text]
        medians[name], p95 = np.percentile(delays, [50, 95])
        print(f"  {name}: {len(delays)} of {len(said)} commands, median {medians[name]:.2f} s, p95 {p95:.2f} s")
    met = medians["large"] <= 0.65
    report("to the phrase", f"{medians['large']:.2f} s", "0.65 s", met, f"the small model: {medians['small']:.2f} s")


def service(options: argparse.Namespace) -> None:
    """The load in a quiet room and under constant talk, and then the peak memory while speaking too."""
    figures = {}
    with Rig() as rig:
        for name in MODELS:
            with rig.serving(f"listen.model = '{name}'") as running:
                loads = []
                for room in (room_noise(LOAD_SECONDS + 5), talk(options.data, LOAD_SECONDS + 5)):
                    with rig.in_the_room(room):
                        loads.append(load(running.pid, LOAD_SECONDS))
                for text in announcements(options.data)[::15]:
                    rig.client.publish("say", text)
                    time.sleep(3)
                figures[name] = *loads, status(running.pid, "VmHWM") / 1024
    (small_quiet, small_busy, small_peak), (quiet, busy, peak) = figures.values()
    print(f"CPU in a quiet room: {quiet:.1f}% of a core; with the small model, {small_quiet:.1f}%")
    print(f"CPU under constant talk: {busy:.1f}% of a core; with the small model, {small_busy:.1f}%")
    report("resident memory", f"{peak:.0f} MiB", "400 MiB", peak <= 400, f"the small model: {small_peak:.0f} MiB")


def main() -> None:
    parts = {part.__name__: part for part in (commands, files, latency, service)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--whisper-small", help="as faster-whisper takes it: `small`, or a folder")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    require_model("large")
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
