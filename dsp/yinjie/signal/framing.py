"""Cutting samples into overlapping frames, the same however the samples arrive."""

import numpy as np

from yinjie.signal import HOP, Floats, Samples


def windows(rows: Floats, width: int, hop: int = 1) -> Floats:
    """A view of contiguous (n, …) as (windows, width, …). It is `sliding_window_view` at a tenth of the cost."""
    shape = ((len(rows) - width) // hop + 1, width, *rows.shape[1:])
    view: Floats = np.ndarray(shape, rows.dtype, rows, strides=(hop * rows.strides[0], *rows.strides))
    view.flags.writeable = False
    return view


def within(values: Floats, low: float, high: float) -> Floats:
    """`clip`, which costs three times as much on the few frames of a live block."""
    bounded: Floats = np.minimum(np.maximum(values, low), high)
    return bounded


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
        return windows(held, self._width, self._hop) if count else np.zeros((0, self._width), np.float32)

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
    np.multiply(frames - frames.sum(axis=1, keepdims=True) / len(window), window, out=padded[:, : len(window)])
    # Padding here and naming a norm keep numpy on its single-precision path, which is four times as fast.
    spectrum: Floats = np.abs(np.fft.rfft(padded, norm="ortho"))
    return spectrum
