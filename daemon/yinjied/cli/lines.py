"""Standard input as lines, as a serial port or a TCP port brings them."""

import codecs
import re
from collections.abc import Iterator

from yinjie.errors import YinjieError
from yinjied.messages.commands import MAX_PAYLOAD_BYTES
from yinjied.messages.payloads import decode_short

# Devices also end a line with NUL or ETX. None of these bytes is ever part of a character in UTF-8 or GB18030.
_LINE_END = re.compile(rb"[\r\n\0\x03]")
_CONTROLS = re.compile(rb"[\x01-\x08\x0b-\x1f\x7f]")
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class LineSplitter:
    """Decodes each line by itself, so that a bad one costs no other. With no `encoding`, it tells which one it is."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._utf16: codecs.IncrementalDecoder | None = None
        self._has_begun = False
        self._rest = b""

    def feed(self, data: bytes) -> Iterator[str | YinjieError]:
        """Each line that is complete and not blank, or what is wrong with it. Empty data means the end."""
        has_ended = not data
        if not self._has_begun:
            data, self._rest = self._rest + data, b""
            self._has_begun = data not in (b"\xff", b"\xfe")
            if data.startswith(_UTF16_MARKS):
                self._utf16, self._encoding = codecs.getincrementaldecoder("utf-16")("replace"), "utf-8"
        data = self._utf16.decode(data, has_ended).encode() if self._utf16 else data
        *lines, rest = _LINE_END.split(self._rest + data + b"\n" * has_ended)
        self._rest = rest[: MAX_PAYLOAD_BYTES + 1]
        for line in lines:
            try:
                if len(line) > MAX_PAYLOAD_BYTES:
                    raise YinjieError(f"the line has more than {MAX_PAYLOAD_BYTES} bytes")
                if text := decode_short(_CONTROLS.sub(b"", line), "the line", self._encoding).strip():
                    yield text
            except YinjieError as error:
                yield error
