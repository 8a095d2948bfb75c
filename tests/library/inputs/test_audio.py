"""Recordings as people bring them: each is heard as the clean one is, or refused with the cause."""

import io
import json
import os
import re
import struct
import threading
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from click.testing import CliRunner

from support.recorded import hiss, scene
from yinjie.errors import YinjieError
from yinjie.listen import Profile
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio, stream_audio
from yinjied.cli import main


def encoded(samples, rate=RATE, format="WAV", subtype=None):
    file = io.BytesIO()
    soundfile.write(file, soxr.resample(samples, RATE, rate) if rate != RATE else samples, rate, subtype, format=format)
    return file.getvalue()


def stating(wav, size):
    return wav[:4] + struct.pack("<I", min(size + 36, 2**32 - 1)) + wav[8:40] + struct.pack("<I", size) + wav[44:]


def with_nan(samples, step):
    return encoded(np.where(np.arange(len(samples)) % step, samples, np.nan), subtype="FLOAT")


@cache
def speech():
    samples = scene(0.4, "shu4", 0.4)[0]
    return samples + hiss(len(samples) / RATE + 1, 0.0003)[: len(samples)]


SOUND = {
    "8 bits": lambda x: encoded(3 * x, subtype="PCM_U8"),
    "24 bits at 96 kHz": lambda x: encoded(x, 96_000, "WAVEX", "PCM_24"),
    "32 bits at 44.1 kHz": lambda x: encoded(x, 44_100, subtype="PCM_32"),
    "float": lambda x: encoded(x, subtype="FLOAT"),
    "float scaled like integers": lambda x: encoded(32768 * x, subtype="DOUBLE"),
    "8 kHz": lambda x: encoded(x, 8000),
    "FLAC": lambda x: encoded(x, 22_050, "FLAC"),
    "MP3": lambda x: encoded(x, 44_100, "MP3"),
    "Vorbis": lambda x: encoded(x, 32_000, "OGG"),
    "Opus": lambda x: encoded(x, 48_000, "OGG", "OPUS"),
    "dead channel": lambda x: encoded(np.column_stack([0 * x, x])),
    "inverted channel": lambda x: encoded(np.column_stack([x, -x])),
    "clipped": lambda x: encoded(np.clip(12 * x, -1, 1)),
    "very quiet": lambda x: encoded(x / 300, subtype="PCM_24"),
    "DC offset": lambda x: encoded(x + 0.4),
    "a few NaN": lambda x: with_nan(x, 5000),
    "length of 0": lambda x: stating(encoded(x), 0),
    "length too short": lambda x: stating(encoded(x), 1000),
    "length unknown": lambda x: stating(encoded(x), 2**32 - 1),
}


