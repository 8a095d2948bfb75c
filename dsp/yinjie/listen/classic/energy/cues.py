"""What the segmenter measures every 10 ms."""

from enum import IntEnum

import numpy as np

from yinjie.signal import Floats, Samples
from yinjie.signal.contour import semitones
from yinjie.signal.framing import Framer
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity
from yinjie.signal.spectra import BAND_HERTZ, SPECTRUM_WINDOW, bark_bands, cepstra, crossing_rate, decibels


class Cue(IntEnum):
    """The columns of a row of cues. The first three are smoothed, and in dB."""

    ENERGY = 0  # where vowels are strong and nasals and fricatives weak: the paper's contour
    MURMUR = 1  # under it, where nasals are strong too
    HISS = 2  # over it
    CROSSINGS = 3
    VOICING = 4
    PITCH = 5
    CHANGE = 6  # the distance between the cepstra just before and just after
    CEPSTRA = 7  # and the columns after it


_CEPSTRA = 8
COLUMNS = Cue.CEPSTRA + _CEPSTRA
LEVELS = slice(Cue.ENERGY, Cue.HISS + 1)

_LOW, _HIGH = BAND_HERTZ <= 420, BAND_HERTZ >= 3200
# A share of the lowest bands stays in the contour, because the vowels i, u and ü have little else.
_BANDS = np.column_stack([np.where(_LOW, 0.15, ~_HIGH), _LOW, _HIGH]).astype(np.float32)
_VOICE_BANDS = BAND_HERTZ < 900
_LEAST_VOICE_SHARE = 0.1
_SMOOTHING = (1 / 9, 2 / 9, 3 / 9, 2 / 9, 1 / 9)
_REACH = len(_SMOOTHING) // 2
_DEEPEST_BAND = np.float32(1e-5)
_MIDDLE = slice((PITCH_WINDOW - SPECTRUM_WINDOW) // 2, (PITCH_WINDOW + SPECTRUM_WINDOW) // 2)


class CueMeter:
    """Turns samples into rows of cues, about 40 ms behind them."""

    def __init__(self) -> None:
        self._framer = Framer(PITCH_WINDOW)
        self._held = np.zeros((0, COLUMNS), np.float32)
        self._ends: tuple[float, float] | None = None

    def feed(self, samples: Samples) -> Floats:
        if not len(samples):
            return self._held[:0]
        # Holding the first and the last sample beyond the ends keeps a DC offset from sounding as two clicks.
        first = self._ends[0] if self._ends else samples[0]
        self._ends = first, samples[-1]
        frames = self._framer.feed(samples - first)
        return self._smooth(_measure(frames)) if len(frames) else self._held[:0]

    def flush(self) -> Floats:
        """The rest of the rows, and a few beyond the end."""
        if not self._ends:
            return self._held
        return self.feed(np.full(PITCH_WINDOW, self._ends[1], np.float32))

    def _smooth(self, fresh: Floats) -> Floats:
        raw = np.concatenate([self._held if len(self._held) else np.repeat(fresh[:1], _REACH, axis=0), fresh])
        self._held = raw[-2 * _REACH :]
        count = max(0, len(raw) - 2 * _REACH)
        shifted = [raw[shift : shift + count] for shift in range(len(_SMOOTHING))]
        rows = shifted[_REACH].copy()
        amplitude = np.sum([weight * part[:, LEVELS] for weight, part in zip(_SMOOTHING, shifted, strict=True)], axis=0)
        rows[:, LEVELS] = decibels(amplitude**2)
        step = (shifted[-1] + shifted[-2] - shifted[1] - shifted[0])[:, Cue.CEPSTRA :] / 2
        rows[:, Cue.CHANGE] = np.sqrt((step**2).sum(axis=1))
        return rows


def _measure(frames: Floats) -> Floats:
    bands = bark_bands(frames[:, _MIDDLE])
    hertz, strength = best_pitch(periodicity(frames))
    rows = np.zeros((len(frames), COLUMNS), np.float32)
    rows[:, LEVELS] = np.sqrt(bands @ _BANDS)
    rows[:, Cue.CROSSINGS] = crossing_rate(frames[:, _MIDDLE])
    # A fricative's resonance can pass for a high pitch, but it has no power down where a voice has most.
    voice_share = bands[:, _VOICE_BANDS].sum(axis=1) / (bands.sum(axis=1) + np.float32(1e-30))
    rows[:, Cue.VOICING] = strength * np.minimum(1, voice_share / _LEAST_VOICE_SHARE) ** 0.5
    rows[:, Cue.PITCH] = semitones(hertz)
    rows[:, Cue.CEPSTRA :] = cepstra(bands + bands.max(axis=1, keepdims=True) * _DEEPEST_BAND, _CEPSTRA)
    return rows
