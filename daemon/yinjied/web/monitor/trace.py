"""What the monitor and `--plot` draw of audio: the segmenter's curves, and a spectrum, every 10 ms."""

from collections import deque
from enum import IntEnum
from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from yinjie.listen.classic.energy.cues import Cue, CueMeter
from yinjie.listen.classic.energy.segmenter import PEAK_MEMORY, RET_UNDER_PEAK_DB
from yinjie.signal import HOP, RATE, Floats, Samples
from yinjie.signal.framing import Framer, magnitudes
from yinjie.signal.spectra import SPECTRUM_WINDOW, decibels

BANDS = 128
BAND_HERTZ = 700 * np.expm1(np.linspace(0, np.log1p(RATE / 2 / 700), BANDS))
"""The spectrum's rows, equally spaced in mel."""

FLOOR_DB = -100.0
"""Digital silence reads as this."""

_VOICED, _SURELY_VOICED = 0.28, 0.75
_REGISTER_FRAMES = 100
_REGISTER_SEMITONES = 9
_BACKGROUND_DB = 12  # a sound so much weaker was not this speaker, and tells nothing of their register
_FFT = 1024
_WINDOW = np.hanning(SPECTRUM_WINDOW).astype(np.float32)
_BINS = np.round(BAND_HERTZ * _FFT / RATE).astype(np.intp)
# Speech weakens with frequency; without a tilt, the fricatives would be lost beside the vowels.
_TILT = (10 * np.log10(1 + BAND_HERTZ / 500)).astype(np.float32)


class Trace(IntEnum):
    """The columns of a row."""

    ENERGY = 0  # dB
    THRESHOLD = 1  # dB
    CROSSINGS = 2  # a share of the samples
    PITCH = 3  # Hz, or 0 where there is no voice
    SPECTRUM = 4  # dB, in this column and those after it


class Tracer:
    """Gives rows, each with the HOP samples that it describes, about 40 ms behind what it is fed."""

    def __init__(self) -> None:
        self._meter = CueMeter()
        self._framer = Framer(SPECTRUM_WINDOW)
        self._samples = np.zeros(0, np.float32)
        self._frames = np.zeros((0, SPECTRUM_WINDOW), np.float32)
        self._energies = np.full(PEAK_MEMORY - 1, FLOOR_DB, np.float32)
        self._register: deque[tuple[float, float]] = deque(maxlen=_REGISTER_FRAMES)

    def feed(self, samples: Samples) -> tuple[Floats, Floats]:
        self._samples = np.concatenate([self._samples, samples])
        self._frames = np.concatenate([self._frames, self._framer.feed(samples)])
        return self._rows(self._meter.feed(samples))

    def flush(self) -> tuple[Floats, Floats]:
        """The rows of what is left. The tracer is then used up."""
        self._samples = np.pad(self._samples, (0, -len(self._samples) % HOP))
        self._frames = np.concatenate([self._frames, self._framer.flush()])
        return self._rows(self._meter.flush()[: len(self._frames)])

    def _rows(self, cues: Floats) -> tuple[Floats, Floats]:
        count = len(cues)
        frames, self._frames = self._frames[:count], self._frames[count:]
        samples, self._samples = self._samples[: count * HOP], self._samples[count * HOP :]
        rows = np.zeros((count, Trace.SPECTRUM + BANDS), np.float32)
        if count:
            energy = np.maximum(cues[:, Cue.ENERGY], FLOOR_DB)
            recent = np.concatenate([self._energies, energy])
            self._energies = recent[1 - PEAK_MEMORY :]
            threshold = sliding_window_view(recent, PEAK_MEMORY).max(axis=1) - RET_UNDER_PEAK_DB
            rows[:, Trace.ENERGY], rows[:, Trace.THRESHOLD] = energy, np.maximum(threshold, FLOOR_DB)
            rows[:, Trace.CROSSINGS] = cues[:, Cue.CROSSINGS]
            rows[:, Trace.PITCH] = self._pitch(cues, energy > threshold)
            spectrum = decibels(magnitudes(frames, _WINDOW, _FFT)[:, _BINS] ** 2) + _TILT
            rows[:, Trace.SPECTRUM :] = np.maximum(spectrum, FLOOR_DB)
        return rows, samples.reshape(count, HOP)

    def _pitch(self, cues: Floats, loud: NDArray[np.bool_]) -> Floats:
        """A doubtful pitch counts only near the speaker's recent ones: a room's ringing would pass for an octave up."""
        hertz = np.zeros(len(cues), np.float32)
        for frame in np.flatnonzero(loud & (cues[:, Cue.VOICING] > _VOICED)):
            voicing, semitones, energy = cues[frame, [Cue.VOICING, Cue.PITCH, Cue.ENERGY]].tolist()
            self._register.append((semitones, energy))
            register = median(pitch for pitch, level in self._register if level > energy - _BACKGROUND_DB)
            if voicing > _SURELY_VOICED or abs(semitones - register) < _REGISTER_SEMITONES:
                hertz[frame] = 100 * 2 ** (semitones / 12)
        return hertz
