"""What the final pass asks of a model."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from yinjie.listen.model.evidence import Calibration, Evidence
from yinjie.listen.model.folder import ConfidenceWeights, SmallModel
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.stages import SampleSpan
from yinjie.listen.stream.segment import Segment


class Scorer(Protocol):
    """Hears a finished utterance. Several threads may call it at once."""

    @property
    def calibration(self) -> Calibration:
        """Turns its scores into likelihoods."""

    @property
    def confidence(self) -> ConfidenceWeights:
        """Turns its scores into the confidence in a phrase."""

    def score(self, segment: Segment) -> NetworkOutputs:
        """A record with `state`, `syllable`, `tone` and `edge` for each of `segment.outputs`."""

    def opinions_alone(self, segment: Segment, span: SampleSpan) -> list[Evidence]:
        """Any further evidence on a syllable that was said by itself. It is averaged with that of the scores."""


class StreamedScorer:
    """The scores that the small network gave while streaming. They cost nothing."""

    def __init__(self, model: SmallModel) -> None:
        self.model = model

    @property
    def calibration(self) -> Calibration:
        return self.model.calibration

    @property
    def confidence(self) -> ConfidenceWeights:
        return self.model.confidence

    def score(self, segment: Segment) -> NetworkOutputs:
        return segment.outputs

    def opinions_alone(self, segment: Segment, span: SampleSpan) -> list[Evidence]:
        return []


def mixed(first: NetworkOutputs, second: NetworkOutputs, shares: Mapping[str, float]) -> NetworkOutputs:
    """A copy of `first`, in which each field of `shares` is a mean that gives `second` that share."""
    outputs = first.copy()
    for name, share in shares.items():
        mean = first[name] + np.float32(share) * (second[name] - first[name])
        outputs[name] = mean if name == "edge" else mean - np.log(np.exp(mean).sum(axis=1, keepdims=True))
    return outputs
