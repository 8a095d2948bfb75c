"""Taking the service's own voice out of the microphone, with WebRTC's echo canceller."""

import math
from collections import deque
from collections.abc import Callable
from statistics import fmean

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.signal import RATE, Samples
from yinjied.messages.taps import Block
from yinjied.system.extras import install_command

_FRAME = RATE // 100
_GOOD_WAITS = range(-RATE * 20 // 1000, RATE * 140 // 1000)
_WAIT = (_GOOD_WAITS.start + _GOOD_WAITS.stop) // 2
_LONGEST_WAIT = RATE * 400 // 1000
_LEARNING = 3 * RATE
_ECHO = RATE // 2
_SILENCE = 1e-5
_LEAST_VOLUME, _AMPLE_VOLUME = 0.005, 0.15
_FEWEST_WAITS = 10
_MOST_WAITS = 50


class EchoCanceller:
    """Pairs the microphone's samples with the speaker's, and cancels. For one thread.

    WebRTC finds the echo's delay itself, but the delay must hold still and the speaker's samples must come first.
    So the two streams are paired by count, not by clock, with the microphone waiting about `_WAIT` for the speaker:
    what had not been played by then cannot be in it. The pairing moves only when the devices have drifted apart.

    `count_glitches` tells how often either device has lost audio so far, and `volume` tells the speaker's volume.
    """

    def __init__(self, count_glitches: Callable[[], int] = lambda: 0, volume: Callable[[], float] = lambda: 1) -> None:
        try:
            import pywebrtc_audio
        except ImportError as error:
            raise YinjieError(f"barge-in needs an extra: run `{install_command('barge-in')}`") from error
        self._webrtc = pywebrtc_audio.EchoCanceller(RATE)
        self._near: Samples = np.zeros(0, np.float32)
        self._far: Samples = np.zeros(0, np.float32)
        self._rate = RATE
        self._resampler = soxr.ResampleStream(RATE, RATE, 1)
        self._waits: deque[int] = deque(maxlen=_MOST_WAITS)
        self._gated_samples = 0
        self._count_glitches = count_glitches
        self._glitches = 0
        self._read_volume = volume
        self._gain = self._wanted_gain()
        self._since_sound = math.inf
        self._samples_to_learn = 0

    def cancel(self, block: Block) -> Block:
        """As much audio as can be cleaned by now, which may be none. It is gated if an echo may be left in it."""
        self._near = np.concatenate([self._near, block.samples])
        self._far = np.concatenate([self._far, *(self._resample(*played) for played in block.played)])
        self._keep_in_step()
        if block.gated:
            self._gated_samples = len(self._near)
        count = min(len(self._near), len(self._far)) // _FRAME * _FRAME
        gated = self._may_leak(self._far[:count]) or self._gated_samples > 0
        far = (self._far[:count] * np.float32(self._gain)).clip(-1, 1)
        clean = self._webrtc.process(self._near[:count], far) if count else self._near[:0]
        self._near, self._far = self._near[count:], self._far[count:]
        self._gated_samples = max(0, self._gated_samples - count)
        return Block(clean, gated, block.lost)

    def _wanted_gain(self) -> float:
        """From sound under about -45 dBFS WebRTC learns nothing, and it then cuts the talker to be safe."""
        return max(1, _AMPLE_VOLUME / max(self._read_volume(), _LEAST_VOLUME))

    def _may_leak(self, far: Samples) -> bool:
        """WebRTC lets the echo through until it has learnt a new delay, and it learns only while there is sound."""
        if np.any(np.abs(far) > _SILENCE):
            self._since_sound = 0
            self._samples_to_learn -= len(far)
        else:
            self._since_sound += len(far)
        return self._samples_to_learn > 0 and self._since_sound < _ECHO

    def _resample(self, samples: Samples, rate: int) -> Samples:
        if rate != self._rate:
            self._rate, self._resampler = rate, soxr.ResampleStream(rate, RATE, 1)
        return samples if rate == RATE else self._resampler.resample_chunk(samples)

    def _keep_in_step(self) -> None:
        if (glitches := self._count_glitches()) != self._glitches:
            self._glitches = glitches
            self._note_new_delay()
        before, self._gain = self._gain, self._wanted_gain()
        if self._gain < before:  # the echo is now louder than WebRTC has learnt
            self._note_new_delay()
        wait = len(self._near) - len(self._far)
        self._waits.append(wait)
        usual = self._usual_wait()
        if abs(wait) > _LONGEST_WAIT:
            self._move(wait - _WAIT)
        elif len(self._waits) >= _FEWEST_WAITS and usual not in _GOOD_WAITS:
            self._move(usual - _WAIT)

    def _usual_wait(self) -> int:
        """The mean of the middle half. A median would jump by whole blocks, which looks like drift."""
        quarter = len(self._waits) // 4
        return round(fmean(sorted(self._waits)[quarter : len(self._waits) - quarter]))

    def _move(self, excess: int) -> None:
        self._far = np.concatenate([np.zeros(excess, np.float32), self._far]) if excess > 0 else self._far[-excess:]
        self._note_new_delay()

    def _note_new_delay(self) -> None:
        self._samples_to_learn = _LEARNING if self._since_sound < math.inf else 0
        self._waits.clear()
