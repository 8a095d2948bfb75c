from threading import Timer
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from yinjie.errors import YinjieError
from yinjie.signal import RATE
from yinjied.audio import files, lead_in, streams
from yinjied.audio.capture import Capture
from yinjied.audio.playback import PlaybackBuffer
from yinjied.audio.portaudio import Device, choose_device

NAMES = ["HDA Intel: Analog (hw:0,0)", "HDA Intel: HDMI (hw:0,3)", "USB Audio (hw:1,0)", "sysdefault", "pulse"]
DEVICES = [Device(index, name, 2, 48_000, name == "pulse") for index, name in enumerate(NAMES)]


@pytest.mark.parametrize(("name", "index"), [(None, 4), ("default", 4), ("usb", 2), ("hw:0,3", 1), (NAMES[0], 0)])
def test_a_device_is_chosen_by_any_part_of_its_name(name, index):
    assert choose_device(DEVICES, "speaker", name).index == index


@pytest.mark.parametrize(("name", "cause"), [("intel", "more than one .*Analog.*HDMI"), ("jabra", "no speaker .*USB")])
def test_a_name_that_fits_none_or_several_lists_the_choices(name, cause):
    with pytest.raises(YinjieError, match=cause):
        choose_device(DEVICES, "speaker", name)


def drain(capture):
    return list(iter(lambda: capture.read(0), None))


@pytest.mark.parametrize(("rate", "channels"), [(8_000, 1), (16_000, 1), (44_100, 2), (48_000, 4)])
def test_any_format_becomes_mono_at_16_khz(rate, channels):
    capture = Capture()
    tone = np.sin(2 * np.pi * 440 * np.arange(2 * rate) / rate).astype(np.float32)
    for block in np.split(tone, 50):
        capture.write(block.repeat(channels).tobytes(), rate, channels)
    heard = np.concatenate([block.samples for block in drain(capture)])[RATE // 4 :][:RATE]
    assert np.abs(np.fft.rfft(heard)).argmax() == 440
    assert heard.std() == pytest.approx(0.707, abs=0.01)


def test_a_listener_that_falls_behind_loses_counted_audio_but_not_time():
    capture, block = Capture(), np.zeros(640, np.float32).tobytes()
    for _ in range(300):
        capture.write(block, RATE, 1)
    kept = drain(capture)
    capture.write(block, RATE, 1)
    assert (len(kept), capture.overflows, capture.read(0).lost) == (250, 50, 50 * 640)


@pytest.mark.parametrize("bound", [("FOLDER_FILES", 3), ("FOLDER_BYTES", files._FILE_BYTES + 5 * RATE)])
def test_the_folder_keeps_the_newest_speech_and_all_that_is_not_its_own(tmp_path, monkeypatch, bound):
    monkeypatch.setattr(files, *bound)
    (tmp_path / "speech-of-mine.wav").touch()
    folder = files.WavFolder(tmp_path, RATE)
    for extra in range(6):
        folder.write(np.zeros(RATE + extra, np.float32))
        folder.rest()
    sizes = [path.stat().st_size for path in sorted(tmp_path.iterdir())]
    assert sizes == [44 + 2 * (RATE + extra) for extra in (3, 4, 5)] + [0]


@pytest.fixture
def usb_card(monkeypatch):
    """It offers only 48 kHz stereo, and gives one block a moment after it is started."""

    def stream(samplerate, channels, callback, **_):
        if (samplerate, channels) != (48_000, 2):
            raise OSError("Invalid sample rate")
        block = bytes(8), 1, SimpleNamespace(currentTime=0, inputBufferAdcTime=0), SimpleNamespace(input_overflow=0)
        return Mock(latency=0.1, start=Timer(0.05, callback, block).start)

    monkeypatch.setattr(streams, "library", lambda: Mock(RawInputStream=stream, PortAudioError=OSError))
    monkeypatch.setattr(streams, "list_devices", lambda kind: [Device(0, "USB", 2, 44_100, True)])


def test_a_card_that_offers_one_format_is_opened_in_it(usb_card):
    assert streams.InputStream("usb", Capture()).rate == 48_000


def test_a_stream_is_open_only_once_its_first_block_has_come(usb_card, monkeypatch):
    blocks = []

    def copy(stream, *block):
        blocks.append(block)
        stream._called += 1

    monkeypatch.setattr(streams, "_STALL_SECONDS", 60)
    monkeypatch.setattr(streams.InputStream, "_copy", copy)
    streams.InputStream("usb", Capture())
    assert len(blocks) == 1


@pytest.mark.parametrize("seconds", [0, 0.5])
def test_a_lead_in_comes_after_a_silence_and_not_between_messages(seconds, monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(lead_in, "time", SimpleNamespace(monotonic=lambda: clock.now))
    playback, reference = PlaybackBuffer(), []
    playback.reference.attach(lambda block, rate: reference.append(block))
    speaker = lead_in.LeadIn(playback, seconds)

    def played_before_speech(silence):
        clock.now += silence
        reference.clear()
        playback.add(np.full(320, 0.5, np.float32))
        blocks = []
        while not playback.idle:
            blocks.append(speaker.pull(320, RATE, 0))
            clock.now += 0.02
        assert np.array_equal(blocks, reference) and (blocks[-1] == 0.5).all()
        assert all(0.0005 < block.std() < 0.002 for block in blocks[:-1]), "faint, but a signal"
        return 0.02 * (len(blocks) - 1)

    assert [played_before_speech(silence) for silence in (0, 0, 1, 5)] == [seconds, 0, 0, seconds]
