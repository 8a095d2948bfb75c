import io
import os
import resource
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile

from yinjie.errors import YinjieError
from yinjie.signal.audiofile import read_audio
from yinjie.signal.encoding import FORMATS, encode, format_of, write_audio

RATE = 24_000
SECOND = (0.5 * np.sin(2 * np.pi * 440 * np.arange(RATE) / RATE)).astype(np.float32)


@pytest.mark.parametrize("kind", sorted(set(FORMATS) - {"pcm"}))
def test_a_file_and_a_stream_hold_the_whole_sound(kind, tmp_path):
    write_audio(tmp_path / "file", [SECOND] * 2, RATE, kind)
    (tmp_path / "stream").write_bytes(b"".join(encode([SECOND] * 2, RATE, kind)))
    for path in (tmp_path / "file", tmp_path / "stream"):
        assert soundfile.info(path).format == {"opus": "OGG"}.get(kind, kind.upper())
        samples = read_audio(path, RATE)
        assert len(samples) / RATE == pytest.approx(2, abs=0.12)
        assert np.abs(np.fft.rfft(samples[RATE // 2 :][:RATE])).argmax() == 440
        assert samples.std() == pytest.approx(SECOND.std(), rel=0.1)


@pytest.mark.parametrize(("kind", "seconds"), [("pcm", 1), ("mp3", 1), ("opus", 3), ("wav", 31)])
def test_bytes_come_long_before_the_end(kind, seconds):
    blocks = iter([SECOND] * 100)
    size = 0
    for chunk in encode(blocks, RATE, kind):
        if (size := size + len(chunk)) > 2000:
            break
    assert len(list(blocks)) >= 100 - seconds


def test_a_short_wav_states_its_length_and_a_long_one_can_be_read():
    with wave.open(io.BytesIO(b"".join(encode([SECOND], RATE, "wav")))) as short:
        assert short.getnframes() == RATE
    assert soundfile.info(io.BytesIO(b"".join(encode([SECOND] * 40, RATE, "wav")))).frames == 40 * RATE


def test_the_suffix_names_the_format():
    assert [format_of(Path(name)) for name in ("a.MP3", "a.oga", "a", "a.1")] == ["mp3", "ogg", "wav", "wav"]
    with pytest.raises(YinjieError, match="not one of the formats"):
        format_of(Path("a.m4a"))


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_bytes)
        write_audio(pipe, [SECOND], RATE, "pcm")
    assert (len(received.result()), pipe.is_fifo()) == (2 * RATE, True)


@pytest.mark.parametrize("kind", ["wav", "mp3", "flac"])
def test_a_disk_with_no_room_leaves_the_older_file(kind, tmp_path):
    (path := tmp_path / "a").write_bytes(b"older")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(YinjieError, match="File too large"):
            write_audio(path, [SECOND] * 3, RATE, kind)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"older"]
