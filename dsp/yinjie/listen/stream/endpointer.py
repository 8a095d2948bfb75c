"""Finding utterances in a stream: an adaptive noise floor, webrtcvad, and a check for pitch.

Every 30 ms it measures five bands against a floor, which is each band's quietest 90 ms in the last two seconds. Nothing
depends on absolute level. It opens once 60 ms stand over the floor below 2.2 kHz, have a pitch, and are speech to
webrtcvad.
"""

from collections import deque
from dataclasses import dataclass
from itertools import islice

import numpy as np
import webrtcvad
from numpy.typing import NDArray

from yinjie.errors import YinjieError
from yinjie.signal import RATE, Floats, Samples
from yinjie.signal.framing import magnitudes, windows, within
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity

STEP = 480
"""Samples that are judged at a time: 30 ms, webrtcvad's longest frame."""

# Lengths in steps.
_MEMORY = 66  # the floor is the quietest 90 ms of the last two seconds, and so far back can an utterance begin
_SMOOTHING = 3
_PRE_ROLL = 10
_LEAD_GAP = 10  # weaker sound this close before the first sure speech belongs to it
_PITCHED_TO_OPEN = 2
_ROUGH_TO_OPEN = 4
_LONGEST_VOWEL = 15
_SILENCE = 5
_BLOCK = 512  # measured together, which bounds the memory for a long recording
_CUT_SEARCH = 33  # an overlong utterance is cut at a dip within this of its limit

# Ratios of power.
_OPEN_OVER_FLOOR = 10 ** (6.5 / 10)
_HOLD_OVER_FLOOR = 10 ** (5 / 10)
_ROUGH_OVER_FLOOR = 10 ** (13 / 10)
_ENDED = 10 ** (-6 / 10)
_DEEPEST_FLOOR = 10 ** (-55 / 10)  # under the loudest band, so that digital silence and empty bands are no floor
_DIP = 10 ** (-15 / 10)
_INAUDIBLE = 1e-11  # under the rounding noise of 16 bits

_VOICED_STRENGTH, _CREAK_STRENGTH = 0.42, 0.28
_VAD_MODE = 1
# webrtcvad goes by level, so it gets a levelled copy. With a lower floor it refuses speech as loud as the noise.
_VAD_FLOOR, _VAD_CEILING = 10 ** (-41 / 10), 10 ** (-15 / 10)

_WINDOW = (np.hanning(STEP) * 2 / STEP**0.5).astype(np.float32)  # the bands add up to about the mean square
_BAND_EDGES = np.array([120, 500, 1100, 2200, 4000, 7000]) * STEP // RATE
_VOWEL_BANDS = 3


@dataclass(frozen=True)
class Opened:
    """An utterance began. Its audio starts at sample `start` of the stream."""

    start: int


@dataclass(frozen=True)
class Closed:
    """The utterance is over; its speech ended at sample `speech` of the stream."""

    speech: int


Passed = Opened | Samples | Closed


@dataclass
class _Step:
    samples: Samples
    speech: bool | None = None  # judged only once the step stands over the floor
    voicing: float = 0.0


def _levelled(steps: Floats, floors: Floats, loudest: Floats) -> NDArray[np.int16]:
    """Rows of samples as webrtcvad is to hear them."""
    gains = np.sqrt(np.minimum(_VAD_FLOOR / floors.sum(axis=1), _VAD_CEILING / loudest)) * 32768
    levelled = (steps - steps.sum(axis=1, keepdims=True) / STEP) * gains[:, None]
    return within(levelled, -32768, 32767).astype(np.int16)


