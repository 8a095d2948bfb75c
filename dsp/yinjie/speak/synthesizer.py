"""From an analysed sentence to samples."""

import numpy as np
import soxr

from yinjie.language import Analysis, Pause
from yinjie.signal import Samples
from yinjie.speak.sound import SPEECH_RATE
from yinjie.speak.voice import Voice

_PAUSE_SECONDS = {Pause.PHRASE: 0.05, Pause.CLAUSE: 0.2, Pause.SENTENCE: 0.3, Pause.PARAGRAPH: 0.6}


class Synthesizer:
    """Speaks in one voice."""

    def __init__(self, voice: Voice) -> None:
        self.voice = voice

    def render(self, analysis: Analysis, *, rate: float = 1.0, pitch: float = 1.0, volume: float = 1.0) -> Samples:
        """One sentence with its closing pause, at SPEECH_RATE."""
        pieces = [np.zeros(0, np.float32)]
        for syllable in analysis.syllables:
            take = soxr.resample(self.voice.syllable(syllable.pinyin, syllable.tone), pitch, 1)
            take = take[: round(len(take) * min(1, pitch / rate))]
            edge = np.minimum(np.arange(len(take)), np.arange(len(take))[::-1]) / (0.01 * SPEECH_RATE)
            pause = round(_PAUSE_SECONDS.get(syllable.pause, 0) / rate * SPEECH_RATE)
            pieces += [take * np.minimum(edge, 1), np.zeros(pause, np.float32)]
        return np.clip(np.concatenate(pieces) * volume, -1, 1).astype(np.float32)
