"""Making other speakers out of ours: pitch, vocal tract and pace, each changed on its own."""

import numba
import numpy as np
import soxr
from scipy.ndimage import median_filter

from yinjie.signal import HOP, RATE, Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity

_UNVOICED_PERIOD = 80


@numba.njit(cache=True)
def _overlap_add(
    samples: Samples, periods: np.ndarray, new_periods: np.ndarray, pace: float, rng: np.random.Generator
) -> Samples:
    """Pitch-synchronous overlap-add. The periods are per frame, in samples, and 0 where there is no voice."""
    marks, at = [0], 0
    while at < len(samples) - 400:
        period = int(periods[at // HOP])
        low = at + period - period // 6
        at = low + int(np.argmax(samples[low : low + period // 3])) if period else at + _UNVOICED_PERIOD
        marks.append(at)
    out = np.zeros(int(len(samples) / pace), np.float32)
    time, n, last = 0.0, 0, -1
    while time < len(out):
        while n + 1 < len(marks) and marks[n] + marks[n + 1] < 2 * time * pace:
            n += 1
        frame = min(marks[n] // HOP, len(periods) - 1)
        period = periods[frame]
        step = new_periods[frame] if period else _UNVOICED_PERIOD
        half = int(min(period, 1.2 * step) if period else step)
        # A piece of noise that is repeated as it stands would buzz like a voice.
        mark = marks[n] if period or n != last else marks[n] + rng.integers(-_UNVOICED_PERIOD, _UNVOICED_PERIOD)
        for k in range(max(-half, -mark, -int(time)), min(half, len(samples) - mark, len(out) - int(time))):
            away = abs(k) / half
            out[int(time) + k] += samples[mark + k] * (1 - away * away * (3 - 2 * away))
        time, last = time + step, n
    return out


def resampled(samples: Samples, speed: float) -> Samples:
    return soxr.resample(samples, RATE * speed, RATE, "LQ")


def _contour(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Every second frame's pitch, and whether it is voiced."""
    hertz, strength = best_pitch(periodicity(frames_of(samples, PITCH_WINDOW, 2 * HOP)))
    return hertz, median_filter(strength, 3) > 0.38


def register_of(samples: Samples) -> float:
    """The middle pitch in Hz of enough speech to hold every tone."""
    hertz, voiced = _contour(samples)
    return float(np.median(hertz[voiced] if voiced.any() else hertz))


def is_voiced(samples: Samples, spans: np.ndarray) -> bool:
    """Whether each of `spans`, a start and an end, has enough voice to carry another pitch."""
    voiced = _contour(samples)[1]
    return all(end - start > 3 and voiced[start:end].mean() > 0.7 for start, end in spans.astype(int) // (2 * HOP))


def another_speaker(
    samples: Samples, register: float, rng: np.random.Generator, pace: float, semitones: np.ndarray | None = None
) -> Samples:
    """Men's voices mostly become women's and children's, and women's become men's, at `pace` times the speed.

    The shift is from the speaker's `register`, not from these samples' own, so that a low tone stays low.
    `semitones` above the new register, for each frame, replace the pitch that the samples have.
    """
    hertz, voiced = _contour(samples)
    if voiced.sum() < 3 or len(samples) < 1200:
        return resampled(samples, pace)
    wanted = (245 if (register < 175) == (rng.random() < 0.75) else 125) * rng.lognormal(0, 0.13)
    pitch = np.clip(wanted / register, 0.45, 2.5)
    tract = np.clip(pitch**0.27 * rng.normal(1, 0.045), 0.8, 1.33)
    periods = np.repeat(voiced * RATE / median_filter(hertz, 3), 2)
    if semitones is None:
        new_periods = periods / pitch
    else:
        new_periods = RATE / (pitch * register * 2 ** (semitones.take(range(len(periods)), mode="clip") / 12))
    return resampled(_overlap_add(samples, periods, new_periods * tract, pace / tract, rng), tract)