def cut(*arguments):
    return lambda x: (whole := encoded(np.tile(x, 4), *arguments))[: len(whole) * 3 // 4], "cut short"


UNSOUND = {
    "empty": (lambda x: b"", "it is empty"),
    "header alone": (lambda x: encoded(x)[:44], "cut short"),
    **{f"cut {name}": cut(RATE, name) for name in ("WAV", "RF64", "AIFF", "AU", "FLAC", "MP3", "OGG")},
    "cut Opus": cut(RATE, "OGG", "OPUS"),
    "cut in its header": (lambda x: encoded(x, format="AIFF")[:42], "cannot read|cut short"),
    "all NaN": (lambda x: with_nan(x, 1), "100% of its samples are NaN"),
    "no rate": (lambda x: (wav := encoded(x))[:24] + struct.pack("<I", 1) + wav[28:], "sample rate of 1 Hz"),
    "M4A": (lambda x: b"\0\0\0\x20ftypM4A " + bytes(99), "it is MP4 or M4A"),
    "SILK": (lambda x: b"#!SILK_V3" + bytes(99), "it is SILK, so convert it"),
}


def yinjie(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def through_every_command(data, folder):
    folder.mkdir(exist_ok=True)
    (path := folder / "shu4.wav").write_bytes(data)
    return (
        yinjie("listen", "--json", path),
        yinjie("align", "--json", path, "--pinyin", "shu4"),
        yinjie("enroll", folder, "-o", folder / "profile"),
    )


def found(data, folder):
    """What was heard, and the times that listening, aligning and enrolling give it."""
    heard, aligned, enrolled = through_every_command(data, folder)
    assert [heard.exit_code, aligned.exit_code, enrolled.exit_code] == [0, 0, 0]
    events = [json.loads(line) for line in heard.stdout.splitlines()]
    [syllable] = [event for event in events if event["type"] == "syllable"]
    [take], placed = Profile.load(folder / "profile").takes, json.loads(aligned.stdout)
    times = [syllable["start"], syllable["end"], placed["start"], placed["end"], len(take.pcm) / RATE]
    return (syllable["pinyin"], syllable["tone"]), times


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return found(encoded(speech()), tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("kind", SOUND)
def test_it_is_heard_as_the_clean_file_is(kind, clean, tmp_path):
    syllable, times = found(SOUND[kind](speech()), tmp_path)
    assert syllable == clean[0] == ("shu", 4)
    assert times == pytest.approx(clean[1], abs=0.1)


@pytest.mark.parametrize("kind", UNSOUND)
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_it_is_refused_with_the_cause(kind, tmp_path):
    make, cause = UNSOUND[kind]
    for result in through_every_command(make(speech()), tmp_path):
        assert result.exit_code == 1 and re.search(cause, result.stderr) and "shu4.wav" in result.stderr


def test_what_comes_before_the_cut_is_still_heard(tmp_path):
    (tmp_path / "a.wav").write_bytes(encoded(speech())[:-3000])
    result = yinjie("listen", tmp_path / "a.wav")
    assert "sh" in result.stdout and "cut short" in result.stderr


def test_tags_after_the_samples_are_not_sound(tmp_path):
    for tag in (b"LIST\4\0\0\0INFO", b"id3 \2\0\0\0ab", b"TAG" + bytes(125)):
        (tmp_path / "a.wav").write_bytes(encoded(speech()) + tag)
        assert len(read_audio(tmp_path / "a.wav")) == len(speech())


def test_an_mp3_has_no_gap_between_blocks(tmp_path):
    tone = 0.3 * np.sin(0.17 * np.arange(7 * RATE))
    (tmp_path / "a.mp3").write_bytes(encoded(tone, format="MP3"))
    assert np.abs(read_audio(tmp_path / "a.mp3") - tone)[2000:-2000].max() < 0.03


def test_a_flac_that_was_written_to_a_pipe_has_no_length(tmp_path):
    flac = encoded(speech(), format="FLAC")
    (tmp_path / "a.flac").write_bytes(flac[:22] + bytes(4) + flac[26:])
    assert np.allclose(read_audio(tmp_path / "a.flac"), speech(), atol=1e-4)


def piped(data, path):
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=[data], daemon=True).start()
    return read_audio(path)


@pytest.mark.parametrize("kind", ["inverted channel", "length of 0", "length unknown", "float"])
def test_a_pipe_is_read_as_a_file_is(kind, tmp_path):
    assert np.allclose(piped(SOUND[kind](speech()), tmp_path / "pipe"), speech(), atol=1e-4)


def test_a_pipe_that_breaks_off_is_reported(tmp_path):
    with pytest.raises(YinjieError, match="cut short"):
        piped(encoded(speech())[:-3000], tmp_path / "pipe")


def peak_bytes(action):
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def silence_then_speech(path, seconds):
    """The silence is a hole in the file, and takes no room."""
    wav = encoded(speech())
    with Path(path).open("wb") as file:
        file.write(stating(wav, 2 * RATE * seconds + len(wav) - 44)[:44])
        file.seek(2 * RATE * seconds, os.SEEK_CUR)
        file.write(wav[44:])
    return path


def test_an_hour_streams_in_constant_memory(tmp_path):
    hour = silence_then_speech(tmp_path / "shu4.wav", 3600)
    length, peak = peak_bytes(lambda: sum(map(len, stream_audio(hour))))
    assert length == 3600 * RATE + len(speech()) and peak < 5e6


def test_listening_holds_no_more_for_a_longer_file(clean, tmp_path):
    files = [silence_then_speech(tmp_path / f"{seconds}.wav", seconds) for seconds in (6, 150)]
    (_, short), (result, long) = [peak_bytes(lambda file=file: yinjie("listen", file)) for file in files]
    # The longer file's samples are 9.6 MB, and the interpreter's own tables may grow by 2 MB at any moment.
    assert "150." in result.stdout and long < short + 4e6


def test_commands_that_need_a_whole_recording_refuse_an_hour_early(clean, tmp_path):
    hour = silence_then_speech(tmp_path / "shu4.wav", 3600)
    for command in (
        ["align", hour, "--pinyin", "shu4"],
        ["listen", "--isolated", hour],
        ["enroll", tmp_path, "-o", tmp_path / "profile"],
    ):
        result, peak = peak_bytes(lambda command=command: yinjie(*command))
        assert "too long" in result.stderr and peak < 30e6
