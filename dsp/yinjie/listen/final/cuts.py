"""Cutting a finished utterance into syllables anew, by a scorer's steps."""

import numpy as np

from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkOutputs, steps_of
from yinjie.listen.model.syllable_loop import SyllableLoop
from yinjie.listen.stages import SampleSpan
from yinjie.listen.stream.segment import Segment
from yinjie.listen.stream.speech import Speech, SpeechSpans, judge

_STREAMED_BONUS = 1.0  # in a path's score, for beginning a syllable where the streaming stage began one
_SAME_EDGE = 2 * STEP


def cut_anew(segment: Segment, steps: NetworkOutputs) -> list[SampleSpan]:
    """The syllables by `steps`. The streamed cuts stand where the new ones are no better, or find no speech."""
    bonus = np.zeros(len(steps), np.float32)
    bonus[[min(round(span.start / STEP), len(steps) - 1) for span in segment.spans]] = _STREAMED_BONUS
    found = SpeechSpans()
    for span in SyllableLoop(settle_steps=len(steps)).finish(steps, len(segment.audio), bonus):
        if (speech := judge(steps_of(steps, span))) is not Speech.NONE:
            found.add(segment.audio, span, speech)
    if not found.spans:
        return list(segment.spans)
    spans: list[SampleSpan] = []
    for span in found.spans:
        same = (old for old in segment.spans if max(abs(old.start - span.start), abs(old.end - span.end)) <= _SAME_EDGE)
        start, end = next(same, span)
        start = max(start, spans[-1].end if spans else 0)
        spans += [SampleSpan(start, end)] if start < end else []
    return spans
