"""A source-filter vocoder: glottal pulses and noise, each shaped by a spectrum every HOP samples, and added.

The spectra come from a row of filters: the envelope's level in nepers at POINTS frequencies, the share of noise in
each of BANDS while the voice sounds, and how much it sounds. A level of 0 gives a signal of unit power.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from yinjie.signal import Floats, Samples
from yinjie.speak.sound import SPEECH_RATE

HOP = 150
FFT = 600
LEAD = 100
"""Samples that a filter's response may come before its source."""

POINTS, BANDS = 119, 8
FILTER_SIZE = POINTS + BANDS + 1
HERTZ = np.fft.rfftfreq(FFT, 1 / SPEECH_RATE).astype(np.float32)

_WINDOW = np.hanning(2 * HOP + 1)[:-1].astype(np.float32)
_PITCH_RANGE = (40.0, 900.0)
_HIGHEST_HARMONIC = 11_800
_PULSE_TABLE = 1024


def ear_scale(hertz: Floats) -> Floats:
    """From 0 at 0 Hz to 1 at the highest frequency, wider at low frequencies as the ear is."""
    return np.asarray(np.log1p(hertz / 1400) / np.log1p(HERTZ[-1] / 1400), np.float32)


def spread(points: int) -> Floats:
    """(points, bins): straight lines between values that lie evenly on the ear's scale."""
    weights: Floats = 1 - np.abs(ear_scale(HERTZ) * (points - 1) - np.arange(points, dtype=np.float32)[:, None])
    return weights.clip(0)


def voiced(filters: Floats, least: Floats) -> Floats:
    """`filters` with each row's voicing at least this, and less noise in its bands by as much as that adds."""
    levels, bands, voicing = np.split(filters, [POINTS, POINTS + BANDS], axis=1)
    added = (least[:, None] - voicing).clip(0)
    return np.hstack([levels, bands * (1 - added * np.linspace(1, 0, BANDS, dtype=np.float32)), voicing + added])


class _Tables(NamedTuple):
    levels: Floats
    phases: Floats
    """The minimum phase that each point's level adds to each bin."""
    bands: Floats


@cache
def _tables() -> _Tables:
    cepstra = np.fft.irfft(spread(POINTS), FFT)[:, : FFT // 2]
    return _Tables(spread(POINTS), (2 * np.fft.rfft(cepstra, FFT).imag).astype(np.float32), spread(BANDS))


def _spectra(signals: Floats) -> NDArray[np.complex64]:
    segments = sliding_window_view(signals, 2 * HOP, axis=-1)[..., ::HOP, :]
    padded = np.zeros((*segments.shape[:-1], FFT), np.float32)
    np.multiply(segments, _WINDOW, out=padded[..., LEAD : LEAD + 2 * HOP])
    # Naming a norm keeps numpy in single precision, which halves the time and the memory.
    return np.asarray(np.fft.rfft(padded, norm="ortho"), np.complex64)


class Vocoder:
    """Turns one stretch of speech into samples, piece by piece. The same filters always give the same samples.

    `glottal_phases` are radians for the lowest harmonics. A minimum phase alone would put all of a period's energy
    after one sharp peak, where a real glottis opens slowly before it closes.
    """

    def __init__(self, glottal_phases: tuple[float, ...] = ()) -> None:
        self._random = np.random.default_rng(0)
        self._cycles, self._hertz = 0.0, np.zeros(0, np.float32)
        self._source = np.zeros((2, HOP), np.float32)
        self._tail = np.zeros((FFT // HOP - 1, HOP), np.float32)
        turns = np.exp(1j * np.array([0, *glottal_phases])) - 1
        self._glottal = np.fft.irfft(turns, _PULSE_TABLE, norm="forward").astype(np.float32)

    def feed(self, filters: Floats, hertz: Floats, gains: Floats) -> Samples:
        """HOP samples for each row of `filters` (rows, FILTER_SIZE), pitch and gain. They come LEAD + HOP late."""
        count, tables = len(filters), _tables()
        levels, bands, voicing = np.split(filters, [POINTS, POINTS + BANDS], axis=1)
        pulses, noise = _spectra(self._sources(hertz.clip(*_PITCH_RANGE)))
        periodic = ((voicing * (1 - bands)) @ tables.bands).clip(0, 1)
        size, angle = np.exp(levels @ tables.levels) * gains[:, None], levels @ tables.phases
        envelope = np.empty(angle.shape, np.complex64)
        envelope.real, envelope.imag = size * np.cos(angle), size * np.sin(angle)
        spectra = envelope * (pulses * np.sqrt(periodic) + noise * np.sqrt(1 - periodic))
        responses = np.fft.irfft(spectra, FFT, norm="ortho").reshape(count, -1, HOP)

        sound = np.concatenate([self._tail, np.zeros((count, HOP), np.float32)])
        for n in range(FFT // HOP):
            sound[n : n + count] += responses[:, n]
        self._tail = sound[count:]
        return sound[:count].ravel()

    def _sources(self, hertz: Floats) -> Floats:
        """Pulses and noise of unit power: the hop before the first row, and a hop for each row."""
        knots = np.concatenate([self._hertz if len(self._hertz) else hertz[:1], hertz])
        pitch = (knots[:-1, None] + np.diff(knots)[:, None] * np.linspace(0, 1, HOP, False, dtype=np.float32)).ravel()
        cycles = self._cycles + np.cumsum(pitch, dtype=np.float64) / SPEECH_RATE
        phase = (cycles - np.round(cycles)).astype(np.float32)
        # The sum of all harmonics at one level, in closed form.
        half = phase * np.float32(np.pi) + np.float32(1e-9)
        pulses = np.sin((2 * np.floor(_HIGHEST_HARMONIC / pitch) + 1) * half) / np.sin(half) - 1
        pulses += self._glottal[np.round(phase * _PULSE_TABLE).astype(np.intp)]
        fresh = [pulses * np.sqrt(pitch / SPEECH_RATE), self._random.standard_normal(len(pitch), np.float32)]
        sources = np.concatenate([self._source, fresh], axis=1)
        self._cycles, self._hertz, self._source = cycles[-1], hertz[-1:], sources[:, -HOP:]
        return sources
