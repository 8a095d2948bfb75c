"""The check that keeps a command from writing over what it reads."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import AUDIO_SUFFIXES

_Name = str | Path | None
_Identity = tuple[int, int]

# Other files may be replaced, so that a profile or a voice can be kept beside its recordings and made again.
_SOURCE_SUFFIXES = AUDIO_SUFFIXES | {".tsv", ".lab", ".textgrid"}


def refuse_overwrite(outputs: Iterable[_Name], inputs: Iterable[_Name]) -> None:
    """Raise a YinjieError if an output is one of the inputs, under any name or link. Call it before any work.

    None is passed over. As an input, `-` is the file behind standard input, and a folder also stands for the
    recordings, labels and indexes below it. For a folder of outputs, give the files that will be written.
    """
    # Folders that are missing will be made, and then `new/../a.wav` leads to `a.wav`.
    existing = {found: name for name in outputs if name and (found := _identity(os.path.realpath(name)))}
    if not existing:
        return
    for name, identity in _read_files(inputs):
        if identity in existing:
            output = existing[identity]
            which = "also an input" if str(output) == name else f"the same file as the input {name}"
            raise YinjieError(f"the output {output} is {which}; name another output, or it would be lost")


def _read_files(inputs: Iterable[_Name]) -> Iterator[tuple[str, _Identity | None]]:
    for name in filter(None, inputs):
        if name == "-":
            with suppress(OSError, ValueError, AttributeError):  # closed, or replaced by an object with no file
                yield "on standard input", _identity(sys.stdin.fileno())
            continue
        yield str(name), _identity(name)
        for folder, _, files in os.walk(name):
            sources = (Path(folder, file) for file in files if Path(file).suffix.lower() in _SOURCE_SUFFIXES)
            yield from ((str(path), _identity(path)) for path in sources)


def _identity(file: str | Path | int) -> _Identity | None:
    """None for what is not there, and for a terminal, a pipe or a device, where writing destroys nothing."""
    try:
        status = os.stat(file)  # noqa: PTH116 (it may be a descriptor)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode) else None
