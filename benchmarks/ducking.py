"""How far and when other programs' music dips during speech, through a real sound server.

python -m benchmarks.ducking [--pipewire]

The music is a steady tone above the band of the speech, so that one recording gives the level of each.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import PATIENCE, Client, Mosquitto, Process, Sound, end, until

EXAMPLE = Path(__file__).parents[1] / "examples/announcer"
RATE = 48_000
FRAME = RATE // 100
TONE_HZ = 15_000
TONE_LEVEL = 0.1


class Levels(NamedTuple):
    """For each 10 ms: the music in dB against its own level, and whether there is speech."""

    music: np.ndarray
    speech: np.ndarray


def levels_of(path: Path) -> Levels:
    samples = np.fromfile(path, np.float32)
    frames = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME)
    spectra = np.abs(np.fft.rfft(frames * np.hanning(FRAME))) * 4 / FRAME
    music = 20 * np.log10(spectra[:, TONE_HZ // 100] / TONE_LEVEL + 1e-9)
    return Levels(music, spectra[:, 1:60].max(axis=1, initial=0) > 0.01)


def load_ducking(sound: Sound) -> None:
    """Give a running PulseAudio the example's settings."""
    for line in (EXAMPLE / "pulseaudio/yinjie.pa").read_text().splitlines():
        if not line.startswith("#"):
            subprocess.run(["pactl", *line.split()], env=os.environ | sound.env, check=True, capture_output=True)


@contextmanager
def music_on(sink: str, sound: Sound, folder: Path) -> Iterator[Path]:
    """Plays the tone on a sink. Gives the file in which that sink is recorded, once the tone is in it."""
    frame = TONE_LEVEL * np.sin(np.arange(FRAME) * 2 * np.pi * TONE_HZ / RATE)
    np.tile(frame.astype(np.float32), 100 * PATIENCE).tofile(tone := folder / f"{sink}-music.raw")
    env, recording = os.environ | sound.env, folder / f"{sink}.raw"
    options = ["--raw", "--format=float32le", f"--rate={RATE}", "--channels=1", "--latency-msec=50"]
    with ExitStack() as stack, recording.open("wb") as file:
        recorder = subprocess.Popen(["parec", "-d", f"{sink}.monitor", *options], env=env, stdout=file)
        stack.callback(end, recorder)
        with tone.open("rb") as source:
            player = subprocess.Popen(["pacat", "-d", sink, *options], env=env, stdin=source)
        stack.callback(end, player)
        until(lambda: is_at_full_level(recording), "the music")
        yield recording


def is_at_full_level(recording: Path) -> bool:
    latest = levels_of(recording).music[-30:]
    return len(latest) == 30 and np.median(latest) > -3


def start_pipewire(sound: Sound, stack: ExitStack) -> None:
    """PipeWire and WirePlumber with the example's settings, in place of the PulseAudio that `sound` would start."""
    home = Path(sound.env["HOME"])
    shutil.copytree(EXAMPLE / "wireplumber", home / "wireplumber")
    sound.env |= {"XDG_CONFIG_HOME": str(home), "XDG_STATE_HOME": str(home)}
    env = os.environ | sound.env

    def start(*words: str) -> None:
        stack.callback(end, subprocess.Popen(words, env=env, stderr=subprocess.DEVNULL))

    def pactl(*words: str) -> bool:
        return subprocess.run(["pactl", *words], env=env, capture_output=True).returncode == 0

    start("dbus-daemon", "--session", f"--address={env['DBUS_SESSION_BUS_ADDRESS']}")
    start("pipewire")
    until(lambda: (home / "pipewire-0").exists() and (home / "no-bus").exists(), "PipeWire")
    start("wireplumber")
    start("pipewire-pulse")
    until(lambda: pactl("load-module", "module-null-sink", "sink_name=speaker"), "PipeWire's PulseAudio server")
    until(lambda: pactl("set-default-sink", "speaker"), "WirePlumber")


def measure(sound: Sound, folder: Path, stack: ExitStack) -> Levels:
    broker = Mosquitto(folder)
    stack.callback(broker.stop)
    broker.start()
    (settings := folder / "settings.toml").write_text(
        f"state_dir = '.'\nmqtt.broker = '{broker.url}'\nmonitor.address = 'none'\n"
        "audio = { input = 'none', duck_music = true, buffer_seconds = 0.2 }"
    )
    # The voice is found through the user's own folders.
    env = os.environ | {name: value for name, value in sound.env.items() if not name.endswith("HOME")}
    service = Process(["run", "--config", settings], env, folder / "log")
    stack.callback(end, service.process)
    service.expect("Yinjie is ready")
    client = stack.enter_context(closing(Client(broker.port)))
    with music_on("speaker", sound, folder) as recording:
        time.sleep(1)
        client.publish("say", "请一百二十三号顾客到三号窗口。")
        client.expect("speech", state="finished")
        time.sleep(3)
    return levels_of(recording)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pipewire", action="store_true", help="use PipeWire and WirePlumber 0.4, not PulseAudio")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        sound = stack.enter_context(closing(Sound()))
        if options.pipewire:
            start_pipewire(sound, stack)
        else:
            sound.start()
            load_ducking(sound)
        music, speech = measure(sound, Path(scratch), stack)
    # A tone that breaks off clicks, so speech is what lasts for 50 ms.
    spoken = np.flatnonzero(np.convolve(speech, np.ones(5), "same") == 5)
    first, last, loud = spoken[0] - 2, spoken[-1] + 2, np.flatnonzero(music > -10)
    middle = (first + last) // 2
    before = np.median(music[first - 100 : first - 50])
    print(f"music during speech, against before: {np.median(music[first:last]) - before:.1f} dB")
    print(f"music after speech, against before: {np.median(music[-50:]) - before:.1f} dB")
    print(f"the dip begins before the speech by: {(first - loud[loud < middle][-1]) / 100:.2f} s")
    print(f"the dip ends after the speech by: {(loud[loud > middle][0] - last) / 100:.2f} s")


if __name__ == "__main__":
    main()
