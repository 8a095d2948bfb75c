"""Reading text as people save it, and writing files that are never left half done."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from yinjie.errors import YinjieError

# The second line needs ffmpeg. Without it, a folder's scan should say so and not pass them over.
AUDIO_SUFFIXES = frozenset(
    [".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".au", ".caf"]
) | frozenset([".m4a", ".aac", ".wma", ".amr", ".3gp", ".webm", ".mp4"])

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode_text(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32 with a byte-order mark, or GB18030 (so GBK too); lines end in a line feed."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    text: str | None
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or _is_mostly_utf8(data):
            line = error.object[: error.start].decode(error.encoding, "ignore").count("\n") + 1
            raise YinjieError(
                f"{name} is {error.encoding.upper()}, but is cut short or mixed with another encoding in line {line}"
            ) from error
        text = _as_gb18030(data)
    if text is None or "\0" in text:
        raise YinjieError(f"{name} is not text in UTF-8, GB18030 or UTF-16 with a byte-order mark; save it as UTF-8")
    # Files that were joined keep their marks, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _is_mostly_utf8(data: bytes) -> bool:
    """Nearly any bytes are valid GB18030, so one bad byte would turn all the rest into nonsense."""
    text = data.decode(errors="replace")
    return len(re.findall("[\u3000-\u9fff\uff00-\uffef]", text)) >= 2 * text.count("\ufffd")


def _as_gb18030(data: bytes) -> str | None:
    """None also for Big5, whose commonest characters come out as kana, Cyrillic and private-use ones."""
    try:
        text = data.decode("gb18030")
    except UnicodeDecodeError:
        return None
    strange = len(re.findall("[\u0400-\u04ff\u3040-\u30ff\ue000-\uf8ff]", text))
    return None if 4 * strange > sum(not char.isascii() for char in text) else text


def read_text(path: str | Path) -> str:
    """The text of a file, decoded by `decode_text`."""
    try:
        return decode_text(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise YinjieError(f"cannot read {path}: {error.strerror}") from error


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file to write that takes the place of `path` only once it is whole and on disk."""
    target = Path(path)
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise YinjieError(f"cannot write {path}: {error.strerror}") from error


def take_label(stem: str) -> str:
    """What a recording is named for: `ma1` in `ma1_2`, and in `ma1-2` or `ma1 (2)`, as copies are named."""
    return re.split(r"[-_ (（.]", stem.strip())[0]
