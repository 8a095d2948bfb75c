"""Keeps the microphone and the speaker open: notices one that is lost or stalled, and opens it again by name."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.speak import SPEECH_RATE
from yinjied.audio import portaudio
from yinjied.audio.capture import Capture
from yinjied.audio.ducking import SPEECH_ROLE, Ducker, stream_role
from yinjied.audio.files import FileInput, FileOutput, WavFile, WavFolder
from yinjied.audio.playback import PlaybackBuffer
from yinjied.audio.streams import InputStream, OutputStream
from yinjied.config.audio import AudioSettings, is_path
from yinjied.messages.events import Health
from yinjied.system.watchdog import Watchdog

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.5
_RETRY_SECONDS = 1.0
_FREE_RESCAN_SECONDS = 3.0
_COSTLY_RESCAN_SECONDS = 30.0
_HANG_SECONDS = 20.0
_PROBE_SECONDS = 2.0
# At boot, a USB card or a sound server may come this much later than the service.
DEFAULT_WAIT_SECONDS = 30.0

_Port = InputStream | OutputStream | FileInput | FileOutput


class _Side:
    """The input or the output, and whatever serves as it at the moment."""

    def __init__(
        self, kind: portaudio.Kind, setting: str, opener: Callable[[], _Port], changed: Callable[[_Port | None], None]
    ) -> None:
        self.kind = kind
        self.is_device = setting != "none" and not is_path(setting)
        self.expected = setting != "default"
        """Whether there is reason to think that the device exists: it was named, or has worked before."""
        self.fallback_from = time.monotonic() + (DEFAULT_WAIT_SECONDS if kind == "speaker" else 0)
        """From when another card may stand in for ALSA's `default`. Never, once that has worked."""
        self.lacks_default = False
        self.port: _Port | None = None
        self.name: str | None = None
        self._problem: str | None = "it has not answered yet"
        self._wants_default = setting == "default"
        self._default_opened = False
        self._opener = opener
        self._changed = changed

    @property
    def missing(self) -> bool:
        return self.is_device and not self.streaming

    @property
    def streaming(self) -> bool:
        return isinstance(self.port, InputStream | OutputStream)

    @property
    def problem(self) -> str | None:
        """Asked afresh, because the manager's thread may be stuck closing the other side of a frozen server."""
        port = self.port
        return (port.fault() if port else None) or self._problem

    def replace(self, port: _Port | None) -> None:
        old, self.port = self.port, port
        if old or port:
            self._changed(port)
        if old:
            old.close()

    def check(self) -> None:
        if self.port and (fault := self.port.fault()):
            self._problem = fault
            self.replace(None)

    def open(self) -> None:
        try:
            self._refuse_early_fallback()
            port = self._opener()
        except YinjieError as error:
            self._problem = str(error)
        else:
            self.replace(port)
            self.name, self.expected, self._problem = port.name, True, None
            if not self.lacks_default:
                self.fallback_from = math.inf

    def default_has_come(self) -> bool:
        """True once each time that an absent `default` begins to open."""
        before, self._default_opened = self._default_opened, self.lacks_default and portaudio.default_opens(self.kind)
        return self._default_opened and not before

    def working(self, facts: Mapping[str, float]) -> Health:
        if not self.lacks_default:
            return Health("ok", self.name, facts)
        return Health("degraded", f"{self._absent()}, so {self.name!r} is used until it comes", facts)

    def _refuse_early_fallback(self) -> None:
        if not self._wants_default:
            return
        self.lacks_default = True  # also if there is no device at all, and the next line raises
        device = portaudio.choose_device(portaudio.list_devices(self.kind), self.kind, None)
        self.lacks_default = device.is_fallback
        if device.is_fallback and time.monotonic() < self.fallback_from:
            self.expected = True
            raise YinjieError(f"{self._absent()} (to use {device.name!r}, name it in the settings)")

    def _absent(self) -> str:
        return f"ALSA's default {self.kind} is absent"


