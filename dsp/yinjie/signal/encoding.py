"""Blocks of mono samples as the bytes of an audio format, without holding the whole sound in memory."""

import io
import struct
import tempfile
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Literal, get_args

import numpy as np

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.signal import Samples

Format = Literal["wav", "flac", "mp3", "opus", "ogg", "aiff", "au", "caf", "pcm"]
FORMATS: tuple[Format, ...] = get_args(Format)

_OPTIONS: dict[Format, dict[str, object]] = {
    "flac": {"format": "FLAC", "subtype": "PCM_16"},
    # At a constant bit rate, a player can tell the length of a stream that has no header.
    "mp3": {"format": "MP3", "bitrate_mode": "CONSTANT", "compression_level": 0.6},
    "opus": {"format": "OGG", "subtype": "OPUS"},
    "ogg": {"format": "OGG", "subtype": "VORBIS"},
    "aiff": {"format": "AIFF", "subtype": "PCM_16"},
    "au": {"format": "AU", "subtype": "PCM_16"},
    "caf": {"format": "CAF", "subtype": "PCM_16"},
}
_SUFFIXES: dict[str, Format] = {name: name for name in FORMATS} | {"oga": "ogg", "aif": "aiff", "raw": "pcm"}
_NOT_WRITTEN = ("m4a", "m4b", "mp4", "aac", "wma", "webm", "amr", "mka", "spx", "silk")
_UNKNOWN_LENGTH = 0xFFFFFFFF
_WHOLE_WAV_SECONDS = 30
_READ_BYTES = 2**16


def format_of(path: Path) -> Format:
    """The format that a file's suffix names. A suffix that names no audio format means WAV."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix in _NOT_WRITTEN:
        raise YinjieError(f"cannot write {path}: .{suffix} is not one of the formats {', '.join(FORMATS)}")
    return _SUFFIXES.get(suffix, "wav")


def pcm16(samples: Samples) -> bytes:
    """Signed 16-bit little-endian samples."""
    return np.clip(np.round(samples * 32768), -32768, 32767).astype("<i2").tobytes()


def encode(blocks: Iterable[Samples], rate: int, kind: Format) -> Generator[bytes, None, None]:
    """The bytes for a reader that cannot seek. Each step takes one block at most, and may give no bytes.

    PCM, MP3, Opus and Ogg come as they are made. So does WAV of more than 30 s, with a header that leaves the length
    open. The other formats must state their length first, so they wait in a temporary file.
    """
    if kind == "pcm":
        yield from map(pcm16, blocks)
    elif kind == "wav":
        yield from _wav(iter(blocks), rate)
    elif kind in ("mp3", "opus", "ogg"):
        pipe = _Pipe()
        with _sound_file(pipe, rate, kind) as sound:
            for block in blocks:
                sound.write(np.clip(block, -1, 1))
                yield pipe.take()
        yield pipe.take()
    else:
        with tempfile.TemporaryFile() as file:
            yield from (b"" for _ in _write(file, blocks, rate, kind))
            file.seek(0)
            yield from iter(lambda: file.read(_READ_BYTES), b"")


def write_audio(path: Path, blocks: Iterable[Samples], rate: int, kind: Format) -> None:
    """Write a file, which takes the place of any older one only once it is whole. A pipe or a device gets a stream."""
    if path.is_fifo() or path.is_char_device():
        try:
            with path.open("wb") as pipe:
                pipe.writelines(encode(blocks, rate, kind))
        except OSError as error:
            raise YinjieError(f"cannot write {path}: {error.strerror}") from error
        return
    with replacing(path) as file:
        for _ in _write(file, blocks, rate, kind):
            pass


def _write(file: BinaryIO, blocks: Iterable[Samples], rate: int, kind: Format) -> Iterator[None]:
    """Write to a file that can seek, one block at each step."""
    if kind in _OPTIONS:
        guarded = _Guarded(file)
        with _sound_file(guarded, rate, kind) as sound:
            for block in blocks:
                sound.write(np.clip(block, -1, 1))
                guarded.check()
                yield
            if not sound.frames:  # or libsndfile leaves the file empty, and no player opens it
                sound.write(np.zeros(1, np.float32))
        guarded.check()
        return
    size = 0
    file.write(_wav_header(rate, 0) if kind == "wav" else b"")
    for block in blocks:
        size += file.write(pcm16(block))
        yield
    if kind == "wav":
        file.seek(0)
        file.write(_wav_header(rate, size))


def _sound_file(target: object, rate: int, kind: Format) -> Any:
    import soundfile  # 2 MB, which a service that only plays sound need not pay

    try:
        return soundfile.SoundFile(target, "w", rate, 1, **_OPTIONS[kind])
    except (soundfile.LibsndfileError, ValueError) as error:
        raise YinjieError(f"libsndfile {soundfile.__libsndfile_version__} cannot write {kind}: {error}") from error


def _wav(blocks: Iterator[Samples], rate: int) -> Iterator[bytes]:
    held = bytearray()
    for block in blocks:
        held += pcm16(block)
        if len(held) > 2 * rate * _WHOLE_WAV_SECONDS:
            yield _wav_header(rate, _UNKNOWN_LENGTH) + held
            held.clear()
            yield from map(pcm16, blocks)
            return
        yield b""
    yield _wav_header(rate, len(held)) + held


def _wav_header(rate: int, size: int) -> bytes:
    """Past the 4 GiB that the format can count, the length is left open."""
    riff, data = min(size + 36, _UNKNOWN_LENGTH), min(size, _UNKNOWN_LENGTH)
    return struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", riff, b"WAVEfmt ", 16, 1, 1, rate, 2 * rate, 2, 16, b"data", data)


class _Pipe:
    """Passes on what libsndfile appends. It also goes back to fill in a header, which has been sent by then."""

    def __init__(self) -> None:
        self._fresh = bytearray()
        self._position = self._size = 0

    def take(self) -> bytes:
        data, self._fresh = bytes(self._fresh), bytearray()
        return data

    def write(self, data: bytes) -> int:
        self._fresh += data[max(0, self._size - self._position) :]
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position


class _Guarded:
    """A file for libsndfile, whose callbacks cannot raise: `check` raises what went wrong, such as a full disk."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._error: OSError | None = None

    def check(self) -> None:
        if self._error:
            raise self._error

    def write(self, data: bytes) -> int:
        try:
            self._file.write(data)
        except OSError as error:
            self._error = error
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> None:
        try:
            self._file.seek(offset, whence)
        except OSError as error:
            self._error = error

    def tell(self) -> int:
        return self._file.tell()