class _Levels:
    """The power in each band over the last two seconds, and its floor, at each step of the newest block."""

    def __init__(self) -> None:
        self.steps = 0
        # With the steps before the stream as silence, and as no floor.
        self.bands = np.zeros((_MEMORY, len(_BAND_EDGES) - 1), np.float32)
        self._for_floor, self._highest = np.full_like(self.bands, np.inf), np.zeros(_MEMORY, np.float32)
        self.floors, self.loudest = self.bands[:0], self._highest[:0]

    def add(self, steps: Floats) -> None:
        """Of (steps, STEP) samples. `bands` then holds the memory before the first of them, and all of them."""
        fresh = np.add.reduceat(magnitudes(steps, _WINDOW, STEP) ** 2, _BAND_EDGES, axis=1)[:, :-1]
        self.bands = np.concatenate([self.bands[1 - _MEMORY :], fresh])
        smoothed = windows(self.bands[_MEMORY - _SMOOTHING :], _SMOOTHING).sum(axis=1) / _SMOOTHING
        # The first steps of a stream are the mean of too few, and each is the floor for itself alone.
        early = min(len(steps), max(0, _SMOOTHING - 1 - self.steps))
        for n in range(early):
            smoothed[n] *= _SMOOTHING / (self.steps + n + 1)
        self._highest = np.concatenate([self._highest[1 - _MEMORY :], smoothed.max(axis=1)])
        self._for_floor = np.concatenate([self._for_floor[1 - _MEMORY :], smoothed])
        self._for_floor[_MEMORY - 1 :][:early] = np.inf
        floors = windows(self._for_floor, _MEMORY).min(axis=1)
        floors[:early] = smoothed[:early]
        lowest = np.maximum(windows(self._highest, _MEMORY).max(axis=1) * _DEEPEST_FLOOR, _INAUDIBLE)
        self.floors = np.maximum(floors, lowest[:, None])
        self.loudest = windows(self.bands.sum(axis=1), _MEMORY).max(axis=1) + _INAUDIBLE
        self.steps += len(steps)

    def until(self, at: int, count: int) -> Floats:
        """The bands of `count` steps, of which the last is step `at` of the block."""
        return self.bands[_MEMORY + at - count : _MEMORY + at]


