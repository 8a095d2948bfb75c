"""The vocoder's filters for a take of the teacher, whose pitch is known.

Voiced sound is resampled to a fixed number of samples a period, so that each harmonic falls on one bin however the
pitch moves. Noise is measured by an ordinary short spectrum.
"""

from functools import cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.ndimage import gaussian_filter1d

from training.voice.kokoro import PITCH_HOP
from yinjie.speak import SPEECH_RATE
from yinjie.speak.neural.vocoder import BANDS, FFT, HERTZ, HOP, POINTS, ear_scale, spread

PERIOD = 192  # samples after resampling, enough for 7 kHz at 75 Hz
HARMONICS = np.arange(1, PERIOD // 2 - 1)
POINT_HERTZ = np.interp(np.linspace(0, 1, POINTS), ear_scale(HERTZ), HERTZ)
FLOOR = 1e-4  # a level below which nothing is heard
_FINE_RATE = 4 * 16000


def _harmonic_spectra(fine: np.ndarray, cycles: np.ndarray, periods: int) -> np.ndarray:
    """For each row, the spectrum of so many periods. Bin `periods * k` is harmonic k, in phase with `cycles`."""
    beyond = 20
    times = np.concatenate([[-beyond], np.arange(len(cycles)), [len(cycles) - 1 + beyond]]) * HOP / SPEECH_RATE
    known = np.concatenate([[cycles[0] - beyond * np.diff(cycles[:2])[0]], cycles])
    known = np.append(known, cycles[-1] + beyond * np.diff(cycles[-2:])[0])
    origin = np.floor(known[0])
    grid = np.interp(origin + np.arange(int((known[-1] - origin) * PERIOD)) / PERIOD, known, times)
    even = np.interp(grid * _FINE_RATE, np.arange(len(fine)), fine, 0, 0).astype(np.float32)
    starts = np.round((cycles - origin) * PERIOD).astype(int) - periods * PERIOD // 2
    window = np.hanning(periods * PERIOD + 1)[:-1].astype(np.float32)
    spectra = rfft(sliding_window_view(even, len(window))[starts] * (window / window.sum()))
    spectra[:, periods : 17 * periods : periods] *= np.exp(-2j * np.pi * HARMONICS[:16] * starts[:, None] / PERIOD)
    return spectra


def _followed(fine: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """The teacher's sound strays a little from its pitch: follow the drift that the lowest harmonics agree on."""
    harmonics = _harmonic_spectra(fine, cycles, 3)[:, 3:27:3]
    turns = harmonics[1:] * harmonics[:-1].conj()
    size = np.abs(turns) ** 0.5 + 1e-9
    agreement = np.abs(gaussian_filter1d((turns / size).sum(1), 1.5)) / gaussian_filter1d(size.sum(1), 1.5)
    drift = gaussian_filter1d((size * np.angle(turns)).sum(1) / (size * HARMONICS[:8]).sum(1), 1)
    return cycles + np.append(0, np.cumsum(drift * np.clip((agreement - 0.5) / 0.3, 0, 1))) / (2 * np.pi)


def _at_points(by_harmonic: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    exact = (POINT_HERTZ / hertz[:, None] - 1).clip(0, len(HARMONICS) - 1.001)
    below, above = (np.take_along_axis(by_harmonic, exact.astype(int) + n, 1) for n in (0, 1))
    return below + exact % 1 * (above - below)


@cache
def _smoothing() -> np.ndarray:
    weights = np.exp(-0.5 * ((HERTZ[:, None] - POINT_HERTZ) / (20 + 0.01 * POINT_HERTZ)) ** 2)
    return (weights / weights.sum(0)).astype(np.float32)


def _noise_power(samples: np.ndarray, rows: int) -> np.ndarray:
    window = np.hanning(2 * HOP + 1)[:-1].astype(np.float32)
    segments = sliding_window_view(np.pad(samples, (3 * HOP // 2, 2 * HOP)), len(window))[:: HOP // 2]
    power = np.abs(rfft(segments * window, FFT)) ** 2 @ _smoothing() / (window @ window)
    return (power[0:-2:2] + 2 * power[1:-1:2] + power[2::2])[:rows] / 4


def analyse(samples: np.ndarray, source_cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of filters at every HOP samples, and the lowest 16 harmonics of each row less their minimum phase.

    `source_cycles` counts the periods up to the middle of every PITCH_HOP samples.
    """
    rows = len(samples) // HOP
    known = np.append(2 * source_cycles[0] - source_cycles[1], source_cycles)
    cycles = np.interp(np.arange(rows) * HOP, PITCH_HOP * (np.arange(len(known)) - 0.5), known)
    fine = soxr.resample(soxr.resample(samples, SPEECH_RATE, 14000), 14000, _FINE_RATE)
    cycles = _followed(fine, _followed(fine, cycles))
    hertz = (np.gradient(cycles) * SPEECH_RATE / HOP).clip(50)
    spectra = _harmonic_spectra(fine, cycles, 4)
    power = np.abs(spectra) ** 2 + 1e-14
    on = sum(power[:, 4 * HARMONICS + n] for n in (-1, 0, 1)) / 1.5
    between = (power[:, (4 * HARMONICS - 2).clip(6)] + power[:, 4 * HARMONICS + 2]) / 2
    periodic_power = np.exp(_at_points(np.log(on * SPEECH_RATE / hertz[:, None]), hertz))
    ratios = np.log(between / power[:, 4 * HARMONICS])
    noisy = _at_points(np.exp(gaussian_filter1d(gaussian_filter1d(ratios, 1, 0), 1, 1)).clip(max=1), hertz)

    noise_power, widths = _noise_power(samples, rows), np.gradient(POINT_HERTZ)
    low = periodic_power * widths * (POINT_HERTZ < 4000)
    clear = np.clip((0.4 - (low * noisy).sum(1) / low.sum(1)) / 0.2, 0, 1)
    deep = np.clip(low[:, POINT_HERTZ < 1000].sum(1) / (noise_power @ widths + 1e-12) / 0.1, 0, 1)
    voicing = (clear * deep)[:, None]
    harmonic = voicing * np.clip((6000 - POINT_HERTZ) / 2000, 0, 1)
    levels = (harmonic * np.log(periodic_power + FLOOR**2) + (1 - harmonic) * np.log(noise_power + FLOOR**2)) / 2

    noisy[:, POINT_HERTZ > 6500] = 1
    bands = np.maximum(1 - np.abs(np.linspace(0, BANDS - 1, POINTS)[:, None] - np.arange(BANDS)), 0)
    phases = 2 * np.fft.rfft(np.fft.irfft(levels @ spread(POINTS), FFT)[:, : FFT // 2], FFT).imag
    bins = np.round(hertz[:, None] * HARMONICS[:16] / HERTZ[1]).astype(int).clip(max=len(HERTZ) - 1)
    excess = spectra[:, 4:68:4] * np.exp(-1j * np.take_along_axis(phases, bins, 1)) * voicing
    return np.hstack([levels, noisy @ (bands / bands.sum(0)), voicing]), excess


def glottal_phases(excess: np.ndarray, count: int = 8) -> np.ndarray:
    """The phases that the lowest harmonics keep against the instant of each pulse, on average."""
    harmonics = excess[np.abs(excess).sum(1) > np.percentile(np.abs(excess).sum(1), 60)]
    harmonics = harmonics / (np.abs(harmonics) + 1e-9) ** 0.75
    shifts = np.exp(-2j * np.pi * np.outer(np.arange(128) / 128, HARMONICS[:16]))
    phases = np.zeros(16)
    for _ in range(6):
        instants = (harmonics * np.exp(-1j * phases) @ shifts.T).real.argmax(1)
        phases[:count] = np.angle((harmonics * shifts[instants]).sum(0))[:count]
    return phases[:count]
