"""Decoding, with the ffmpeg program, the formats that phones and browsers record in."""

import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, BinaryIO, NamedTuple

import numpy as np

from yinjie.errors import YinjieError
from yinjie.signal import Floats
from yinjie.signal.containers import ForeignFormat

_AU_HEADER = struct.Struct(">4s5I")
_BLOCK_FRAMES = 32_768


class Decoded(NamedTuple):
    """`blocks` are of shape (frames, channels). They raise EOFError at their end if the file is damaged."""

    rate: int
    channels: int
    blocks: Iterator[Floats]


def _command(program: str, demuxer: str) -> list[str]:
    """A file may name other files or addresses. With these two protocols, ffmpeg can open nothing but its input.

    The cache lets it seek in a pipe, since an M4A file's index is often at its end.
    """
    source = f"-protocol_whitelist cache,pipe -f {demuxer} -read_ahead_limit -1 -i cache:pipe:0"
    sink = "-map 0:a:0 -map_metadata -1 -c:a pcm_f32be -f au pipe:1"
    return [program, *f"-nostdin -v error -threads 1 {source} {sink}".split()]


@contextmanager
def decoding(file: BinaryIO, name: str, kind: ForeignFormat) -> Iterator[Decoded]:
    """The first sound track of a seekable file. The program is stopped when the block is left."""
    if not kind.demuxer:
        raise YinjieError(f"cannot read {name}: it is {kind.name}, so convert it to WAV, FLAC, MP3 or Ogg")
    if not (program := shutil.which("ffmpeg")):
        advice = "install that (`sudo apt install ffmpeg`), or convert the file to WAV, FLAC, MP3 or Ogg"
        raise YinjieError(f"cannot read {name}: it is {kind.name}, which needs ffmpeg; {advice}")
    with tempfile.TemporaryFile() as copy, tempfile.TemporaryFile() as log:
        file.seek(0)
        shutil.copyfileobj(file, copy)
        copy.seek(0)
        try:
            process = subprocess.Popen(_command(program, kind.demuxer), stdin=copy, stdout=subprocess.PIPE, stderr=log)
        except OSError as error:
            raise YinjieError(f"cannot read {name}: {program} does not start: {error.strerror}") from error
        with process:
            try:
                assert process.stdout, "it was asked for"
                if len(header := process.stdout.read(_AU_HEADER.size)) < _AU_HEADER.size:
                    process.wait()
                    raise YinjieError(f"cannot read {name}: it is {kind.name}, but {_fault(log)}")
                _, start, _, _, rate, channels = _AU_HEADER.unpack(header)
                process.stdout.read(start - _AU_HEADER.size)
                yield Decoded(rate, channels, _blocks(process, process.stdout, channels, log))
            finally:
                process.kill()


def _blocks(process: "subprocess.Popen[bytes]", pipe: IO[bytes], channels: int, log: IO[bytes]) -> Iterator[Floats]:
    while data := pipe.read(4 * channels * _BLOCK_FRAMES):
        yield (
            np.frombuffer(data, ">f4", len(data) // (4 * channels) * channels).reshape(-1, channels).astype(np.float32)
        )
    if process.wait() or _errors(log):
        raise EOFError


def _errors(log: IO[bytes]) -> list[str]:
    """Without the cache's complaints, which come with every seek in a pipe."""
    log.seek(0)
    lines = log.read(65_536).decode(errors="replace").splitlines()
    return [line.rpartition("] ")[2] for line in lines if not line.startswith(("[cache", " "))]


def _fault(log: IO[bytes]) -> str:
    errors = _errors(log)
    if any("matches no streams" in line for line in errors):
        return "it has no sound track"
    return f"it is cut short or damaged; ffmpeg says: {errors[0] if errors else 'nothing'}"
