"""A voice: one speaker's syllables."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from yinjie.language.pinyin import PARTS
from yinjie.signal import Samples
from yinjie.signal.audiofile import read_audio
from yinjie.speak.sound import SPEECH_RATE


class Voice:
    """Syllable recordings by toneless pinyin and tone."""

    def __init__(self, name: str, takes: Iterable[tuple[str, int, Path]]) -> None:
        self.name = name
        self._paths = {(toneless, tone): path for toneless, tone, path in takes}

    def syllable(self, toneless: str, tone: int) -> Samples:
        """The nearest take, levelled."""
        key = min(self._paths, key=lambda k: (k[0] != toneless, PARTS[k[0]][1] != PARTS[toneless][1], k[1] != tone))
        samples = read_audio(self._paths[key], SPEECH_RATE)
        samples -= samples.mean()
        levelled: Samples = samples * np.float32(min(0.1 / samples.std(), 0.9 / np.abs(samples).max()))
        return levelled