class DeviceManager:
    """All calls to PortAudio are made on this one thread, because any of them may block.

    `speaker_changed` is called on it with the new speaker's rate, or with None while there is none.
    """

    def __init__(
        self,
        settings: AudioSettings,
        capture: Capture,
        playback: PlaybackBuffer,
        spare_folder: Path,
        watchdog: Watchdog,
        speaker_changed: Callable[[int | None], object],
    ) -> None:
        self.tried = threading.Event()
        """Set once both sides have been tried."""
        self.play_file = threading.Event()
        """Set this to let a file that serves as the microphone begin."""
        self._settings = settings
        self._capture = capture
        self._playback = playback
        self._spare = WavFolder(spare_folder, SPEECH_RATE)
        self._recording: WavFile | WavFolder | None = None
        self._watchdog = watchdog
        self._speaker_changed = speaker_changed
        self._input = _Side("microphone", settings.input, self._open_input, lambda port: None)
        self._output = _Side("speaker", settings.output, self._open_output, self._output_changed)
        self._sides = [self._output] if settings.input == "none" else [self._input, self._output]
        self._ducker = Ducker(settings.output, playback) if settings.duck_music and self._output.is_device else None
        self._hardware = portaudio.hardware_fingerprint()
        self._scanned = time.monotonic()
        self._rescans_owed = 0
        self._retry_at = 0.0
        self._probe_at = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="audio", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Close both sides. Blocks."""
        self._stopping.set()
        self._playback.loaded.set()
        self._thread.join(3)

    @property
    def microphone(self) -> Health:
        port, facts = self._input.port, {"overflows": self._capture.overflows}
        if self._settings.input == "none":
            return Health("off", None, facts)
        if isinstance(port, FileInput) and port.ended:
            return Health("off", f"{port.name} has ended", facts)
        problem = self._input.problem
        return Health("failed", problem, facts) if problem else self._input.working(facts)

    @property
    def speaker(self) -> Health:
        port, problem = self._output.port, self._output.problem
        facts = {"volume": self._playback.volume, "underruns": self._playback.underruns}
        if problem and port and not self._output.expected and not port.fault():
            return Health("degraded", f"{problem}; speech is written to {port.name}", facts)
        if problem:
            return Health("failed", f"{problem}; messages wait for it", facts)
        if self._ducker and self._ducker.problem:
            return Health("degraded", self._ducker.problem, facts)
        return Health("off", None, facts) if self._settings.output == "none" else self._output.working(facts)

    def _open_input(self) -> _Port:
        if self._input.is_device:
            return InputStream(self._settings.input, self._capture)
        return FileInput(Path(self._settings.input), self._capture, self.play_file)

    def _open_output(self) -> _Port:
        name = self._settings.output
        if self._output.is_device:
            with stream_role(SPEECH_ROLE) if self._ducker else nullcontext():
                return OutputStream(name, self._playback, self._settings.buffer_seconds, self._settings.lead_in_seconds)
        if name != "none" and self._recording is None:
            is_folder = name.endswith("/") or Path(name).is_dir()
            self._recording = (WavFolder if is_folder else WavFile)(Path(name), SPEECH_RATE)
        return FileOutput(self._recording, self._playback, SPEECH_RATE, self._settings.lead_in_seconds)

    def _output_changed(self, port: _Port | None) -> None:
        self._speaker_changed(port.rate if isinstance(port, OutputStream | FileOutput) else None)

    def _run(self) -> None:
        while not self._stopping.is_set():
            with self._watchdog.step("sound devices", _HANG_SECONDS):
                try:
                    self._tend()
                    if self._ducker:
                        self._ducker.tend(self._output.streaming)
                except Exception:
                    log.exception("looking after the sound devices failed")
            self.tried.set()
            self._rest()
        if self._ducker:
            self._ducker.close()
        for side in self._sides:
            side.replace(None)
        self._spare.close()
        if self._recording:
            self._recording.close()

    def _rest(self) -> None:
        """Until the next check, or until there is speech for the ducker to let through."""
        if self._ducker and self._output.streaming:
            self._playback.loaded.wait(_CHECK_SECONDS)
            self._playback.loaded.clear()
        else:
            self._stopping.wait(_CHECK_SECONDS)

    def _tend(self) -> None:
        for side in self._sides:
            side.check()
        wanting = any(side.missing or side.lacks_default for side in self._sides)
        if time.monotonic() < self._retry_at or (not wanting and all(side.port for side in self._sides)):
            return
        self._retry_at = time.monotonic() + _RETRY_SECONDS
        if wanting and self._rescan_due():
            self._rescan()
        for side in self._sides:
            if side.missing or not side.port:
                side.open()
        # A speaker that should be there is waited for, so that nothing is called spoken that nobody could hear.
        if not self._output.port and not self._output.expected:
            self._output.replace(FileOutput(self._spare, self._playback, SPEECH_RATE))
        elif self._output.missing and self._output.expected:
            self._output.replace(None)

    def _rescan_due(self) -> bool:
        """PortAudio sees new devices only after a rescan, which interrupts the side that still works."""
        if (hardware := portaudio.hardware_fingerprint()) != self._hardware:
            # Twice, as a card or a server is seen a moment before it can be opened.
            self._hardware, self._rescans_owed = hardware, 2
        if time.monotonic() >= self._probe_at:
            self._probe_at = time.monotonic() + _PROBE_SECONDS
            if [side for side in self._sides if side.default_has_come()]:
                self._rescans_owed = 2
        # Speech is not cut short for this, unless it may be going to the wrong card.
        if (
            self._output.streaming
            and not self._playback.idle
            and not (self._output.lacks_default and self._rescans_owed)
        ):
            return False
        age = time.monotonic() - self._scanned
        if self._rescans_owed:
            return True
        if not any(side.streaming for side in self._sides):
            return age > _FREE_RESCAN_SECONDS
        return age > _COSTLY_RESCAN_SECONDS and any(side.missing and side.expected for side in self._sides)

    def _rescan(self) -> None:
        self._scanned, self._rescans_owed = time.monotonic(), max(0, self._rescans_owed - 1)
        if self._ducker:
            self._ducker.close()
        for side in self._sides:
            if side.streaming:
                side.replace(None)
        # Without PortAudio, opening the device is what reports it.
        with suppress(YinjieError):
            portaudio.rescan()
