"""Changing the pace and pitch of speech that was made elsewhere."""

import numpy as np

from yinjie.signal import Samples
from yinjie.speak.corpus.acoustics import for_listening, measure
from yinjie.speak.corpus.marks import place_marks
from yinjie.speak.selection.joining import overlap_add
from yinjie.speak.selection.timing import Timeline
from yinjie.speak.sound import SPEECH_RATE, limit


def reshape(samples: Samples, *, rate: float, pitch: float, volume: float) -> Samples:
    """Speech at SPEECH_RATE, made faster, higher and louder by these factors, without clipping."""
    if (rate, pitch) != (1, 1) and len(samples) > SPEECH_RATE // 20:
        marks = place_marks(samples, measure(for_listening(samples)))
        after = np.maximum(np.diff(marks["position"].astype(np.intp), append=len(samples)), 1)
        line = Timeline([], np.array([0, len(marks)]), marks, np.roll(after, 1), after, after / rate)
        periods = np.where(marks["pitch"] > 0, after / pitch, after)
        samples = overlap_add(line, periods, np.ones(len(marks)), samples)
    return limit(samples * np.float32(volume))
