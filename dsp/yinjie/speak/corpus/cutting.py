"""One recording made ready for a voice: cleaned, aligned, levelled, marked and cut into units.

Cleaning resamples to 24 kHz, and removes offset, rumble and hum under about 70 Hz. The acoustic model aligns a
transcript; a file of one syllable is trimmed by its level alone. Each edge before a voiceless initial then moves back
to where the vowel dies, so that a unit brings its own closure.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language.pinyin import PARTS, parse, without_erhua
from yinjie.signal import Samples
from yinjie.signal.audiofile import read_audio
from yinjie.speak.corpus import edges
from yinjie.speak.corpus.acoustics import FRAME_SECONDS, Acoustics, for_listening, measure, without_rumble
from yinjie.speak.corpus.check import reading_faults, time_faults
from yinjie.speak.corpus.grading import EVIDENCE
from yinjie.speak.corpus.labels import Label
from yinjie.speak.corpus.marks import place_marks
from yinjie.speak.corpus.sources import Recording
from yinjie.speak.selection.phones import SONORANTS
from yinjie.speak.selection.rules import UNKNOWN
from yinjie.speak.selection.tables import CONTOUR, MARGIN, SPEECH_LEVEL, UNIT, Table, semitones
from yinjie.speak.sound import SPEECH_RATE

_PAUSE_SECONDS = 0.12  # a shorter silence that the aligner finds is a consonant's closure
_GAP_SECONDS = 0.015  # between labels, this much keeps two syllables apart
_LONGEST_WORD = 255  # what a unit's `place` can count


class Span(NamedTuple):
    """A syllable's times."""

    start: float
    final_start: float
    end: float
    confidence: float = 1.0


@dataclass(frozen=True)
class Cut:
    """A recording's share of a voice. Marks count from its own audio, and units from its own marks."""

    name: str
    labels: list[Label]
    audio: Table
    marks: Table
    units: Table
    evidence: Table


def cut_recording(recording: Recording) -> Cut:
    """Raises YinjieError, with the file's name, where the recording is of no use."""
    recorded = read_audio(recording.path, SPEECH_RATE)
    faults = [*reading_faults(recording.labels), *time_faults(recording.labels, len(recorded) / SPEECH_RATE)]
    if fatal := [str(fault) for fault in faults if fault.fatal]:
        raise YinjieError("\n".join(fatal))
    if len(recorded) < SPEECH_RATE // 20 or recorded.std() < 1e-4:
        raise YinjieError(f"{recording.path}: it is silent or too short")
    labels = [
        replace(label, pinyin="{}{}".format(*parse(label.pinyin)), ends_word=label.ends_word or n % _LONGEST_WORD == 0)
        for n, label in enumerate(recording.labels, 1)
    ]
    samples = without_rumble(recorded)
    listened = for_listening(samples)
    acoustics = measure(listened)
    try:
        spans = find_spans(listened, acoustics, labels)
    except YinjieError as error:
        raise YinjieError(f"{recording.path}: {error}") from error

    marks = place_marks(samples, acoustics)
    if not marks["pitch"].any():
        raise YinjieError(f"{recording.path}: it holds no voiced speech")
    units = _units(spans, marks, acoustics)
    evidence = _evidence(spans, units, marks, acoustics, recorded)
    evidence["grade"] = [label.grade or 0 for label in labels]

    first, last = int(units["first_mark"][0]), int(units["end_mark"][-1])
    marks, begin = marks[first : last + 1].copy(), int(marks["position"][first])
    audio = np.pad(samples, MARGIN)[begin : int(marks["position"][-1]) + 2 * MARGIN]
    gain = min(SPEECH_LEVEL - float(units["level"].mean()), -20 * np.log10(np.abs(audio).max() / 0.99))
    marks["position"] = marks["position"] - begin + MARGIN
    for table in (marks, units):
        table["level"] += gain
    for column in ("first_mark", "final_mark", "end_mark"):
        units[column] -= first
    return Cut(
        recording.name, labels, np.round(audio * 32767 * 10 ** (gain / 20)).astype("<i2"), marks, units, evidence
    )


