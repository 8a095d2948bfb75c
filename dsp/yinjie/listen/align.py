"""Forced alignment: where each syllable of a known text lies in a recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language.pinyin import PARTS, SYLLABLES, parse, without_erhua
from yinjie.listen.final.scorer import Scorer, StreamedScorer
from yinjie.listen.model.evidence import Calibration
from yinjie.listen.model.features import STEP
from yinjie.listen.model.folder import SmallModel, shipped_model
from yinjie.listen.model.graph import Arc, Graph, Sound, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE, SYLLABLE_INDEX, SYLLABLE_STATES
from yinjie.listen.model.syllable_loop import edge_near
from yinjie.listen.model.viterbi import END, START
from yinjie.listen.stream.segment import Segment
from yinjie.signal import HOP, RATE, Samples

LONGEST_SECONDS = 300


@dataclass(frozen=True)
class AlignedSyllable:
    """Times are seconds. `confidence` is near 1 where the sound is this syllable and near 0 where it is another."""

    pinyin: str
    start: float
    final_start: float
    end: float
    confidence: float


def _final_start(outputs: NetworkOutputs, visit: Visit, syllable: int) -> int:
    """To a frame, by how much of the two steps around the change still sounds like the initial."""
    chances = np.exp(outputs["state"][visit.final_start - 1 : visit.final_start + 1, SYLLABLE_STATES[syllable]])
    initial_share = float((chances[:, 0] / (chances.sum(axis=1) + 1e-9)).sum())
    return round((visit.final_start - 1 + initial_share) * STEP / HOP) * HOP


def align(
    samples: Samples, pinyin: Sequence[str], *, model: SmallModel | None = None, scorer: Scorer | None = None
) -> list[AlignedSyllable]:
    """Place the syllables `pinyin` (tones are ignored) in 16 kHz `samples` of shape (n,), with any pauses.

    Raises YinjieError if the recording cannot hold them, has no speech, or is over five minutes long.
    """
    model = model or shipped_model()
    scorer = scorer or StreamedScorer(model)
    return place(outputs_for(samples, pinyin, model, scorer), pinyin, len(samples), scorer.calibration)


def syllable_index(written: str) -> int:
    return SYLLABLE_INDEX[without_erhua(parse(written)[0])]


def outputs_for(samples: Samples, pinyin: Sequence[str], model: SmallModel, scorer: Scorer) -> NetworkOutputs:
    """What the scorer hears in a recording, if that can hold `pinyin`."""
    if len(samples) > LONGEST_SECONDS * RATE:
        raise YinjieError(f"a recording to align may last {LONGEST_SECONDS} s, not {len(samples) / RATE:.0f}; split it")
    if not [syllable_index(written) for written in pinyin]:
        raise YinjieError("there are no syllables to align")
    segment = Segment.of_recording(samples, model.network)
    outputs = segment.outputs
    if 2 * len(pinyin) > len(outputs):
        raise YinjieError(f"{len(samples) / RATE:.2f} s is too short for {len(pinyin)} syllables")
    if outputs["state"][:, SILENCE].min() > np.log(0.5):
        raise YinjieError("there is no speech in the recording")
    return scorer.score(segment)


def place(
    outputs: NetworkOutputs, pinyin: Sequence[str], length: int, calibration: Calibration
) -> list[AlignedSyllable]:
    """In a recording of `length` samples."""
    indexes = [syllable_index(written) for written in pinyin]
    visits = Graph([Arc(n, n + 1, Sound(s)) for n, s in enumerate(indexes)], [0]).best_path(outputs, len(indexes))
    aligned, end, end_step = [], 0, -1
    for written, index, visit in zip(pinyin, indexes, visits, strict=True):
        start = end if visit.start == end_step else max(end, edge_near(outputs, visit.start, START))
        end, end_step = min(max(edge_near(outputs, visit.end, END), start + HOP), length), visit.end
        has_initial = PARTS[SYLLABLES[index]][0]
        final = max(start, min(_final_start(outputs, visit, index), end - HOP)) if has_initial else start
        sureness = confidence(outputs[visit.start : visit.end], index, calibration)
        aligned.append(AlignedSyllable(written, start / RATE, final / RATE, end / RATE, sureness))
    return aligned


def confidence(steps: NetworkOutputs, syllable: int, calibration: Calibration) -> float:
    likelihood = np.exp(calibration.evidence(steps).syllables[syllable])
    # Against a typical wrong syllable, which trails the best by about this much.
    return round(float(likelihood / (likelihood + 0.005) * (1 - np.exp(steps["state"][:, SILENCE]).mean())), 3)
