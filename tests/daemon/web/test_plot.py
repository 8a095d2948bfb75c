"""`yinjie listen` in a terminal and with --plot, and the curves that the plot shares with the page."""

import json
import os
import pty
import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image, ImageColor

from benchmarks.harness import PATIENCE, YINJIE
from support.recorded import hiss, vowel
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjied.cli import main, plot
from yinjied.web.monitor.trace import BAND_HERTZ, Trace, Tracer


def listen(*words):
    return CliRunner().invoke(main, ["listen", *map(str, words)])


def test_the_curves_tell_a_vowel_from_a_hiss():
    tone = 0.1 * np.sin(2 * np.pi * 2000 * np.arange(RATE // 2, dtype=np.float32) / RATE)
    rows, _ = Tracer().feed(np.concatenate([vowel(150, 0.5), hiss(0.5, 0.001), tone]))
    voiced, hissed, whistled = rows[25], rows[75], rows[125]
    assert (voiced[Trace.PITCH], hissed[Trace.PITCH]) == (pytest.approx(150, rel=0.02), 0)
    assert voiced[Trace.CROSSINGS] < 0.2 < hissed[Trace.CROSSINGS]
    assert hissed[Trace.THRESHOLD] == pytest.approx(voiced[Trace.ENERGY] - 30, abs=1)
    assert hissed[Trace.ENERGY] < hissed[Trace.THRESHOLD]
    assert BAND_HERTZ[whistled[Trace.SPECTRUM :].argmax()] == pytest.approx(2000, rel=0.03)


def test_the_plot_has_a_line_at_each_edge(speech, tmp_path):
    result = listen("--json", "--plot", tmp_path / "plot.png", speech)
    events = map(json.loads, result.stdout.splitlines())
    edges = {event[edge] for event in events if event["type"] == "syllable" for edge in ("start", "end")}
    with Image.open(tmp_path / "plot.png") as image:
        # Just under the top of the waveform's lane, nothing else is drawn.
        row = np.asarray(image.convert("L"))[62]
        assert ImageColor.getrgb(plot._CURVES["pitch"]) in {
            colour for _, colour in image.crop((0, 40, *image.size)).getcolors(2**24)
        }
    drawn = (np.flatnonzero(row < 205) - 65) / 250
    distances = np.abs(drawn[:, None] - np.array(sorted(edges)))
    assert len(edges) >= 5
    assert distances.min(axis=0).max() < 0.01 > distances.min(axis=1).max()


def test_several_files_silence_and_a_long_one(speech, tmp_path, monkeypatch):
    monkeypatch.setattr(plot, "MAX_SECONDS", 7)
    for name, seconds in (("empty", 0), ("long", 20)):
        write_wav(tmp_path / f"{name}.wav", np.zeros(seconds * RATE, np.float32), RATE)
    result = listen("--plot", tmp_path / "plots", tmp_path / "empty.wav", tmp_path / "long.wav", speech)
    assert (result.exit_code, result.stderr) == (0, f"{tmp_path}/plots/long.png shows the first 7 seconds.\n")
    heights = {}
    for path in (tmp_path / "plots").iterdir():
        with Image.open(path) as image:
            heights[path.stem] = image.height
    assert heights["empty"] < heights[speech.stem] < heights["long"] < 2 * heights[speech.stem]


def test_a_recording_is_never_taken_for_the_plot(speech, tmp_path):
    first = shutil.copy(speech, tmp_path / "first.wav")
    result = listen("--plot", first, speech)
    assert (result.exit_code, ".png" in result.stderr, first.read_bytes()) == (2, True, speech.read_bytes())


def test_a_terminal_line_grows_syllable_by_syllable(speech):
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb"):
        subprocess.run([*YINJIE, "listen", speech], stdout=terminal, check=True, timeout=PATIENCE)
        text = b""
        while not text.endswith(b"\n"):
            text += shown.read(4096)
    counts = [len(version.partition(" s ")[2].split()) for version in text.decode().split("\r\x1b[K")[1:]]
    assert counts[:3] == [1, 2, 3]


def test_a_faint_whistle_before_a_rough_voice_does_not_hide_its_pitch():
    voice = vowel((130, 100), 0.3) + hiss(0.3, 0.08)
    leads = hiss(1, 1e-4), vowel(400, 1) / 20
    alone, after = (Tracer().feed(np.concatenate([lead, voice]))[0][105:125, Trace.PITCH] for lead in leads)
    assert np.count_nonzero(alone) == 20 and after.tolist() == alone.tolist()
