"""How the binary files and the labels in stored/ were made: by the first release, from made-up vowels.

The profile and the voice in stored/second were made in the same way by the second, and phrases.toml is its example.

Run it with that release first on PYTHONPATH, then tests/ and the checkout, and name a new folder. The files are what
users have, so they are never made again. A new format gets new files beside them.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import SILENT, YINJIE, Client, Mosquitto, Process
from support.recorded import vowel
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav

FORMANTS = {"a": (750, 1200, 2600), "yi": (300, 2300, 3000), "wu": (330, 700, 2400)}
PITCHES = {1: 190, 4: (220, 130)}


def write_speech(folder, scratch):
    for syllable, formants in FORMANTS.items():
        for tone, hertz in PITCHES.items():
            write_wav(scratch / f"takes/{syllable}{tone}.wav", np.pad(vowel(hertz, 0.25, formants), 800), RATE)
    for words in (
        ("enroll", scratch / "takes", "-o", folder / "vowels.profile"),
        (
            "voice",
            "build",
            scratch / "takes",
            "-o",
            folder / "vowels.voice",
            "--credit",
            "Formants",
            "--licence",
            "MIT",
        ),
        ("voice", "export", folder / "vowels.voice", "-o", folder / "labels"),
        ("say", "阿姨", "--voice", folder / "vowels.voice", "-o", scratch / "check.wav"),
    ):
        subprocess.run([*YINJIE, *words], check=True)


def write_journal(folder, scratch):
    """The service is killed with one message ended, one half spoken and two waiting."""
    broker = Mosquitto(scratch)
    broker.start()
    client = Client(broker.port)
    words = "run", *SILENT, "--broker", broker.url, "--monitor", "none", "--state-dir", scratch
    service = Process(words, os.environ, scratch / "log").expect("Yinjie is ready")
    client.publish("say", {"id": "ended", "text": "好"})
    client.expect("speech", id="ended", state="finished")
    client.publish("say", {"id": "begun", "text": "一。欢迎光临本店。"})
    client.expect("speech", id="begun", state="sentence", index=1)
    client.publish("control", "pause")
    client.publish("say", {"id": "low", "text": "再见", "priority": "low"})
    options = {"voice": "default", "rate": 2, "pitch": 1.1, "volume": 0.5, "chime": True, "expires_in": 1e10}
    client.publish("say", {"id": "全部", "text": "<speak>您好</speak>", "ssml": True, **options})
    client.settle()
    service.process.kill()
    service.process.wait()
    client.close()
    broker.stop()
    for name in ("journal.sqlite", "journal.sqlite-wal"):
        shutil.copy(scratch / "default" / name, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        write_speech(Path(sys.argv[1]), Path(temporary))
        write_journal(Path(sys.argv[1]), Path(temporary))
