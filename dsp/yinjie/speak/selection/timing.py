"""Laying chosen units along a sentence's time: which marks, and how long each is to last.

Shortening falls first on faint and steady stretches, and last on bursts and on the 30 ms in which a vowel leaves its
consonant. Erhua that was not recorded is made from the syllable, less any closing i or nasal, and the end of `er`.

Units are cut at their labels. In running speech a vowel's pitch goes on through most of the next consonant, so to move
a cut to where the voice stops would give that consonant to the wrong syllable.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from yinjie.language import Analysis, SpokenSyllable
from yinjie.language.pinyin import PARTS
from yinjie.speak.pauses import pause_after
from yinjie.speak.selection.index import ranges
from yinjie.speak.selection.phones import CLOSURES, SONORANTS
from yinjie.speak.selection.prosody import Targets
from yinjie.speak.selection.rules import sites_of
from yinjie.speak.selection.selector import Choice
from yinjie.speak.selection.tables import UNVOICED_STEP, Table
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import SPEECH_RATE

_CLOSURE_SECONDS = 0.028
_INITIAL_KEPT = 0.55  # how far an initial's length stays with the recording's, from 0 (as planned) to 1
_FINAL_KEPT = 0.05
_LONGEST_STRETCH = 1.6
_STEADY_CHANGE = 6.0  # dB: a mark whose spectrum moves this much gives way half as readily as a still one
_FAINT = 12.0  # dB under a segment's peak
_LEAST_GIVE = 0.1
_ONSET_SECONDS = 0.03
_OWN_RUN = 5  # syllables in a row from one recording that keep its prosody
_SLOWEST_KEPT = 1.4
_ERHUA_SHARE = 0.4


class Part(IntEnum):
    """What a segment is."""

    SILENCE = 0
    CONSONANT = 1
    SONORANT = 2
    FINAL = 3
    ERHUA = 4


class Segment(NamedTuple):
    """Marks in a row that together last `seconds`."""

    part: Part
    syllable: int
    unit: int
    first_mark: int
    end_mark: int
    seconds: float


class Timeline(NamedTuple):
    """The marks of a sentence, in order. All lengths are in samples."""

    segments: list[Segment]
    firsts: Table
    """The row at which each segment begins, and the number of rows."""
    marks: Table
    before: Table
    after: Table
    """`before` and `after` are the distances to the mark's neighbours in its recording."""
    lengths: Table
    """How long the sentence dwells on the mark."""


def as_recorded(analysis: Analysis, choices: Sequence[Choice], voice: RecordedVoice) -> Table:
    """Which syllables keep their recording's prosody: those of a long run from one recording, or of a whole clause."""
    kept, sites = np.zeros(len(choices), bool), sites_of(analysis.syllables)
    units = voice.units.take([choice.unit for choice in choices])
    exact = [choice.rule not in ("tone", "splice") and choice.erhua is None for choice in choices]
    ends = [
        n
        for n, (first, second) in enumerate(pairwise(choices), 1)
        if first.unit + 1 != second.unit
        or sites[n - 1].closes
        or units["closes"][n - 1]
        or not all(exact[n - 1 : n + 1])
    ]
    for first, end in pairwise([0, *ends, len(choices)]):
        clause = (first == 0 or sites[first - 1].closes) and sites[end - 1].closes
        whole = clause and units["opens"][first] and units["closes"][end - 1] and exact[first]
        # A word that was said slowly on its own would drag among other clauses.
        brisk = units["seconds"][first:end].mean() < _SLOWEST_KEPT * voice.syllable_seconds
        if whole and (brisk or end - first == len(choices)):
            kept[first:end] = True
        elif end - first >= _OWN_RUN:
            kept[first + 1 : end - 1] = True
    if analysis.question:
        kept[-2:] = False  # the recording of the same words may have been a statement
    return kept


def lay_out(
    analysis: Analysis,
    choices: Sequence[Choice],
    targets: Targets,
    kept: Table,
    voice: RecordedVoice,
    rate: float,
) -> Timeline:
    """The timeline of a sentence, with its pauses."""
    syllables, segments = analysis.syllables, [_silence(0, UNVOICED_STEP / SPEECH_RATE)]
    for n, (syllable, choice) in enumerate(zip(syllables, choices, strict=True)):
        planned = None if kept[n] else (float(targets.initial[n]), float(targets.final[n]))
        parts = _parts(n, syllable, choice, planned, voice, segments[-1].part == Part.SILENCE)
        segments += (part._replace(seconds=part.seconds / (rate * syllable.rate)) for part in parts)
        pause = pause_after(syllable, rate)
        if n + 1 == len(choices) or pause > 0.05 or (pause and choices[n + 1].unit != choice.unit + 1):
            segments.append(_silence(n, max(pause, 2 * UNVOICED_STEP / SPEECH_RATE)))

    kinds, _, _, starts, ends, seconds = (np.array(column) for column in zip(*segments, strict=True))
    counts = ends - starts
    numbers, firsts = ranges(starts, counts), np.append(0, counts.cumsum())
    marks, positions = voice.marks.take(numbers), voice.marks["position"]
    here = marks["position"].astype(np.intp)
    after = positions[numbers + 1] - here
    before = here - positions[numbers - 1]
    # The first mark of a recording has another recording's to its left.
    before = np.where((before > 0) & (before < 3 * after), before, after)
    silent = firsts[:-1][kinds == Part.SILENCE]
    before[silent] = after[silent] = UNVOICED_STEP
    lengths = _warp(after, _give(marks, after, firsts, kinds), firsts, seconds * SPEECH_RATE)
    lengths[silent] = np.maximum(np.round(lengths[silent] / UNVOICED_STEP), 1) * UNVOICED_STEP
    return Timeline(segments, firsts, marks, before, after, lengths)


