"""Files that stand in for a microphone and a speaker, at the pace of real ones."""

import logging
import struct
import threading
import time
import wave
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from yinjie.errors import YinjieError
from yinjie.signal import RATE, Samples
from yinjied.audio import capture, playback
from yinjied.audio.lead_in import LeadIn
from yinjied.config.audio import FOLDER_PATTERN

log = logging.getLogger(__name__)

FOLDER_FILES = 100
FOLDER_BYTES = 100 * 2**20
_FILE_BYTES = 10 * 2**20


class _Paced:
    """A thread that keeps to the clock, with the `fault` and `close` of a stream."""

    def __init__(self) -> None:
        self._closed = threading.Event()
        self._fault: str | None = None
        self._due = 0.0
        self._thread = threading.Thread(target=self._guarded, name=type(self).__name__, daemon=True)
        self._thread.start()

    def fault(self) -> str | None:
        return self._fault

    def close(self) -> None:
        self._closed.set()
        self._thread.join(1)

    def _guarded(self) -> None:
        try:
            self._run()
        except YinjieError as error:
            self._fault = str(error)

    def _run(self) -> None:
        raise NotImplementedError

    def _pace(self, seconds: float) -> bool:
        """Wait until `seconds` after the last wait was due. False once closed."""
        self._due += seconds
        return not self._closed.wait(self._due - time.monotonic())


class FileInput(_Paced):
    """Plays a recording into a `Capture` once, beginning when `go` is set."""

    def __init__(self, path: Path, target: capture.Capture, go: threading.Event) -> None:
        from yinjie.signal.audiofile import stream_audio  # a service with a microphone never needs it in memory

        self.name = str(path)
        self.ended = False
        self._capture = target
        self._go = go
        self._chunks = stream_audio(path)
        # Read here, so that a file that is missing or is not audio fails to open, as a device would.
        self._chunk: Samples | None = next(self._chunks)
        super().__init__()

    def _run(self) -> None:
        while not self._go.wait(0.1):
            if self._closed.is_set():
                return
        self._due = time.monotonic()
        size = round(capture.BLOCK_SECONDS * RATE)
        try:
            while self._chunk is not None:
                for start in range(0, len(self._chunk), size):
                    block = self._chunk[start : start + size]
                    if not self._pace(len(block) / RATE):
                        return
                    self._capture.write(block.tobytes(), RATE, 1)
                self._chunk = next(self._chunks, None)
        except YinjieError as error:
            # A file that is damaged further on has ended too: to open it again would be to hear its start for ever.
            log.warning("the input ends early: %s", error)
        self.ended = True


class WavFile:
    """All speech in one file, without the waits between messages. It is a whole WAV file after every write."""

    def __init__(self, path: Path, rate: int) -> None:
        self.path = path
        self.size = 0
        self._open = ExitStack()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._open.enter_context(path.open("wb"))
        except OSError as error:
            raise YinjieError(f"cannot write {path}: {error.strerror}") from error
        self._wave = self._open.enter_context(wave.open(self._file, "wb"))  # noqa: SIM115
        self._wave.setparams((1, 2, rate, 0, "NONE", ""))
        self.write(np.zeros(0, np.float32))

    def write(self, samples: Samples) -> None:
        try:
            self._wave.writeframes(np.round(samples * 32767).astype(np.int16).tobytes())
            self._file.flush()
        except OSError as error:
            raise YinjieError(f"cannot write {self.path}: {error.strerror}") from error
        except struct.error as error:
            raise YinjieError(f"{self.path} has reached the 4 GiB that WAV allows; name a folder instead") from error
        self.size += 2 * len(samples)

    def rest(self) -> None:
        """Speech has ceased for now."""

    def close(self) -> None:
        with suppress(OSError, struct.error):
            self._open.close()


class WavFolder:
    """A file for each stretch of speech. The oldest of them, and no other files, are deleted to keep within bounds."""

    def __init__(self, path: Path, rate: int) -> None:
        self.path = path
        self._rate = rate
        self._file: WavFile | None = None

    def write(self, samples: Samples) -> None:
        if self._file is None or self._file.size >= _FILE_BYTES:
            self.rest()
            self._make_room()
            self._file = WavFile(self.path / f"speech-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.wav", self._rate)
        self._file.write(samples)

    def rest(self) -> None:
        """Speech has ceased for now."""
        if self._file:
            self._file.close()
        self._file = None

    close = rest

    def _make_room(self) -> None:
        files, size = 1, _FILE_BYTES
        with suppress(OSError):
            for path in sorted(self.path.glob(FOLDER_PATTERN), reverse=True):
                files, size = files + 1, size + path.stat().st_size
                if files > FOLDER_FILES or size > FOLDER_BYTES:
                    path.unlink()


class FileOutput(_Paced):
    """Plays a `PlaybackBuffer` into a file, a folder or nothing, so that messages behave as with a speaker."""

    def __init__(
        self, target: WavFile | WavFolder | None, source: playback.PlaybackBuffer, rate: int, lead_in_seconds: float = 0
    ) -> None:
        self.name = str(target.path) if target else "none"
        self.rate = rate
        self._target = target
        self._playback = source
        self._lead_in = LeadIn(source, lead_in_seconds)
        super().__init__()

    def close(self) -> None:
        self._closed.set()
        self._playback.loaded.set()
        super().close()

    def _run(self) -> None:
        frames = round(playback.BLOCK_SECONDS * self.rate)
        while not self._closed.is_set():
            self._playback.loaded.clear()
            self._due = time.monotonic()
            while not self._playback.idle:
                # A block's delay makes marks wait until the audio before them is written.
                block = self._lead_in.pull(frames, self.rate, playback.BLOCK_SECONDS)
                if self._target and block is not None:
                    self._target.write(block)
                elif self._target and not self._playback.paused:
                    self._target.rest()
                if not self._pace(playback.BLOCK_SECONDS):
                    return
            self._playback.loaded.wait(1)
