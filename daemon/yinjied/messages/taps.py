"""Audio as the parts pass it to each other, and places to listen in on it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, ParamSpec

from yinjie.signal import Samples

log = logging.getLogger(__name__)

_Arguments = ParamSpec("_Arguments")
Played = tuple[tuple[Samples, int], ...]


@dataclass(frozen=True)
class Block:
    """Mono audio at 16 kHz. `lost` samples are missing before it; `gated` audio is not to be heard.

    For echo cancellation, `played` holds what the speaker took since the last block arrived.
    """

    samples: Samples
    gated: bool
    lost: int
    played: Played = ()


class Tap(Generic[_Arguments]):
    """Calls what is attached, on the audio's own thread: it must neither block nor change the samples."""

    def __init__(self) -> None:
        self._attached: tuple[Callable[_Arguments, object], ...] = ()

    def __bool__(self) -> bool:
        return bool(self._attached)

    def attach(self, receiver: Callable[_Arguments, object]) -> None:
        self._attached = (*self._attached, receiver)

    def detach(self, receiver: Callable[_Arguments, object]) -> None:
        self._attached = tuple(other for other in self._attached if other != receiver)

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        for receiver in self._attached:
            try:
                receiver(*args, **kwargs)
            except Exception:
                self.detach(receiver)
                log.exception("a receiver of audio failed, and gets no more")
