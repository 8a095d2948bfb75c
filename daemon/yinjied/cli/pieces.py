"""Standard input as text, piece by piece as its writer sends it."""

import asyncio
import codecs
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial

from yinjie.errors import YinjieError

_READ_BYTES = 4096
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class PieceDecoder:
    """UTF-8, UTF-16 with a byte-order mark, or GB18030. A character may be cut between two reads."""

    def __init__(self) -> None:
        self._decoder: codecs.IncrementalDecoder | None = None
        self._undecided = b""

    def decode(self, data: bytes, *, final: bool) -> str:
        try:
            if self._decoder is None:
                data, self._undecided = self._undecided + data, b""
                if data.isascii():
                    return data.decode()
                if not (encoding := _encoding_of(data, final)):
                    self._undecided = data
                    return ""
                self._decoder = codecs.getincrementaldecoder(encoding)()
            return self._decoder.decode(data, final).replace("\ufeff", "")
        except UnicodeError as error:
            raise YinjieError(f"standard input is not text in UTF-8, GB18030 or UTF-16: {error}") from error


def _encoding_of(data: bytes, final: bool) -> str | None:
    """None until there is enough to tell. Two bytes of GB18030 can pass for UTF-8, but then for no Chinese."""
    if data.startswith(_UTF16_MARKS):
        return "utf-16"
    if len(data) < 2 and not final:
        return None
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(data, final)
    except UnicodeDecodeError:
        return "gb18030"
    return "utf-8" if final or max(text, default="") >= "\u0800" or len(text) > 8 else None


class PieceReader:
    def __init__(self) -> None:
        self._input = InputReader()
        self._decoder = PieceDecoder()
        self._ended = False

    async def read(self, seconds: float | None = None) -> str:
        """The next piece. It is empty at the end, or if nothing was written within `seconds`."""
        while not self._ended:
            try:
                async with asyncio.timeout(seconds):
                    data = await self._input.read()
            except TimeoutError:
                break
            self._ended = not data
            if text := self._decoder.decode(data, final=self._ended):
                return text
        return ""


class InputReader:
    """Reads on a thread, since standard input may be a pipe, a file or a terminal."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._reads: asyncio.Queue[bytes | OSError] = asyncio.Queue(16)
        threading.Thread(target=self._pump, name="stdin", daemon=True).start()

    async def read(self) -> bytes:
        """The next bytes that were written, or none at the end."""
        if isinstance(data := await self._reads.get(), OSError):
            raise YinjieError(f"cannot read standard input: {data.strerror}")
        return data

    def _pump(self) -> None:
        read = _unbuffered_read()
        with suppress(RuntimeError, CancelledError):  # the command has ended first
            while True:
                data: bytes | OSError
                try:
                    data = read(_READ_BYTES)
                except OSError as error:
                    data = error
                asyncio.run_coroutine_threadsafe(self._reads.put(data), self._loop).result()
                if not data or isinstance(data, OSError):
                    return


def _unbuffered_read() -> Callable[[int], bytes]:
    """A thread that waits inside Python's own buffer holds its lock, and the exit would then abort."""
    try:
        return partial(os.read, sys.stdin.fileno())
    except OSError:  # replaced by an object with no file
        return sys.stdin.buffer.read
