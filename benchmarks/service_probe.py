"""`yinjie`, with probes that the service's benchmarks read from its output. $PROBE names the one to attach."""

import asyncio
import os
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

from yinjied.cli import main

# The soak's blocks are longer than a device's, so that handing them between threads is not most of its work.
_FAST_BLOCK_SECONDS = 1.0


def tell(*words: object) -> None:
    os.write(1, f"probe {' '.join(map(str, words))}\n".encode())


def time_first_samples() -> None:
    """Tell the monotonic time at which the device is handed a block of sound after one of silence."""
    from yinjied.audio.streams import OutputStream

    copy, was_silent = OutputStream._copy, True

    def timed(stream: OutputStream, data: Any, *rest: Any) -> None:
        nonlocal was_silent
        copy(stream, data, *rest)
        silent = data[:] == bytes(len(data))
        if was_silent and not silent:
            tell("handed", time.monotonic())
        was_silent = silent

    patch.object(OutputStream, "_copy", timed).start()


def hurry() -> None:
    """Let files stand in for devices with no clock. Each SIGUSR1 plays the input once more; SIGUSR2 counts tasks."""
    from yinjie.signal import Samples, audiofile
    from yinjie.signal.audiofile import stream_audio
    from yinjied.audio import capture, files, playback
    from yinjied.core.listening.gate import MicrophoneGate
    from yinjied.messages.taps import Block

    asked, room = threading.Semaphore(0), threading.Semaphore(8)
    write, read = capture.Capture.write, capture.Capture.read

    def repeated(path: Path) -> Iterator[Samples]:
        yield next(stream_audio(path))[:0]
        while asked.acquire():
            yield from stream_audio(path)
            tell("played", path.name)

    def write_when_there_is_room(*arguments: Any) -> None:
        room.acquire()
        write(*arguments)

    def read_and_make_room(*arguments: Any) -> Block | None:
        if block := read(*arguments):
            room.release()
        return block

    for owner, name, value in (
        (audiofile, "stream_audio", repeated),
        (files._Paced, "_pace", lambda paced, seconds: not paced._closed.is_set()),
        (capture, "BLOCK_SECONDS", _FAST_BLOCK_SECONDS),
        (playback, "BLOCK_SECONDS", _FAST_BLOCK_SECONDS),
        (capture.Capture, "write", write_when_there_is_room),
        (capture.Capture, "read", read_and_make_room),
        # The gate goes by the clock, and would shut out most of the day.
        (MicrophoneGate, "closed", lambda gate, delay: False),
    ):
        patch.object(owner, name, value).start()
    signal.signal(signal.SIGUSR1, lambda *_: asked.release())
    signal.signal(signal.SIGUSR2, lambda *_: tell("tasks", len(asyncio.all_tasks())))


if __name__ == "__main__":
    # The command sets the process up as it finds the subcommand, which has to come before numpy is imported.
    main.get_command(main.make_context("yinjie", ["run"]), "run")
    {"first_samples": time_first_samples, "hurry": hurry}[os.environ["PROBE"]]()
    main()