class Endpointer:
    """Lets utterances through: `Opened`, their audio from the pre-roll to the end of the hangover, then `Closed`.

    While idle it holds two seconds and weighs them again as the floor falls. So speech at the very start of a stream,
    when no floor is known, is found at its first dip. The pieces do not depend on how the input was chunked.
    """

    def __init__(self, max_utterance_seconds: float = 15.0, hangover_steps: int = 24) -> None:
        if not 1 <= max_utterance_seconds < float("inf"):
            raise YinjieError(f"the longest utterance must be a second or more, not {max_utterance_seconds}")
        self._longest = int(max_utterance_seconds * RATE / STEP)
        self._hangover = hangover_steps
        self._rest = np.zeros(0, np.float32)
        self._clock = 0
        self._levels = _Levels()
        self._held: deque[_Step] = deque(maxlen=min(_MEMORY, self._longest - 1))
        self._vad = webrtcvad.Vad(_VAD_MODE)
        self._length = 0  # steps in the open utterance; none while idle
        self._quiet = 0
        self._speech_end = 0
        self.onset = 0
        """The sample at which a sound like speech last began after a silence."""

    @property
    def samples_before_closing(self) -> int:
        """The fewest in which a silence could close the open utterance."""
        return (self._hangover - self._quiet) * STEP - len(self._rest)

    def feed(self, samples: Samples) -> list[Passed]:
        waiting = np.concatenate([self._rest, samples], dtype=np.float32)
        whole = len(waiting) - len(waiting) % STEP
        self._rest = waiting[whole:].copy()
        if not whole:
            return []
        steps = waiting[:whole].reshape(-1, STEP)
        if not np.isfinite(steps).all():
            np.nan_to_num(steps, copy=False, posinf=0, neginf=0)
        return [piece for at in range(0, len(steps), _BLOCK) for piece in self._judge(steps[at : at + _BLOCK])]

    def flush(self) -> list[Passed]:
        """End any open utterance. Feeding may go on, and the floor is kept."""
        passed: list[Passed] = []
        if not self._length and len(self._held) == min(_MEMORY, self._levels.steps) > 0:
            # A recording cut tight around a syllable has no floor to show: its quietest moment stands in.
            last = len(self._levels.floors) - 1
            quietest = self._levels.until(last, len(self._held)).min(axis=0) + _INAUDIBLE
            passed += self._open_if_speech(last, np.minimum(self._levels.floors[last], quietest))
        self._clock += len(self._rest)
        if self._length:
            passed += [self._rest, self._close()]
        self._rest = self._rest[:0]
        self._held.clear()
        return passed

    def skip(self, count: int) -> list[Passed]:
        """Flush, and advance the clock over `count` samples that are not to be heard."""
        passed = self.flush()
        self._clock += count
        return passed

    def _judge(self, steps: Floats) -> list[Passed]:
        levels = self._levels
        levels.add(steps)
        passed: list[Passed] = []
        pcm = over_floor = None
        for at, step in enumerate(steps):
            self._clock += STEP
            if not self._length:
                self._held.append(_Step(step.copy()))
                passed += self._open_if_speech(at, levels.floors[at])
                continue
            if pcm is None or over_floor is None:
                pcm = _levelled(steps, levels.floors, levels.loudest)
                over_floor = (levels.bands[_MEMORY - 1 :] / levels.floors).sum(axis=1).tolist()
            heard = self._vad.is_speech(pcm[at].tobytes(), RATE)
            passed += self._go_on(at, step, heard and over_floor[at] > _HOLD_OVER_FLOOR * (len(_BAND_EDGES) - 1))
        return passed

    def _open_if_speech(self, at: int, floor: Floats) -> list[Passed]:
        """Open on a vowel with a pitch. A creaky one has hardly any, and must be loud and short as well."""
        ratios = self._levels.until(at, len(self._held)) / floor
        vowel = ratios[:, :_VOWEL_BANDS].sum(axis=1) / _VOWEL_BANDS
        pitched = rough = 0
        previous = -1
        for index in np.flatnonzero(vowel > _OPEN_OVER_FLOOR).tolist():
            step = self._held[index]
            if step.speech is None:
                pcm = _levelled(step.samples[None], floor[None], self._levels.loudest[at : at + 1])
                step.speech = bool(self._vad.is_speech(pcm.tobytes(), RATE))
                step.voicing = self._voicing(index) if step.speech else 0.0
            adjacent, previous = index == previous + 1, index
            pitched = (pitched * adjacent + 1) * (step.voicing > _VOICED_STRENGTH)
            rough = (rough * adjacent + 1) * (step.speech and vowel[index] > _ROUGH_OVER_FLOOR)
            if pitched >= _PITCHED_TO_OPEN or (rough == _ROUGH_TO_OPEN and self._is_creak(index, vowel)):
                sounding = ratios.mean(axis=1) > _HOLD_OVER_FLOOR
                sounding[index] = True
                return self._open(index, np.flatnonzero(sounding).tolist())
        return []

    def _open(self, sure: int, sounding: list[int]) -> list[Passed]:
        first = sure
        for index in reversed(sounding):
            if 0 < first - index <= _LEAD_GAP:
                first = index
        begin = max(0, first - _PRE_ROLL)
        origin = self._clock - len(self._held) * STEP
        audio = [step.samples for step in islice(self._held, begin, None)]
        self._length, self._quiet = len(audio), len(self._held) - 1 - sounding[-1]
        self._speech_end = self._clock - self._quiet * STEP
        self.onset = self._clock
        self._held.clear()
        return [Opened(origin + begin * STEP), *audio]

    def _go_on(self, at: int, samples: Samples, speech: bool) -> list[Passed]:
        self._length += 1
        self._quiet += 1
        if speech:
            self.onset = self._clock if self._quiet > _SILENCE else self.onset
            self._quiet, self._speech_end = 0, self._clock
        room = self._longest - self._length
        near_limit = room < min(_CUT_SEARCH, self._length)
        at_dip = near_limit and self._levels.until(at, 1).sum() < _DIP * self._levels.loudest[at]
        return [samples, self._close()] if self._quiet >= self._hangover or at_dip or room <= 0 else [samples]

    def _close(self) -> Closed:
        self._length = 0
        self._vad = webrtcvad.Vad(_VAD_MODE)  # its models drift, and this one may have to work for months
        return Closed(self._speech_end)

    def _voicing(self, index: int) -> float:
        if not index:
            return 0.0
        frame = np.concatenate([self._held[index - 1].samples, self._held[index].samples])[-PITCH_WINDOW:]
        return float(best_pitch(periodicity(frame[None]))[1][0])

    def _is_creak(self, index: int, vowel: Floats) -> bool:
        voicing = max(self._held[index - back].voicing for back in range(_ROUGH_TO_OPEN))
        return voicing > _CREAK_STRENGTH and bool(vowel[index:][:_LONGEST_VOWEL].min() < _ROUGH_OVER_FLOOR * _ENDED)
