"""Run every benchmark, or the named ones, each in a process of its own. From the repository's root:

python -m benchmarks DATA [PART ...] [--whisper MODEL] [--kokoro FOLDER] [--work WORK]

A part that lacks a peer or its data says what to get, and the rest go on. docs/performance.md describes DATA.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

_ANNOUNCEMENTS = "text/announcements.txt"
_STRANGERS = "commonvoice/dev.tsv"
_RECORDINGS = (_STRANGERS, "aishell1-speaker/index.tsv", "syllables/yali", "noise/coffee-shop.opus")
_SERVERS = ("mosquitto", "pulseaudio", "paplay")
_WHISPER = ("faster-whisper", "cn2an")
_DEBIAN_PACKAGES = {"paplay": "pulseaudio-utils"}


@dataclass(frozen=True)
class Part:
    """A module's command line, what it needs, and which of our options it is given."""

    command: str
    data: tuple[str, ...] = ()
    programs: tuple[str, ...] = ()
    packages: tuple[str, ...] = ()
    options: tuple[str, ...] = ()

    def lacks(self, options: argparse.Namespace) -> Iterator[str]:
        for name in self.data:
            if not (options.data / name).exists():
                yield f"{options.data / name} is missing; docs/performance.md says where it comes from"
        for name in self.programs:
            if not shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin"):
                yield f"sudo apt install {_DEBIAN_PACKAGES.get(name, name)}"
        for name in (*self.packages, *(_WHISPER if options.whisper and "whisper" in self.options else ())):
            try:
                distribution(name)
            except PackageNotFoundError:
                # Only Silero's model file is read, and its dependencies would bring PyTorch.
                yield f"pip install {'--no-deps ' * (name == 'silero-vad')}{name}"

    def run(self, options: argparse.Namespace) -> bool:
        module, *words = (word.format(data=options.data) for word in self.command.split())
        words += [f"--{name.replace('_', '-')}={value}" for name in self.options if (value := getattr(options, name))]
        # The figures are for one core, as the `yinjie` command runs.
        env = {"OPENBLAS_NUM_THREADS": "1"} | os.environ
        return subprocess.run([sys.executable, "-m", f"benchmarks.{module}", *words], env=env).returncode == 0


PARTS = {
    "start": Part("service {data} --only start", (), _SERVERS),
    "install": Part("install", (), _SERVERS),
    "memory": Part("service {data} --only memory", (_ANNOUNCEMENTS, _STRANGERS), _SERVERS),
    "latency": Part("service {data} --only latency", (_ANNOUNCEMENTS, _STRANGERS), (*_SERVERS, "espeak-ng")),
    "cpu": Part("service {data} --only cpu", (_STRANGERS,), _SERVERS),
    "files": Part("service {data} --only files", (_STRANGERS,), options=("whisper",)),
    "endurance": Part("service {data} --only endurance", (_ANNOUNCEMENTS, _STRANGERS), _SERVERS),
    "soak": Part("service {data} --only soak", (_STRANGERS, "noise/coffee-shop.opus", "noise/storm.opus"), _SERVERS),
    "monitor": Part("monitor {data}", (_STRANGERS,), _SERVERS),
    "reliability": Part("reliability", (), _SERVERS),
    "kills": Part("kills", (), ("mosquitto",)),
    "senders": Part("senders", (), _SERVERS),
    "growth": Part("growth"),
    "ducking": Part("ducking", (), _SERVERS),
    "barge-in": Part("barge_in {data}", (_ANNOUNCEMENTS, _STRANGERS), ("pulseaudio", "paplay"), ("pywebrtc-audio",)),
    "recognition": Part(
        "recognition {data} --only sentences isolated adaptation edges commands", _RECORDINGS, options=("work",)
    ),
    "endpointing": Part(
        "recognition {data} --only endpointing live", (*_RECORDINGS, "noise/pink-noise.opus"), packages=("silero-vad",)
    ),
    "pronunciation": Part("pronunciation {data}", (_STRANGERS, "words/index.tsv", "syllables/yali")),
    "dialogue": Part("dialogue {data}", (*_RECORDINGS, "words/index.tsv")),
    "answers": Part("answers {data}", (_STRANGERS,)),
    "large": Part("large_model {data}", (*_RECORDINGS, _ANNOUNCEMENTS), _SERVERS, options=("whisper_small",)),
    "papers": Part(
        "papers_listening {data}", (*_RECORDINGS, "noise/pink-noise.opus", "syllables/chen-wang"), options=("work",)
    ),
    "language": Part("language {data}/text"),
    "english": Part("english {data}", ("text/english-syllables.tsv",), packages=("scipy",)),
    "synthesis": Part(
        "speech_speed {data}",
        (_ANNOUNCEMENTS, "text/polyphones.tsv", "aishell3-speaker/index.tsv"),
        ("espeak-ng",),
        options=("kokoro",),
    ),
    "intelligibility": Part(
        f"speech_intelligibility {{data}}/{_ANNOUNCEMENTS}", (_ANNOUNCEMENTS,), options=("whisper",)
    ),
    "spoken-english": Part("speech_intelligibility benchmarks/speech_english.txt", options=("whisper",)),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(PARTS))
    parser.add_argument("--whisper", help="Whisper base as faster-whisper takes it: `base`, or a folder")
    parser.add_argument("--whisper-small", help="the same for Whisper small, the peer of the large model")
    parser.add_argument("--kokoro", type=Path, help="the folder with Kokoro-82M that training.voice describes")
    parser.add_argument("--work", type=Path, help="the folder that training.acoustic.hmm_align filled")
    options = parser.parse_intermixed_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; there are {', '.join(PARTS)}")
    outcomes: dict[str, list[str]] = {"ran": [], "skipped": [], "failed": []}
    for name in options.parts or PARTS:
        print(f"== {name}", flush=True)
        if lacking := list(PARTS[name].lacks(options)):
            print(*(f"skipped: {line}" for line in lacking), sep="\n", end="\n\n")
            outcomes["skipped"].append(name)
            continue
        began = time.monotonic()
        outcomes["ran" if PARTS[name].run(options) else "failed"].append(name)
        print(f"({time.monotonic() - began:.0f} s)\n")
    print(*(f"{outcome}: {', '.join(names)}" for outcome, names in outcomes.items() if names), sep="\n")
    sys.exit(bool(outcomes["failed"]))


if __name__ == "__main__":
    main()
