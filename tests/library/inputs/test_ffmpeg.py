"""What phones and browsers record, read through ffmpeg."""

import io
import subprocess

import numpy as np
import pytest

from support.recorded import hiss, scene
from yinjie.errors import YinjieError
from yinjie.signal import RATE, containers
from yinjie.signal.audiofile import read_audio, stream_opened, write_wav

SAMPLES = scene(0.3, "dian4", "hua4", 0.3)[0]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phones")
    # The noise makes the M4A file longer than ffmpeg's buffer, so that it must seek for the index at the end.
    write_wav(folder / "a.wav", np.concatenate([SAMPLES, hiss(6, 0.05)]), RATE)
    outputs = "-ar 44100 -ac 2 -b:a 128k a.m4a -movflags +faststart indexed.m4a -compression_level 0 a.webm"
    subprocess.run(["ffmpeg", "-v", "error", "-i", "a.wav", *outputs.split()], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", ["a.m4a", "a.webm"])
def test_a_file_or_an_upload_gives_the_same_sound_at_the_same_time(folder, name):
    samples = np.concatenate(list(stream_opened(io.BytesIO((folder / name).read_bytes()), name)))
    assert len(samples) == pytest.approx(len(SAMPLES) + 6 * RATE, abs=0.05 * RATE)
    loudness = [np.abs(each[: len(SAMPLES) // 320 * 320]).reshape(-1, 320).mean(axis=1) for each in (samples, SAMPLES)]
    assert np.corrcoef(*loudness)[0, 1] > 0.95


@pytest.mark.parametrize(("name", "cause"), [("a.m4a", "moov atom not found"), ("indexed.m4a", "damaged after [2-5]")])
def test_half_a_file_is_an_error(folder, tmp_path, name, cause):
    data = (folder / name).read_bytes()
    (tmp_path / name).write_bytes(data[: len(data) // 2])
    with pytest.raises(YinjieError, match=cause):
        read_audio(tmp_path / name)


def test_without_ffmpeg_the_error_says_what_to_install(folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    with pytest.raises(YinjieError, match=r"it is MP4 or M4A, which needs ffmpeg.*apt install ffmpeg"):
        read_audio(folder / "a.m4a")


def test_ffmpeg_opens_no_file_that_a_recording_names(folder, tmp_path, monkeypatch):
    """Even if a playlist came as far as ffmpeg's reader of playlists."""
    monkeypatch.setattr(containers, "foreign_format", lambda _: containers.ForeignFormat("a list", "hls"))
    (tmp_path / "list.m4a").write_text(
        f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\nfile:{folder}/indexed.m4a\n#EXT-X-ENDLIST\n"
    )
    with pytest.raises(YinjieError, match="not on whitelist"):
        read_audio(tmp_path / "list.m4a")
