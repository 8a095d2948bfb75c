"""Framing, features, pitch, resampling and audio files."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]
"""Mono audio between -1 and 1."""

Floats = NDArray[np.float32]
"""Features or scores, one row per frame."""

RATE = 16_000
"""Samples per second in everything that listens."""

HOP = 160
"""Samples from one analysis frame to the next: 10 ms."""
