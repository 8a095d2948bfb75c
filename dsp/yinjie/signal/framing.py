"""Cutting samples into overlapping frames, the same however the samples arrive."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from yinjie.signal import HOP, Floats, Samples


class Framer:
    """Frame `n` is centred on samples `n * hop` to `(n + 1) * hop`, with silence beyond the stream's ends."""

    def __init__(self, width: int, hop: int = HOP) -> None:
        self._width, self._hop = width, hop
        self._lead = (width - hop) // 2
        self._held = np.zeros(self._lead, np.float32)

    def feed(self, samples: Samples) -> Floats:
        """The frames that `samples` complete, as (frames, width)."""
        held = np.concatenate([self._held, samples], dtype=np.float32)
        count = max(0, (len(held) - self._width) // self._hop + 1)
        self._held = held[count * self._hop :]
        if not count:
            return np.zeros((0, self._width), np.float32)
        return sliding_window_view(held, self._width)[:: self._hop]

    def flush(self) -> Floats:
        """The frames that cover the rest of the stream."""
        return self.feed(np.zeros(self._width - self._lead - 1, np.float32))


def frames_of(samples: Samples, width: int, hop: int = HOP) -> Floats:
    """(frames, width): a whole recording as `Framer` cuts it. `width` and `hop` count samples."""
    tail = np.zeros(width - (width - hop) // 2 - 1, np.float32)
    return Framer(width, hop).feed(np.concatenate([samples, tail]))


def magnitudes(frames: Floats, window: Floats, size: int) -> Floats:
    """(frames, size // 2 + 1): each frame's magnitude spectrum, less its mean, windowed and padded to `size`."""
    padded = np.zeros((len(frames), size), np.float32)
    np.multiply(frames - frames.mean(axis=1, keepdims=True), window, out=padded[:, : len(window)])
    # Padding here and naming a norm keep numpy on its single-precision path, which is four times as fast.
    spectrum: Floats = np.abs(np.fft.rfft(padded, norm="ortho"))
    return spectrum
