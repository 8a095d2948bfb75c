"""The rate of synthesised sound, and the chime."""

import numpy as np

from yinjie.signal import Samples

SPEECH_RATE = 24_000
"""Samples per second in voices and in everything that they say."""


def chime() -> Samples:
    """Two falling bell notes and a short rest, to come before an announcement."""
    times = np.arange(round(0.9 * SPEECH_RATE)) / SPEECH_RATE
    sound = np.zeros_like(times)
    for onset, hertz in ((0.0, 784.0), (0.26, 622.3)):
        age = np.maximum(times - onset, 0)
        phase = 2 * np.pi * hertz * age
        sound += np.minimum(age / 0.005, 1) * np.exp(-7 * age) * (np.sin(phase) + 0.25 * np.sin(2 * phase))
    faded: Samples = (0.25 * sound * np.clip((0.8 - times) / 0.1, 0, 1)).astype(np.float32)
    return faded