def find_spans(samples: Samples, acoustics: Acoustics, labels: list[Label]) -> list[Span]:
    """Each syllable's times: as labelled, or by the signal for a lone syllable, or by forced alignment."""
    duration = len(acoustics.level) * FRAME_SECONDS
    toneless = [without_erhua(label.pinyin[:-1]) for label in labels]

    def split(n: int, start: float, end: float, guess: float | None = None, confidence: float = 1.0) -> Span:
        return Span(start, edges.final_start(acoustics, PARTS[toneless[n]][0], start, end, guess), end, confidence)

    spans = []
    if starts := [label.start for label in labels if label.start is not None]:
        for n, (label, start, following) in enumerate(zip(labels, starts, [*starts[1:], duration], strict=True)):
            end = label.end or edges.sounding(acoustics, start, following)[1]
            given = label.final_start
            spans.append(
                Span(start, given, end) if given is not None and start <= given < end else split(n, start, end)
            )
        return spans
    # A lone character is still aligned, because that tells whether it was given the reading that we expect.
    if len(labels) == 1 and labels[0].char == UNKNOWN:
        return [split(0, *edges.sounding(acoustics, 0, duration))]

    from yinjie.listen.align import align  # loads the neural model, which syllable voices do without

    found = align(samples, toneless)
    for n, syllable in enumerate(found):
        # The aligner knows where sounds change, but not how far they reach into silence.
        if n and syllable.start - found[n - 1].end < _PAUSE_SECONDS:
            start = spans[-1].end
        else:
            start = edges.sounding(acoustics, max(syllable.start - 0.05, 0), syllable.end)[0]
        if n + 1 == len(found) or found[n + 1].start - syllable.end >= _PAUSE_SECONDS:
            end = edges.sounding(acoustics, syllable.final_start, min(syllable.end + 0.05, duration))[1]
        elif PARTS[toneless[n + 1]][0] in SONORANTS:
            end = syllable.end
        else:
            end = edges.vowel_end(acoustics, syllable.final_start, syllable.end)
        spans.append(split(n, start, max(end, start + 0.03), syllable.final_start, syllable.confidence))
    return spans


def _units(spans: list[Span], marks: Table, acoustics: Acoustics) -> Table:
    units = np.zeros(len(spans), UNIT)
    seconds = marks["position"] / SPEECH_RATE
    times = np.array(spans)[:, :3]
    # A mark belongs to the syllable that it lies in, give or take the rounding in a label file.
    first, final, end = seconds.searchsorted(times.T - 0.0002).clip(max=len(marks) - 1)
    first = np.minimum(first, len(marks) - 2)
    end = np.maximum(end, first + 1)
    units["first_mark"], units["final_mark"], units["end_mark"] = first, np.clip(final, first, end - 1), end
    units["seconds"] = seconds[end] - seconds[first]
    pauses = times[1:, 0] - times[:-1, 2] >= _GAP_SECONDS
    units["opens"], units["closes"] = np.append(True, pauses), np.append(pauses, True)
    frames = (times / FRAME_SECONDS).astype(int).clip(0, len(acoustics.level) - 1)
    units["head"], units["tail"] = acoustics.cepstra[frames[:, 0]], acoustics.cepstra[frames[:, 2]]
    for unit, (_, start, last) in zip(units, frames, strict=True):
        unit["level"] = final_level(acoustics.level[start : max(last, start) + 1])
        unit["pitch"] = _contour(marks[unit["final_mark"] : unit["end_mark"] + 1])
    return units


def final_level(levels: Table) -> float:
    """The loudness of a final: the mean of its louder half, whatever the length of its fading."""
    return float(np.sort(levels)[len(levels) // 2 :].mean())


def _contour(marks: Table) -> Table:
    voiced = marks[marks["pitch"] > 0]
    if not len(voiced):
        return np.full(len(CONTOUR), np.nan)
    pitch = semitones(voiced["pitch"])
    if len(pitch) >= 5:
        pitch[2:-2] = np.sort(np.lib.stride_tricks.sliding_window_view(pitch, 5))[:, 2]
        pitch[:2], pitch[-2:] = (
            pitch[:2].clip(pitch[2] - 2, pitch[2] + 2),
            pitch[-2:].clip(pitch[-3] - 2, pitch[-3] + 2),
        )
    first, last = marks["position"][[0, -1]].astype(float)
    contour: Table = np.interp(first + CONTOUR * (last - first), voiced["position"], pitch)
    return contour


def _evidence(spans: list[Span], units: Table, marks: Table, acoustics: Acoustics, recorded: Samples) -> Table:
    evidence = np.zeros(len(units), EVIDENCE)
    evidence["confidence"] = [span.confidence for span in spans]
    evidence["over_noise"] = units["level"] - edges.noise_floor(acoustics.level)
    ceiling = 0.985 * np.abs(recorded).max()
    for row, span, unit in zip(evidence, spans, units, strict=True):
        final = marks[unit["final_mark"] : unit["end_mark"] + 1]
        row["voiced"] = np.average(final["pitch"][:-1] > 0, weights=np.diff(final["position"]) + 1)
        row["clipped"] = (np.abs(recorded[final["position"][0] : final["position"][-1] + 1]) > ceiling).mean()
        shares = np.array([span.start + span.final_start, *(2 * np.linspace(span.final_start, span.end, 7)[1::2])]) / 2
        row["cepstra"] = acoustics.cepstra.take((shares / FRAME_SECONDS).astype(int), axis=0, mode="clip")
    # A syllable fades over a tenth of a second or more. One that is still at its loudest was cut off.
    last = round(spans[-1].end / FRAME_SECONDS)
    evidence["cut_off"][-1] = acoustics.level[max(0, last - 4) : last + 1].max(initial=-200) > units["level"][-1] - 1
    return evidence
