"""What a recording holds, frame by frame: level, pitch and spectrum."""

from dataclasses import dataclass

import numpy as np
import soxr

from yinjie.signal import HOP, RATE, Floats, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.spectra import BAND_HERTZ, SPECTRUM_WINDOW, bark_bands, cepstra, decibels
from yinjie.speak.corpus.tracking import track_pitch
from yinjie.speak.selection.tables import CEPSTRA
from yinjie.speak.sound import SPEECH_RATE

FRAME_SECONDS = HOP / RATE


@dataclass(frozen=True)
class Acoustics:
    """One row every FRAME_SECONDS."""

    level: Floats
    """In dB under full scale."""
    pitch: Floats
    """In Hz; 0 where the voice is off."""
    cepstra: Floats
    change: Floats
    """How far the spectrum moves across the frame, in dB: small in a steady vowel."""
    low: Floats
    high: Floats
    """`low` is the power under 1 kHz and `high` that over 2.5 kHz, in dB from one arbitrary level."""

    @property
    def times(self) -> Floats:
        """The middle of each frame, in seconds."""
        return ((np.arange(len(self.level)) + 0.5) * FRAME_SECONDS).astype(np.float32)


def without_rumble(samples: Samples) -> Samples:
    """Remove offset, rumble and mains hum, which would thump at every join."""
    size = -(-(len(samples) + SPEECH_RATE // 10) // 4096) * 4096
    spectrum = np.fft.rfft(np.pad(samples - samples.mean(), (0, size - len(samples))), norm="ortho")
    low = round(80 * size / SPEECH_RATE)
    spectrum[:low] *= np.interp(np.arange(low) * SPEECH_RATE / size, [62, 80], [0, 1])
    return np.fft.irfft(spectrum, norm="ortho")[: len(samples)].astype(np.float32)


def for_listening(samples: Samples) -> Samples:
    """Samples at SPEECH_RATE, at the rate of analysis and alignment."""
    resampled: Samples = soxr.resample(samples, SPEECH_RATE, RATE)
    return resampled


def measure(samples: Samples) -> Acoustics:
    """The frames of a recording at 16 kHz."""
    frames = frames_of(samples, SPECTRUM_WINDOW)
    middle = frames[:, 60:-60]
    level = decibels(np.einsum("ij,ij->i", middle, middle) / middle.shape[1])
    bands = bark_bands(frames)
    # Doubled, their distance is about the root-mean-square difference between two spectra in dB.
    shape = 2 * cepstra(bands + 1e-6 * bands.sum(axis=1, keepdims=True), CEPSTRA)
    padded = np.pad(shape, ((2, 2), (0, 0)), mode="edge")
    change = np.linalg.norm(padded[3:-1] + padded[4:] - padded[:-4] - padded[1:-3], axis=1) / 2
    low, high = decibels(bands[:, BAND_HERTZ < 1000].sum(axis=1)), decibels(bands[:, BAND_HERTZ > 2500].sum(axis=1))
    return Acoustics(level, track_pitch(samples, level, low - high), shape, change, low, high)
