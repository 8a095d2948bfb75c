"""What an audio file's framing says of its length. libsndfile reads what it finds, and is silent about the rest."""

import io
import re
import struct
from contextlib import suppress
from typing import BinaryIO, NamedTuple

_UNKNOWN_SIZE = 0x7F00_0000  # a recorder that cannot seek back writes about 2 or 4 GiB
_MOST_CHUNKS = 100
_LONGEST_OGG_PAGE = 65_307
_OGG_HEADER = 27
_END_OF_STREAM = 4
_LOGGED_SHORTFALL = re.compile(r"(?:SSND|Data Size|Riff size|riff) *: (\d+) \(should be (\d+)\)")


class ForeignFormat(NamedTuple):
    """A format that phones and browsers record in, and that libsndfile cannot read."""

    name: str
    demuxer: str | None
    """ffmpeg's name for it, if ffmpeg reads it."""


_FOREIGN = {
    rb"....ftyp": ForeignFormat("MP4 or M4A", "mov"),
    rb"\xff[\xf1\xf9]": ForeignFormat("AAC", "aac"),
    rb"\x1aE\xdf\xa3": ForeignFormat("WebM", "matroska"),
    rb"#!AMR": ForeignFormat("AMR", "amr"),
    rb".?#!SILK": ForeignFormat("SILK", None),
    rb"0&\xb2u": ForeignFormat("WMA", "asf"),
}


def _read_at(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def foreign_format(file: BinaryIO) -> ForeignFormat | None:
    head = _read_at(file, _after_tag(file), 12)
    return next((kind for magic, kind in _FOREIGN.items() if re.match(magic, head, re.DOTALL)), None)


def _after_tag(file: BinaryIO) -> int:
    """Where the sound begins, after any ID3 tag."""
    head = _read_at(file, 0, 10)
    return 10 + sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])) if head.startswith(b"ID3") else 0


def lacks_bytes(stated: int, found: int) -> bool:
    """Whether sound is missing. Some writers count the header's bytes in with the samples'."""
    return found + 64 < stated < _UNKNOWN_SIZE


def _wav_data(file: BinaryIO) -> tuple[int, int] | None:
    """Where a WAV file's samples start, and their stated size."""
    if not re.fullmatch(rb"RIFF....WAVE", _read_at(file, 0, 12), re.DOTALL):
        return None
    offset = 12
    for _ in range(_MOST_CHUNKS):
        if len(header := _read_at(file, offset, 8)) < 8:
            break
        name, size = struct.unpack("<4sI", header)
        if name == b"data":
            return offset + 8, size
        offset += 8 + size + size % 2
    return None


def _is_metadata(file: BinaryIO, offset: int, length: int) -> bool:
    header = _read_at(file, offset, 8)
    if len(header) < 8 or header.startswith((b"ID3", b"TAG", b"APETAG", b"LIST")):
        return True
    return bool(re.match(rb"[ -~]{4}", header)) and int.from_bytes(header[4:], "little") <= length - offset


class _Amended(io.RawIOBase):
    """A file in which the bytes at `offset` read as `amendment`."""

    def __init__(self, file: BinaryIO, offset: int = 0, amendment: bytes = b"") -> None:
        self._file, self._offset, self._amendment = file, offset, amendment

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        # A damaged header sends libsndfile out of bounds, and an error in its callback could only be printed.
        with suppress(OSError, ValueError):
            self._file.seek(offset, whence)
        return self._file.tell()

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        first = self._offset - self._file.tell()
        data = bytearray(self._file.read(len(buffer)))
        for place, byte in enumerate(self._amendment, first):
            if 0 <= place < len(data):
                data[place] = byte
        buffer[: len(data)] = data
        return len(data)


def with_true_length(file: BinaryIO) -> io.RawIOBase:
    """The file from its start. A recorder that was killed leaves a WAV header that states too little; this mends it."""
    length, amended = file.seek(0, io.SEEK_END), _Amended(file)
    if data := _wav_data(file):
        start, size = data
        if not any(_is_metadata(file, start + size + padding, length) for padding in {0, size % 2}):
            amended = _Amended(file, start - 4, struct.pack("<I", min(length - start, 2**32 - 2)))
    amended.seek(0)
    return amended


def is_cut_short(file: BinaryIO, format_name: str, log: str, missing_frames: int) -> bool:
    """From libsndfile's name for the format, its log, and how many frames it promised and did not give."""
    length = file.seek(0, io.SEEK_END)
    if data := _wav_data(file):
        return lacks_bytes(data[1], length - data[0])
    if format_name == "OGG":
        return not _ends_its_stream(_read_at(file, max(0, length - 2 * _LONGEST_OGG_PAGE), 2 * _LONGEST_OGG_PAGE))
    if format_name == "MP3":
        return missing_frames > 2 * 1152 and _counts_its_frames(file)
    if format_name == "FLAC":
        return 0 < missing_frames < 2**36  # beyond that, the count stands for unknown
    return any(lacks_bytes(int(stated), int(found)) for stated, found in _LOGGED_SHORTFALL.findall(log))


def _ends_its_stream(tail: bytes) -> bool:
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _OGG_HEADER:
        return False
    body = _OGG_HEADER + page[_OGG_HEADER - 1]
    return bool(page[5] & _END_OF_STREAM) and len(page) >= body + sum(page[_OGG_HEADER:body])


def _counts_its_frames(file: BinaryIO) -> bool:
    """Without a Xing header, an MP3's length is only a guess from its first bit rate."""
    return bool(re.search(b"Xing|Info", _read_at(file, _after_tag(file), 64)))
