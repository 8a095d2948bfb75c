"""Audio files in and out."""

import shutil
import tempfile
import wave
from collections.abc import Iterable, Iterator
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.signal import RATE, Floats, Samples, containers

_RATES = range(4000, 768_001)
_WAV_HEADER = 36
_DEAD = 1e-4  # of the strongest channel's power
_OPPOSED = -0.5  # correlation
_MOST_BROKEN = 0.01  # of the samples
_LOUDEST = 2.0**31  # floats scaled like integers pass, and their squares stay finite


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """soundfile seeks after every read, which drops frames of an MP3 and fails in a FLAC of unknown length."""
        return self.format not in ("MP3", "FLAC")


class _Converter:
    """Frames of any rate and channels to mono at `rate`. Dead channels are left out, and inverted ones turned over."""

    def __init__(self, name: str, source_rate: int, channels: int, rate: int) -> None:
        if source_rate not in _RATES:
            raise YinjieError(f"{name} states a sample rate of {source_rate} Hz; use 8 to 96 kHz")
        self._name, self._source_rate = name, source_rate
        self._resampler = soxr.ResampleStream(source_rate, rate, 1)
        self._covariance = np.zeros((channels, channels))
        self._broken = 0
        self.frames = 0

    def convert(self, block: Floats) -> Samples:
        self.frames += len(block)
        if not (finite := np.isfinite(block)).all():
            self._broken += int((~finite.any(axis=1)).sum())
            block = np.where(finite, block, np.float32(0))
        block = block.clip(-_LOUDEST, _LOUDEST)
        mono = block[:, 0] if block.shape[1] == 1 or not len(block) else block @ self._weights(block)
        samples: Samples = self._resampler.resample_chunk(mono)
        return samples

    def _weights(self, block: Floats) -> Floats:
        centred = block - block.mean(axis=0, dtype=np.float64)
        self._covariance += centred.T @ centred
        power = self._covariance.diagonal()
        alive = power >= power.max() * _DEAD
        first = alive.argmax()
        opposed = self._covariance[first] < _OPPOSED * np.sqrt(power[first] * power)
        return np.asarray(np.where(opposed, -1, 1) * alive / alive.sum(), np.float32)

    def finish(self, *, cut_short: bool) -> Iterator[Samples]:
        """The last samples, and only then the error, so that what there is can still be heard."""
        yield self._resampler.resample_chunk(np.zeros(0, np.float32), last=True)
        if cut_short:
            seconds = self.frames / self._source_rate
            raise YinjieError(f"{self._name} is cut short or damaged after {seconds:.1f} s; copy or export it again")
        if self._broken > _MOST_BROKEN * self.frames:
            share = self._broken / self.frames
            raise YinjieError(f"{self._name} is damaged: {share:.0%} of its samples are NaN or infinite")


def stream_audio(path: str | Path, rate: int = RATE) -> Iterator[Samples]:
    """A file of any common format as `read_audio` gives it, in blocks of about two seconds.

    A file that is cut short or damaged gives what it has, and then raises YinjieError.
    """
    try:
        with Path(path).open("rb") as file:
            yield from stream_opened(file, str(path), rate)
    except OSError as error:
        raise YinjieError(f"cannot read {path}: {error.strerror}") from error


def stream_opened(file: BinaryIO, name: str, rate: int = RATE) -> Iterator[Samples]:
    """`stream_audio` for an open file. From a pipe, 16-bit WAV comes as it arrives, and the rest once it has ended."""
    if file.seekable():
        yield from _decoded(file, name, rate)
        return
    head = file.peek(_WAV_HEADER) if isinstance(file, BufferedReader) else b""
    if head[8:16] == b"WAVEfmt " and head[20:22] == b"\1\0" and head[34:36] == b"\x10\0":
        yield from _live_wav(file, name, rate)
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(file, copy)
        yield from _decoded(copy, name, rate)


def _decoded(file: BinaryIO, name: str, rate: int) -> Iterator[Samples]:
    file.seek(0)
    if not file.read(1):
        raise YinjieError(f"cannot read {name}: it is empty")
    if kind := containers.foreign_format(file):
        yield from _through_ffmpeg(file, name, rate, kind)
        return
    try:
        sound = _Sound(containers.with_true_length(file))
    except soundfile.LibsndfileError as error:
        raise YinjieError(f"cannot read {name} as WAV, FLAC, MP3 or Ogg: {error.error_string}") from error
    with sound:
        converter = _Converter(name, sound.samplerate, sound.channels, rate)
        try:
            while len(block := sound.read(2 * sound.samplerate, dtype="float32", always_2d=True)):
                yield converter.convert(block)
            cut_short = containers.is_cut_short(file, sound.format, sound.extra_info, sound.frames - converter.frames)
        except soundfile.LibsndfileError:
            cut_short = True
    yield from converter.finish(cut_short=cut_short)


def _through_ffmpeg(file: BinaryIO, name: str, rate: int, kind: containers.ForeignFormat) -> Iterator[Samples]:
    from yinjie.signal.ffmpeg import decoding

    with decoding(file, name, kind) as sound:
        converter, cut_short = _Converter(name, sound.rate, sound.channels, rate), False
        try:
            yield from map(converter.convert, sound.blocks)
        except EOFError:
            cut_short = True
    yield from converter.finish(cut_short=cut_short)


def _live_wav(pipe: BinaryIO, name: str, rate: int) -> Iterator[Samples]:
    try:
        with wave.open(pipe, "rb") as header:
            source_rate, channels, stated = header.getframerate(), header.getnchannels(), header.getnframes()
    except (wave.Error, EOFError, RuntimeError) as error:
        raise YinjieError(f"cannot read {name} as WAV: {str(error) or 'it ends in its header'}") from error
    converter, width = _Converter(name, source_rate, channels, rate), 2 * channels
    # A recorder cannot know the length when it writes the header, so the samples run to the stream's end.
    while data := pipe.read(width * (source_rate // 20)):
        pcm = np.frombuffer(data, "<i2", len(data) // width * channels).reshape(-1, channels)
        yield converter.convert(pcm / np.float32(32768))
    yield from converter.finish(cut_short=containers.lacks_bytes(stated * width, converter.frames * width))


def read_audio(path: str | Path, rate: int = RATE) -> Samples:
    """A whole file as float32 of shape (n,), with full scale at 1, at `rate` Hz."""
    return np.concatenate(list(stream_audio(path, rate)))


def gathered(blocks: Iterable[Samples], name: str, longest_seconds: int) -> Samples:
    """Blocks at 16 kHz as one array. A recording that is too long is refused before it fills the memory."""
    kept, length = [], 0
    for block in blocks:
        kept.append(block)
        length += len(block)
        if length > longest_seconds * RATE:
            raise YinjieError(f"{name} is too long: it may last {longest_seconds} s, so split it")
    return np.concatenate(kept)


def write_wav(path: str | Path, samples: Samples, rate: int) -> None:
    """Write samples of shape (n,), from -1 to 1, at `rate` Hz, as 16-bit WAV."""
    with replacing(path) as file:
        soundfile.write(file, np.clip(samples, -1, 1), rate, format="WAV", subtype="PCM_16")
