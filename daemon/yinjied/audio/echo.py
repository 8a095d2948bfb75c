"""Taking the service's own voice out of the microphone, with WebRTC's echo canceller."""

from collections import deque
from statistics import median

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.signal import RATE, Samples
from yinjied.audio.capture import Block

_FRAME = RATE // 100
_WAIT = RATE * 40 // 1000
_LONGEST_WAIT = RATE * 300 // 1000
_BLOCKS_TO_JUDGE = 50


class EchoCanceller:
    """Pairs the microphone's samples with the speaker's, and cancels. For one thread.

    WebRTC finds the echo's delay itself, but the delay must hold still and the speaker's samples must come first.
    So the two streams are paired by count, not by clock, with the microphone waiting about `_WAIT` for the speaker:
    what had not been played by then cannot be in it. The pairing moves only when the devices have drifted apart.
    """

    def __init__(self) -> None:
        try:
            import pywebrtc_audio
        except ImportError as error:
            raise YinjieError("barge-in needs an extra: install Yinjie as `yinjie[barge-in]`") from error
        self._webrtc = pywebrtc_audio.EchoCanceller(RATE)
        self._near: Samples = np.zeros(0, np.float32)
        self._far: Samples = np.zeros(0, np.float32)
        self._rate = RATE
        self._resampler = soxr.ResampleStream(RATE, RATE, 1)
        self._waits: deque[int] = deque(maxlen=_BLOCKS_TO_JUDGE)
        self._gated_samples = 0

    def cancel(self, block: Block) -> Block:
        """As much of the microphone's audio as can be cleaned by now, which may be none."""
        self._near = np.concatenate([self._near, block.samples])
        self._far = np.concatenate([self._far, *(self._resample(*played) for played in block.played)])
        self._keep_in_step()
        if block.gated:
            self._gated_samples = len(self._near)
        gated = self._gated_samples > 0
        count = min(len(self._near), len(self._far)) // _FRAME * _FRAME
        clean = self._webrtc.process(self._near[:count], self._far[:count]) if count else self._near[:0]
        self._near, self._far = self._near[count:], self._far[count:]
        self._gated_samples = max(0, self._gated_samples - count)
        return Block(clean, gated, block.lost)

    def _resample(self, samples: Samples, rate: int) -> Samples:
        if rate != self._rate:
            self._rate, self._resampler = rate, soxr.ResampleStream(rate, RATE, 1)
        return samples if rate == RATE else self._resampler.resample_chunk(samples)

    def _keep_in_step(self) -> None:
        wait = len(self._near) - len(self._far)
        self._waits.append(wait)
        if abs(wait) > _LONGEST_WAIT:
            excess = wait - _WAIT
        elif len(self._waits) < _BLOCKS_TO_JUDGE or abs(excess := round(median(self._waits)) - _WAIT) <= _WAIT:
            return
        self._far = np.concatenate([np.zeros(excess, np.float32), self._far]) if excess > 0 else self._far[-excess:]
        self._waits.clear()
