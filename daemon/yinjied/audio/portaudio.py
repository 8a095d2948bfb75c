"""PortAudio's device list: loading it, finding a device by name, and noticing that it is out of date."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from yinjie.errors import YinjieError

Kind = Literal["microphone", "speaker"]

_ALSA_STREAMS = {"speaker": 0, "microphone": 1}
_ALSA_NONBLOCK = 1


@dataclass(frozen=True)
class Device:
    """One side of a sound device. `index` holds only until the next `rescan`."""

    index: int
    name: str
    channels: int
    rate: int
    default: bool
    is_alsa: bool = False

    @property
    def is_fallback(self) -> bool:
        """As the default: PortAudio takes the first card where ALSA's own `default` cannot be opened."""
        return self.is_alsa and self.name != "default"


def library() -> Any:
    """The sounddevice module, imported late because the import fails without PortAudio."""
    try:
        import sounddevice
    except OSError as error:
        raise YinjieError("PortAudio is not installed; install it with `sudo apt install libportaudio2`") from error
    except Exception as error:  # its PortAudioError cannot be named while the import fails
        raise YinjieError(f"PortAudio cannot start: {error}") from error
    return sounddevice


@contextmanager
def hushed() -> Iterator[None]:
    """Drop what ALSA and PortAudio print to standard error, which is several lines for every format they refuse."""
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def list_devices(kind: Kind) -> list[Device]:
    """Every microphone or every speaker that was there at the last scan."""
    sounddevice = library()
    default = sounddevice.default.device[0 if kind == "microphone" else 1]
    channels = "max_input_channels" if kind == "microphone" else "max_output_channels"
    try:
        alsa = [api["name"] == "ALSA" for api in sounddevice.query_hostapis()]
        return [
            Device(
                index,
                found["name"],
                found[channels],
                round(found["default_samplerate"]),
                index == default,
                alsa[found["hostapi"]],
            )
            for index, found in enumerate(sounddevice.query_devices())
            if found[channels] > 0
        ]
    except sounddevice.PortAudioError as error:
        raise YinjieError(f"PortAudio cannot list devices: {error}") from error


def choose_device(devices: list[Device], kind: Kind, name: str | None) -> Device:
    """The device with this name, else the only one whose name contains it. None and "default" mean the default."""
    if not devices:
        raise YinjieError(f"no {kind} was found: there is no sound card or sound server that this user can reach")
    if name is None or name == "default":
        return next((device for device in devices if device.default), devices[0])
    exact = [device for device in devices if device.name == name]
    matches = exact or [device for device in devices if name.casefold() in device.name.casefold()]
    if len(matches) == 1 or exact:
        return matches[0]
    names = ", ".join(repr(device.name) for device in matches or devices)
    if matches:
        raise YinjieError(f"more than one {kind} matches {name!r}: {names}")
    raise YinjieError(f"no {kind} is called {name!r}; there are {names}")


def rescan() -> None:
    """Read the device list again. This breaks every open stream, so close them first."""
    sounddevice = library()
    # sounddevice has no public way to do this.
    with hushed():
        with suppress(sounddevice.PortAudioError):
            sounddevice._terminate()
        with suppress(sounddevice.PortAudioError):
            sounddevice._initialize()


def default_opens(kind: Kind) -> bool:
    """Whether ALSA's `default` is there now. Unlike `rescan`, this leaves open streams alone."""
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError:
        return False
    handle = ctypes.c_void_p()
    with hushed():
        if alsa.snd_pcm_open(ctypes.byref(handle), b"default", _ALSA_STREAMS[kind], _ALSA_NONBLOCK) < 0:
            return False
        alsa.snd_pcm_close(handle)
    return True


def hardware_fingerprint() -> list[tuple[Path, int, int]]:
    """A cheap value that changes when a card is plugged in or out, or a sound server starts."""
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR", f"/run/user/{os.getuid()}"))
    paths = [Path("/dev/snd"), *Path("/dev/snd").glob("control*"), runtime / "pulse/native", runtime / "pipewire-0"]
    found = []
    for path in sorted(paths):
        with suppress(OSError):
            status = path.stat()
            found.append((path, status.st_ino, status.st_ctime_ns))
    return found
