"""A sentence from recordings: plan, select, lay out and join."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from yinjie.language import Analysis
from yinjie.signal import Samples
from yinjie.speak.selection import shaping
from yinjie.speak.selection.joining import overlap_add
from yinjie.speak.selection.prosody import plan
from yinjie.speak.selection.rules import RULES
from yinjie.speak.selection.selector import Selector, Weights
from yinjie.speak.selection.timing import Part, as_recorded, lay_out
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import limit, silence
from yinjie.speak.voice import Explanation

_LONGEST_LAID_OUT = 0.2  # seconds of an SSML break; the rest is added to the finished sound


class SelectionEngine:
    """Speaks in a recorded voice."""

    def __init__(self, voice: RecordedVoice, weights: Weights | None = None) -> None:
        self.voice = voice
        self.selector = Selector(voice, weights)

    def speak(self, analysis: Analysis, rate: float, pitch: float, volume: float) -> Iterator[Samples]:
        """The whole sentence is made at once, and parted at its long breaks."""
        yield silence(analysis.lead_seconds)
        rests = {
            n: each.pause_seconds - _LONGEST_LAID_OUT
            for n, each in enumerate(analysis.syllables)
            if each.pause_seconds and each.pause_seconds > _LONGEST_LAID_OUT
        }
        syllables = tuple(
            replace(each, pause_seconds=_LONGEST_LAID_OUT) if n in rests else each
            for n, each in enumerate(analysis.syllables)
        )
        analysis, voice = replace(analysis, syllables=syllables), self.voice
        targets = plan(analysis, voice)
        choices = self.selector.select(syllables, targets)
        kept = as_recorded(analysis, choices, voice)
        line = lay_out(analysis, choices, targets, kept, voice, rate)
        periods = shaping.periods(line, syllables, targets, kept, voice, pitch)
        gains = shaping.gains(line, syllables, targets, kept, voice) * volume
        sound = limit(overlap_add(line, periods, gains, voice.audio))

        times = np.append(0, line.lengths.cumsum())[line.firsts]
        pauses = {each.syllable: n for n, each in enumerate(line.segments) if each.part == Part.SILENCE}
        start = 0
        for syllable, seconds in rests.items():
            middle = round(times[pauses[syllable] : pauses[syllable] + 2].mean())
            yield from (sound[start:middle], silence(seconds))
            start = middle
        yield sound[start:]

    def explain(self, analysis: Analysis) -> list[Explanation]:
        """The unit that `speak` takes for each syllable, and why."""
        syllables, voice = analysis.syllables, self.voice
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
