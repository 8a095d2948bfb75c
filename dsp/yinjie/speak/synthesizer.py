"""From an analysed sentence to samples."""

from collections import OrderedDict
from dataclasses import dataclass, replace

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjie.signal import Samples
from yinjie.speak import shaping
from yinjie.speak.joining import limit, overlap_add
from yinjie.speak.prosody import plan
from yinjie.speak.rules import RULES
from yinjie.speak.selection import Selector
from yinjie.speak.sound import SPEECH_RATE
from yinjie.speak.timing import as_recorded, lay_out
from yinjie.speak.voice import Voice

RATE_LIMITS = (0.5, 2.5)
PITCH_LIMITS = (0.5, 2.0)
VOLUME_LIMITS = (0.0, 2.0)

_BYTES_PER_SYLLABLE = 400  # what a cached sentence's key holds on to


def check_factors(rate: float, pitch: float, volume: float) -> None:
    """Raise YinjieError for a factor outside its limits."""
    factors = {"rate": (rate, RATE_LIMITS), "pitch": (pitch, PITCH_LIMITS), "volume": (volume, VOLUME_LIMITS)}
    for name, (value, (least, most)) in factors.items():
        if not least <= value <= most:
            raise YinjieError(f"the {name} must be from {least:g} to {most:g}, not {value:g}")


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    """Where one syllable's sound comes from."""

    char: str
    pinyin: str
    rule: str
    """`a` to `l`, `tone` or `splice`."""
    reason: str
    recording: str
    position: int
    """Which syllable of the recording, from 1."""
    recorded: str
    """The pinyin that was said there."""
    grade: int
    in_cover: bool
    as_recorded: bool
    """It keeps the recording's pitch, length and loudness."""


class Synthesizer:
    """Speaks in one voice, and keeps up to `cache_bytes` of the sentences said last. For one thread at a time."""

    def __init__(self, voice: Voice, *, cache_bytes: int = 16_000_000) -> None:
        self.voice = voice
        self.selector = Selector(voice)
        self._cache: OrderedDict[object, tuple[Samples, int]] = OrderedDict()
        self._room = cache_bytes

    def render(self, analysis: Analysis, *, rate: float = 1.0, pitch: float = 1.0, volume: float = 1.0) -> Samples:
        """One sentence with its closing pause, at SPEECH_RATE. The array is read-only, since it may be given again."""
        check_factors(rate, pitch, volume)
        if not analysis.syllables:
            return np.zeros(round(analysis.lead_seconds * SPEECH_RATE), np.float32)
        # Without its offsets, a sentence is the same wherever it stands in a message.
        first = analysis.syllables[0].word
        said = tuple(replace(each, start=0, end=0, word=each.word - first) for each in analysis.syllables)
        key = (said, analysis.question, analysis.lead_seconds, rate, pitch, volume)
        if key in self._cache:
            self._cache.move_to_end(key)
            return self._cache[key][0]
        sound = self._synthesise(analysis, rate, pitch, volume)
        sound.flags.writeable = False
        size = sound.nbytes + _BYTES_PER_SYLLABLE * len(said)
        self._cache[key], self._room = (sound, size), self._room - size
        while self._room < 0 and self._cache:
            self._room += self._cache.popitem(last=False)[1][1]
        return sound

    def explain(self, analysis: Analysis) -> list[Explanation]:
        """The unit that `render` takes for each syllable, and why."""
        syllables, voice = analysis.syllables, self.voice
        if not syllables:
            return []
        choices = self.selector.select(syllables, plan(analysis, voice))
        explanations = []
        for syllable, choice, kept in zip(syllables, choices, as_recorded(analysis, choices, voice), strict=True):
            recording = int(voice.units["recording"][choice.unit])
            reason = RULES.get(choice.rule) or f"its final, after the initial of {self._source(choice.initial)}"
            if choice.erhua is not None:
                reason += f", ending in {self._source(choice.erhua)}"
            explanation = Explanation(
                char=syllable.char,
                pinyin=syllable.spelling,
                rule=choice.rule,
                reason=reason,
                recording=voice.recordings[recording],
                position=choice.unit - voice.units_of(recording).start + 1,
                recorded=voice.site(choice.unit).spelling,
                grade=int(voice.units["grade"][choice.unit]),
                in_cover=choice.in_cover,
                as_recorded=bool(kept),
            )
            explanations.append(explanation)
        return explanations

    def _source(self, unit: int) -> str:
        return f"{self.voice.site(unit).spelling} in {self.voice.recordings[self.voice.units['recording'][unit]]}"

    def _synthesise(self, analysis: Analysis, rate: float, pitch: float, volume: float) -> Samples:
        syllables, voice = analysis.syllables, self.voice
        targets = plan(analysis, voice)
        choices = self.selector.select(syllables, targets)
        kept = as_recorded(analysis, choices, voice)
        line = lay_out(analysis, choices, targets, kept, voice, rate)
        periods = shaping.periods(line, syllables, targets, kept, voice, pitch)
        gains = shaping.gains(line, syllables, targets, kept, voice) * volume
        return limit(overlap_add(line, periods, gains, voice.audio))
