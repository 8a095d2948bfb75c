"""The pitch and the loudness of every mark on a timeline.

A whole recorded clause keeps its own pitch, length and loudness, unless it would drag among the others, and so does the
inside of a run of five syllables or more. Shorter stretches follow the plan, since their own tune suited other words.
"""

from collections.abc import Sequence

import numpy as np

from yinjie.language import SpokenSyllable
from yinjie.speak.selection.prosody import Targets
from yinjie.speak.selection.tables import CONTOUR, Table, semitones
from yinjie.speak.selection.timing import Part, Timeline
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import SPEECH_RATE

_SHAPE_KEPT = 0.4  # of a unit's own contour, where it has the right tone
_HEIGHT_KEPT = 0.3  # and of its own height
_DETAIL = 0.2  # semitones of a recording's own wavering that stay
_LEVEL_KEPT = 0.5
_MOST_GAIN = 12.0
_FADE_SECONDS = 0.035
_BURST_GAIN = 4.0  # dB for b, d and g, whose few milliseconds are easily missed


def periods(
    line: Timeline,
    syllables: Sequence[SpokenSyllable],
    targets: Targets,
    kept: Table,
    voice: RecordedVoice,
    pitch: float,
) -> Table:
    """The samples from each mark's pulse to the next. Voiceless sounds keep their spacing."""
    rows = np.array([n for n, segment in enumerate(line.segments) if segment.part == Part.FINAL])
    units = voice.units.take([line.segments[row].unit for row in rows])
    same_tone = [
        voice.spellings[row][-1] == str(each.tone) for row, each in zip(units["pinyin"], syllables, strict=True)
    ]
    off = (units["pitch"] - targets.pitch) * np.array(same_tone)[:, None]
    height = off.mean(axis=1, keepdims=True)
    contours = targets.pitch + _SHAPE_KEPT * (off - height) + _HEIGHT_KEPT * height
    contours[kept] = units["pitch"][kept]
    contours += semitones(pitch * np.array([each.pitch for each in syllables]))[:, None]

    ends = rows + 1 + [line.segments[row + 1].part == Part.ERHUA for row in rows]

    def along(lengths: Table, values: Table) -> Table:
        """One line through the points of all the finals, which glides across every join."""
        times = np.append(0, lengths.cumsum())
        start, end = times[line.firsts[rows], None], times[line.firsts[ends], None]
        result: Table = np.interp(times[:-1] + lengths / 2, (start + CONTOUR * (end - start)).ravel(), values.ravel())
        return result

    counts = np.diff(line.firsts)
    parts, owners = np.repeat([segment[:2] for segment in line.segments], counts, axis=0).T
    detail = semitones(SPEECH_RATE / line.after) - along(line.after, units["pitch"])
    # Where it strays far, it is creak or a slip of the marks.
    detail = np.where(kept[owners], detail, detail.clip(-_DETAIL, _DETAIL) * (np.abs(detail) < 2))
    voiced = (line.marks["pitch"] > 0) & (parts > Part.CONSONANT)
    hertz = np.exp2((along(line.lengths, contours) + detail) / 12).clip(30, 900)
    return np.where(voiced, SPEECH_RATE / hertz, line.after)


def gains(
    line: Timeline, syllables: Sequence[SpokenSyllable], targets: Targets, kept: Table, voice: RecordedVoice
) -> Table:
    """The factor for each mark that evens out the units, and fades what was cut from running speech into a pause."""
    parts, owners, units = np.array([segment[:3] for segment in line.segments]).T
    counts = np.diff(line.firsts)
    decibels = ((1 - _LEVEL_KEPT) * (targets.level[owners] - voice.units["level"][units])).clip(-_MOST_GAIN, _MOST_GAIN)
    bursts = np.array([each.pinyin[0] in "bdg" for each in syllables])[owners] & (parts == Part.CONSONANT)
    decibels = (decibels + _BURST_GAIN * bursts) * ~kept[owners]
    # Each segment has its own gain in its middle, and slides to its neighbours' at its ends.
    times = np.append(0, line.lengths.cumsum())
    sounding = np.flatnonzero(parts != Part.SILENCE)
    start, end = times[line.firsts[sounding], None], times[line.firsts[sounding + 1], None]
    knots = (start + np.array([0.15, 0.85]) * (end - start)).ravel()
    factors: Table = 10 ** (np.interp(times[:-1], knots, np.repeat(decibels[sounding], 2)) / 20)
    factors *= np.repeat(np.array([each.volume for each in syllables])[owners] * (parts != Part.SILENCE), counts)

    for row in np.flatnonzero(parts == Part.SILENCE)[1:]:
        first, end_row = line.firsts[row - 1 : row + 1]
        fade = 0.01 if voice.units["closes"][units[row - 1]] and kept[owners[row - 1]] else _FADE_SECONDS
        factors[first:end_row] *= np.minimum((times[end_row] - times[first:end_row]) / (fade * SPEECH_RATE), 1)
    return factors
