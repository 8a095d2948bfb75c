"""From an analysed sentence to samples."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjie.signal import Samples
from yinjie.speak.neural.engine import NeuralEngine
from yinjie.speak.neural.voice import NeuralVoice
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import SPEECH_RATE, silence
from yinjie.speak.voice import Engine, Explanation, Voice

RATE_LIMITS = (0.5, 2.5)
PITCH_LIMITS = (0.5, 2.0)
VOLUME_LIMITS = (0.0, 2.0)

_BLOCK = 2 * SPEECH_RATE
_BYTES_PER_SYLLABLE = 400  # what a cached sentence's key holds on to


def check_factors(rate: float, pitch: float, volume: float) -> None:
    """Raise YinjieError for a factor outside its limits."""
    factors = {"rate": (rate, RATE_LIMITS), "pitch": (pitch, PITCH_LIMITS), "volume": (volume, VOLUME_LIMITS)}
    for name, (value, (least, most)) in factors.items():
        if not least <= value <= most:
            raise YinjieError(f"the {name} must be from {least:g} to {most:g}, not {value:g}")


def _engine_for(voice: Voice) -> Engine:
    if not isinstance(voice, RecordedVoice):
        return NeuralEngine(cast(NeuralVoice, voice))
    from yinjie.speak.selection.engine import SelectionEngine  # most programs never need it in memory

    return SelectionEngine(voice)


class Synthesizer:
    """Speaks in one voice, and keeps up to `cache_bytes` of the sentences said last. For one thread at a time."""

    def __init__(self, voice: Voice, *, cache_bytes: int = 16_000_000) -> None:
        self.voice = voice
        self.engine = _engine_for(voice)
        self._cache: OrderedDict[object, tuple[Samples, int]] = OrderedDict()
        self._room = self._cache_bytes = cache_bytes

    def render(self, analysis: Analysis, *, rate: float = 1.0, pitch: float = 1.0, volume: float = 1.0) -> Samples:
        """One sentence with its closing pause: read-only float32 of shape (n,), at SPEECH_RATE."""
        blocks = list(self.stream(analysis, rate=rate, pitch=pitch, volume=volume))
        kept = self._cache.get(_key(analysis, rate, pitch, volume))
        return kept[0] if kept else _joined(blocks)

    def stream(
        self, analysis: Analysis, *, rate: float = 1.0, pitch: float = 1.0, volume: float = 1.0
    ) -> Iterator[Samples]:
        """The samples of `render` in read-only blocks of at most two seconds, each made when it is asked for."""
        check_factors(rate, pitch, volume)
        pieces = self._pieces(analysis, rate, pitch, volume) if analysis.syllables else [silence(analysis.lead_seconds)]
        return (_joined([piece[at : at + _BLOCK]]) for piece in pieces for at in range(0, len(piece), _BLOCK))

    def explain(self, analysis: Analysis) -> list[Explanation]:
        """How `render` makes each syllable."""
        return self.engine.explain(analysis) if analysis.syllables else []

    def _pieces(self, analysis: Analysis, rate: float, pitch: float, volume: float) -> Iterator[Samples]:
        key = _key(analysis, rate, pitch, volume)
        if key in self._cache:
            self._cache.move_to_end(key)
            yield self._cache[key][0]
            return
        made, size = [], _BYTES_PER_SYLLABLE * len(analysis.syllables)
        for piece in self.engine.speak(analysis, rate, pitch, volume):
            size += piece.nbytes
            if size <= self._cache_bytes:
                made.append(piece)
            yield piece
        if size <= self._cache_bytes and key not in self._cache:
            self._cache[key], self._room = (_joined(made), size), self._room - size
            while self._room < 0:
                self._room += self._cache.popitem(last=False)[1][1]


def _key(analysis: Analysis, *factors: float) -> object:
    """Without its offsets, a sentence is the same wherever it stands in a message."""
    said = tuple(replace(it, start=0, end=0, word=it.word - analysis.syllables[0].word) for it in analysis.syllables)
    return said, analysis.question, analysis.lead_seconds, factors


def _joined(pieces: list[Samples]) -> Samples:
    sound = np.concatenate([silence(0), *pieces])
    sound.flags.writeable = False
    return sound