def _silence(syllable: int, seconds: float) -> Segment:
    return Segment(Part.SILENCE, syllable, 0, 0, 1, seconds)


def _parts(
    n: int,
    syllable: SpokenSyllable,
    choice: Choice,
    planned: tuple[float, float] | None,
    voice: RecordedVoice,
    after_pause: bool,
) -> Iterator[Segment]:
    """The segments of a syllable at the usual rate: as recorded, or nearer the planned initial and final."""
    initial, units = PARTS[syllable.pinyin][0], voice.units
    first, middle = int(units["first_mark"][choice.initial]), int(units["final_mark"][choice.initial])
    if middle > first:
        seconds = voice.seconds(first, middle)
        if planned:
            wanted = planned[0] or seconds
            if initial in CLOSURES and units["opens"][choice.initial]:
                # Recorded after silence, it has lost the closure that would come before its burst.
                wanted = max(wanted - _CLOSURE_SECONDS, min(seconds, 0.03))
                if not after_pause:
                    yield _silence(n, _CLOSURE_SECONDS)
            seconds = _between(wanted, seconds, _INITIAL_KEPT)
        part = Part.SONORANT if initial in SONORANTS else Part.CONSONANT
        yield Segment(part, n, choice.initial, first, middle, seconds)

    middle, end = int(units["final_mark"][choice.unit]), int(units["end_mark"][choice.unit])
    seconds = voice.seconds(middle, end)
    if planned:
        seconds = _between(planned[1], seconds, _FINAL_KEPT)
    if choice.erhua is None:
        yield Segment(Part.FINAL, n, choice.unit, middle, end, seconds)
        return
    # Cai and Wei: a closing i or nasal gives way to the curled tongue, and any other vowel runs on into it.
    share = 0.5 if PARTS[syllable.pinyin][1].endswith(("ai", "ei", "n", "ng")) else 0.75
    end -= int((1 - share) * (end - middle))
    yield Segment(Part.FINAL, n, choice.unit, middle, end, seconds * (1 - _ERHUA_SHARE))
    middle, end = int(units["final_mark"][choice.erhua]), int(units["end_mark"][choice.erhua])
    yield Segment(Part.ERHUA, n, choice.erhua, (middle + end) // 2, end, seconds * _ERHUA_SHARE)


def _between(planned: float, recorded: float, kept: float) -> float:
    return float(min(planned ** (1 - kept) * recorded**kept, max(_LONGEST_STRETCH * recorded, 0.7 * planned)))


def _give(marks: Table, spacing: Table, firsts: Table, kinds: Table) -> Table:
    """How readily each mark is dropped or repeated: steady and faint ones first, transitions and bursts last."""
    counts, elapsed = np.diff(firsts), spacing.cumsum() - spacing
    faint = np.repeat(np.maximum.reduceat(marks["level"], firsts[:-1]), counts) - marks["level"]
    give: Table = _LEAST_GIVE + 1 / (1 + (marks["change"] / _STEADY_CHANGE) ** 2)
    give += np.clip((faint - _FAINT) / _FAINT, 0, 1.5)
    # The way out of the consonant is what tells its place.
    onset = elapsed - np.repeat(elapsed[firsts[:-1]], counts) < _ONSET_SECONDS * SPEECH_RATE
    give[onset & np.repeat(kinds == Part.FINAL, counts)] = _LEAST_GIVE
    return give


def _warp(spacing: Table, give: Table, firsts: Table, wanted: Table) -> Table:
    """Lengths `spacing * exp(k * give)`, with each segment's k found by Newton's method so that it lasts as wanted."""
    starts, counts = firsts[:-1], np.diff(firsts)
    # Faint marks are the first to go, but are no better than others to dwell on.
    give = np.where(np.repeat(wanted > np.add.reduceat(spacing, starts), counts), np.minimum(give, 0.6), give)
    lengths: Table = spacing.astype(float)
    for _ in range(3):
        totals = np.add.reduceat(lengths, starts)
        step = np.log(wanted / totals) * totals / np.add.reduceat(lengths * give, starts)
        lengths = lengths * np.exp(np.repeat(step.clip(-4, 4), counts) * give)
    lengths *= np.repeat(wanted / np.add.reduceat(lengths, starts), counts)
    return lengths
