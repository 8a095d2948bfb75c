import numpy as np
import pytest
import soundfile

from yinjie.errors import YinjieError
from yinjie.files import decode_text, read_text, replacing
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio, write_wav


@pytest.mark.parametrize(("name", "rate"), [("a.wav", 8000), ("a.flac", 44_100), ("a.ogg", 48_000), ("a.mp3", 22_050)])
def test_audio_of_any_format_becomes_mono_at_16_khz(tmp_path, name, rate):
    left = 0.5 * np.sin(2 * np.pi * 440 * np.arange(3 * rate) / rate)
    soundfile.write(tmp_path / name, np.column_stack([left, 0 * left]), rate)
    samples = read_audio(tmp_path / name)
    assert samples.dtype == np.float32 and len(samples) == pytest.approx(3 * RATE, abs=1)
    assert np.abs(np.fft.rfft(samples)).argmax() == 3 * 440
    assert samples.std() == pytest.approx(0.5 / 2**0.5, rel=0.05)


def test_wav_is_clipped_not_wrapped(tmp_path):
    write_wav(tmp_path / "new/a.wav", np.array([0.5, 3, -3], np.float32), RATE)
    assert np.allclose(read_audio(tmp_path / "new/a.wav"), [0.5, 1, -1], atol=1e-3)


@pytest.mark.parametrize("read", [read_audio, read_text])
def test_a_file_that_cannot_be_read_is_named(tmp_path, read):
    (tmp_path / "binary").write_bytes(b"\0\xff\x80" * 9)
    for name in ("binary", "missing", ""):
        with pytest.raises(YinjieError, match=f"{tmp_path.name}/?{name}"):
            read(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "gbk"])
def test_text_is_read_as_people_save_it(encoding):
    assert decode_text("你好\r\n再见\r".encode(encoding), "a file") == "你好\n再见\n"


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(YinjieError, match="kept: No space"), replacing(tmp_path / "kept") as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
