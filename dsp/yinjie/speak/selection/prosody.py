"""How long, how high and how loud each syllable of a sentence should be.

The model is a sum: each feature of a syllable adds its row of prosody.json, which training/prosody learns from read
speech. Questions are a rule.

The features are the initial, the final, the tone or half tone, the tones and the breaks on either side, the place in
the word, and the distance from both ends of the clause. Declination, its reset after a break, final lengthening and the
neutral tone's height all come from these rows. They are scaled to the voice's own pitch, range and pace. A voice of
sentences keeps its speaker's pace, and voices of words and syllables are brought up to a sentence's.
"""

import json
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from yinjie.language import Analysis, Pause, SpokenSyllable
from yinjie.language.pinyin import PARTS
from yinjie.speak.selection.rules import words_of
from yinjie.speak.selection.tables import CONTOUR, SPEECH_LEVEL, Table
from yinjie.speak.selection.voice import RecordedVoice

# Averaging many readers flattens tones, and their declination takes a voice further than its units stretch well.
_TONE_CONTRAST = 1.8
_INTONATION = 0.65
_TONE_FEATURES = slice(2, 6)
_LEVEL_SHARE = 0.6  # of natural differences in loudness: an announcement should carry to its end
_DISTANCES = (1, 2, 3, 5, 8, 12)
_QUESTION_RISE = 0.7  # of the voice's pitch spread, reached at the very end
_QUESTION_SYLLABLES = 4
_PARTICLE_FLOOR = -0.3  # a statement's last neutral tone sinks to the foot of the range, but 吗 must not
_ENGLISH_FILLER = 0.6  # the length of a vowel that English does not have, as in si5 for s
_ERHUA_LENGTH = 1.2


@dataclass(frozen=True)
class Targets:
    """One row a syllable, in the voice's own pace and pitch."""

    initial: Table
    final: Table
    """`initial` and `final` are seconds."""
    level: Table
    pitch: Table
    """Semitones above 1 Hz at each point of CONTOUR."""


def features(syllables: Sequence[SpokenSyllable]) -> Iterator[list[str]]:
    """The names of the rows that add up to each syllable's prosody."""
    ends = [n for n, each in enumerate(syllables) if each.pause >= Pause.CLAUSE or n + 1 == len(syllables)]
    clause = start = 0
    for n, (syllable, (word, place)) in enumerate(zip(syllables, words_of(syllables), strict=True)):
        initial, final = PARTS[syllable.pinyin]
        tone, last = syllable.tone, n == ends[clause]
        pause = Pause.SENTENCE if n + 1 == len(syllables) else min(syllable.pause, Pause.CLAUSE)
        yield [
            f"initial {initial or 'none'}",
            f"final {final}",
            f"tone {tone}{' half' * syllable.half}",
            f"tone {tone} after {syllables[n - 1].tone if n > start else 'pause'}",
            f"tone {tone} before {'pause' if last else syllables[n + 1].tone}",
            f"tone {tone} break {pause.name.lower()}",
            f"place {'last' if place + 1 == len(word) else min(place, 2)} in word of {min(len(word), 4)}",
            f"follows break {min(syllables[n - 1].pause, Pause.CLAUSE).name.lower() if n else 'sentence'}",
            f"from clause start {bisect(_DISTANCES, n - start)}",
            f"to clause end {bisect(_DISTANCES, ends[clause] - n)}",
            f"clause {'later' if clause else 'first'} {'last' if clause + 1 == len(ends) else 'open'}",
        ]
        if last:
            clause, start = clause + 1, n + 1


def plan(analysis: Analysis, voice: RecordedVoice) -> Targets:
    """The prosody of a sentence that has at least one syllable."""
    syllables = analysis.syllables
    rows, table = _model()
    terms = table[[[rows.get(name, -1) for name in names] for names in features(syllables)]]
    sums = terms.sum(axis=1)
    initial, final = (np.exp(sums[:, :2]) * voice.syllable_seconds).T
    initial *= [bool(PARTS[each.pinyin][0]) for each in syllables]
    final *= [_ENGLISH_FILLER if each.english and each.tone == 5 else _ERHUA_LENGTH**each.erhua for each in syllables]
    tones = terms[:, _TONE_FEATURES, 3:].sum(axis=1)
    pitch = _TONE_CONTRAST * tones + _INTONATION * (sums[:, 3:] - tones)
    if analysis.question:
        if syllables[-1].tone == 5:
            pitch[-1] = np.maximum(pitch[-1], _PARTICLE_FLOOR)
        to_end = len(syllables) - np.arange(len(syllables))[:, None] - CONTOUR
        pitch += _QUESTION_RISE * (0.15 + np.maximum(1 - to_end / _QUESTION_SYLLABLES, 0) ** 2)
    return Targets(initial, final, SPEECH_LEVEL + _LEVEL_SHARE * sums[:, 2], voice.pitch + voice.pitch_spread * pitch)


@cache
def _model() -> tuple[dict[str, int], Table]:
    """Row numbers by feature, and the rows; the last is zeros, for a feature that training never met."""
    rows = json.loads((files(__package__) / "prosody.json").read_text(encoding="utf-8"))["rows"]
    return {name: row for row, name in enumerate(rows)}, np.pad(list(rows.values()), ((0, 1), (0, 0)))
