"""The log mel spectrogram that Whisper's encoder was trained on."""

import numpy as np

from yinjie.signal import HOP, RATE, Floats, Samples
from yinjie.signal.framing import frames_of

BANDS = 80

_WIDTH = 400
_WINDOW = np.hanning(_WIDTH + 1)[:-1].astype(np.float32)
_DECADES = 8.0  # of power, from the loudest bin down to the floor
_LOUDEST = 1.0  # about where ordinary recordings have their loudest bin, in decades of power


def _mel_filters() -> Floats:
    """(bins, BANDS): triangles of equal area on Slaney's scale, which is linear up to 15 mel at 1 kHz."""
    decay = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2000) / decay, BANDS + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp((mels - 15) * decay))
    hertz = np.fft.rfftfreq(_WIDTH, 1 / RATE)
    triangles = [np.interp(hertz, edges[n : n + 3], [0, 2 / (edges[n + 2] - edges[n]), 0]) for n in range(BANDS)]
    return np.stack(triangles, axis=1).astype(np.float32)


_MEL = _mel_filters()


def log_mel(samples: Samples) -> Floats:
    """(frames, BANDS), a frame every 10 ms. Unlike Whisper's own, it is the same at any loudness."""
    spectrum = np.fft.rfft(frames_of(samples - samples.mean(), _WIDTH, HOP) * _WINDOW)
    decades = np.log10((spectrum.real**2 + spectrum.imag**2) @ _MEL + np.float32(1e-20))
    scaled: Floats = (np.maximum(decades - decades.max(), -_DECADES) + _LOUDEST + 4) / 4
    return scaled
