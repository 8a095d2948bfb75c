"""The voice file: a preamble, aligned arrays, then a JSON directory of them. Reading maps it into memory.

This is version 1. All numbers are little-endian, and arrays start at multiples of 64 bytes. tables.py defines their
rows.

    preamble, 24 bytes       YJVOICE, a zero byte, the version (32 bits), the directory's CRC-32 and offset (64 bits)
    audio                    16-bit samples at 24 kHz, without the silence around each recording
    marks                    pitch marks: position, pitch, level, spectral change
    units                    syllables: recording, marks, pinyin, word, place in it, grade, pitch contour, edge cepstra
    addresses                each recording's first unit
    companions.*, contexts.* inverted indexes: sorted 64-bit BLAKE2s keys, bounds, postings
    directory                JSON: each array's offset, length and CRC-32; credit, licence, pitch, pace, tables of names
"""

import json
import mmap
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.speak.selection.tables import MARK, UNIT, Table

VERSION = 1

_MAGIC = b"YJVOICE\0"
_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, the directory's CRC-32 and its offset
_ALIGNMENT = 64
_TYPES: dict[str, np.dtype[Any]] = {
    "audio": np.dtype("<i2"),
    "marks": MARK,
    "units": UNIT,
    "addresses": np.dtype("<u4"),
    **{
        f"{index}.{part}": np.dtype(kind)
        for index in ("companions", "contexts")
        for part, kind in (("keys", "<u8"), ("bounds", "<u4"), ("postings", "<u4"))
    },
}
_LARGE = ("audio", "marks")


class VoiceWriter:
    """Writes arrays one after another, each in as many pieces as is handy."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.arrays: dict[str, list[int]] = {}
        self.facts: dict[str, Any] = {}

    def append(self, name: str, rows: Table) -> None:
        """Add rows to the array that is being written, or begin the next."""
        if name not in self.arrays:
            self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
        offset, count, checksum = self.arrays.get(name, (self._file.tell(), 0, 0))
        data = rows.astype(_TYPES[name], copy=False).tobytes()
        self._file.write(data)
        self.arrays[name] = [offset, count + len(rows), zlib.crc32(data, checksum)]


@contextmanager
def writing(path: str | Path) -> Iterator[VoiceWriter]:
    """A writer whose file appears at `path` only when it is complete."""
    with replacing(path) as file:
        file.write(bytes(_PREAMBLE.size))
        writer = VoiceWriter(file)
        yield writer
        offset, directory = file.tell(), json.dumps({"arrays": writer.arrays, "facts": writer.facts}).encode()
        file.write(directory)
        file.seek(0)
        file.write(_PREAMBLE.pack(_MAGIC, VERSION, zlib.crc32(directory), offset))


def read(path: Path, *, thorough: bool = False) -> tuple[Mapping[str, Any], Mapping[str, Table]]:
    """A voice file's facts and arrays. Checksums of the audio and its marks are verified only if `thorough`."""
    try:
        with path.open("rb") as file:
            preamble = file.read(_PREAMBLE.size)
            if len(preamble) < _PREAMBLE.size or not preamble.startswith(_MAGIC):
                raise YinjieError(f"{path} is not a voice; make one with `yinjie voice build`")
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise YinjieError(f"cannot read the voice {path}: {error.strerror}") from error
    _, version, checksum, offset = _PREAMBLE.unpack(preamble)
    if version > VERSION:
        raise YinjieError(f"{path} is a voice of format {version}, and this Yinjie reads {VERSION}; upgrade Yinjie")
    try:
        _verify(data[offset:], checksum, "directory")
        directory, arrays = json.loads(data[offset:]), {}
        for name, kind in _TYPES.items():
            start, count, checksum = directory["arrays"][name]
            arrays[name] = np.frombuffer(data, kind, count, start)
            if thorough or name not in _LARGE:
                _verify(arrays[name].view(np.uint8).data, checksum, name)
        return directory["facts"], arrays
    except (ValueError, KeyError, TypeError) as error:
        raise YinjieError(f"the voice {path} is damaged or cut short ({error}); build or install it again") from error


def _verify(data: bytes | memoryview, checksum: int, name: str) -> None:
    if zlib.crc32(data) != checksum:
        raise ValueError(f"wrong checksum: {name}")
