"""Noticing that a sound was too loud for its microphone."""

import numpy as np

from yinjie.signal import RATE, Samples

CLIPPING_ADVICE = "is clipped, so speech may be missed or misheard; lower the input gain"

_FULL_SCALE = 0.97  # resampling and lossy coding round off a flat top
_FLAT_TOP, _FAINTEST_TOP = 0.999, 0.01  # for sound that was made quieter after it was clipped
_CLIPPED_SHARE = 0.05  # speech with less is heard as well as ever
_WINDOW = RATE


class ClippingMeter:
    """Judges each second of a stream by itself."""

    def __init__(self) -> None:
        self._samples = self._clipped = 0

    def feed(self, samples: Samples) -> bool:
        """Whether a second that `samples` reach into is clipped."""
        sizes = np.abs(samples)
        top = min(_FULL_SCALE, _FLAT_TOP * max(_FAINTEST_TOP, sizes.max(initial=0)))
        seconds = (self._samples + np.flatnonzero(sizes > top)) // _WINDOW
        whole, self._samples = divmod(self._samples + len(samples), _WINDOW)
        counts = np.bincount(seconds, minlength=whole + 1)
        counts[0] += self._clipped
        self._clipped = int(counts[-1])
        return bool(counts.max() > _CLIPPED_SHARE * _WINDOW)
