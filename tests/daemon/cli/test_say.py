import io
import tracemalloc

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from yinjied.cli import main


@pytest.fixture
def say(installed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words, **more: CliRunner().invoke(main, ["say", *words], catch_exceptions=False, **more)


def test_the_output_has_the_format_of_its_name_or_goes_to_a_pipe(say, tmp_path):
    for name in ("a.wav", "a.MP3", "a.flac"):
        say("你好。再见。", "-o", name)
        assert soundfile.info(name).format == name[2:].upper()
    piped = say("你好。再见。", "-o", "-").stdout_bytes
    assert piped == (tmp_path / "a.wav").read_bytes()
    assert np.allclose(soundfile.read(io.BytesIO(piped))[0], soundfile.read("a.flac")[0], atol=1e-4)
    assert say("你好", "-o", "-", "--format", "opus").stdout_bytes.startswith(b"OggS")
    say("--lines", "-", "-o", "out", "--format", "mp3", input="一\n\n")
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["0000.mp3", "0001.mp3", "a.MP3", "a.flac", "a.wav"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["好", "-o", "a.m4a"], "not one of the formats"),
        (["好", "--format", "mp3"], "goes with -o"),
        (["--lines", "-", "-o", "-"], "does not go with --lines"),
        (["……", "-o", "-"], "nothing that can be said"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused(say, tmp_path, words, cause):
    result = say(*words)
    assert (result.exit_code > 0, result.stdout_bytes, list(tmp_path.iterdir())) == (True, b"", [])
    assert cause in result.stderr


def test_a_long_text_is_written_in_little_memory(say):
    peaks = []
    say("好", "-o", "a.wav")
    for breaks in (1, 60):
        tracemalloc.start()
        try:
            say("<speak>好" + '<break time="10s"/>' * breaks + "好</speak>", "-o", "a.wav")
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert soundfile.info("a.wav").duration > 600
    assert peaks[1] - peaks[0] < 5_000_000  # of the 58 MB that the samples take


def test_audio_is_not_written_under_the_name_of_subtitles(say, tmp_path):
    assert ".srt is not one of wav" in say("好", "-o", "s.srt").stderr
    assert not (tmp_path / "s.srt").exists()
    say("好", "-o", "s.tmp")
    assert soundfile.info("s.tmp").format == "WAV"
