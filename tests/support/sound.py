"""Making a recording for the service to hear, and measuring what it plays."""

from pathlib import Path

import numpy as np

from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio
from yinjie.speak.gcin import gcin_takes


def recording(*spellings):
    """The man of gcin-voice saying these syllables, in a quiet room."""
    takes = {f"{name}{tone}": path for name, tone, path in gcin_takes(Path("/usr/share/gcin-voice/ogg"), "man")}
    gap = np.zeros(RATE // 10)
    speech = np.concatenate([part for name in spellings for part in (read_audio(takes[name]), gap)])
    samples = np.concatenate([np.zeros(RATE // 2), speech, np.zeros(RATE // 2)])
    return (samples + np.random.default_rng(0).normal(0, 3e-4, len(samples))).astype(np.float32)


def loud_seconds(samples, rate):
    frames = samples[: len(samples) // (rate // 100) * (rate // 100)].reshape(-1, rate // 100)
    return np.count_nonzero(frames.std(axis=1) > 0.005) / 100
