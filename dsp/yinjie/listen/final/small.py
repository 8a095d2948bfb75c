"""The small model's scorer: the network runs again over a finished utterance. The mean of two passes errs less."""

from functools import cache

import numpy as np
import soxr

from yinjie.listen.final.scorer import StreamedScorer, mixed
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.features import BANDS, FEATURES, FRAMES_PER_STEP, STEP, recentred
from yinjie.listen.model.network import NetworkOutputs, NetworkStream, steps_of
from yinjie.listen.stages import SampleSpan
from yinjie.listen.stream.segment import Segment
from yinjie.signal import RATE, Floats, Samples

_SPEEDS = (0.88, 0.94, 1.06, 1.12)
_SURROUNDINGS = 5 * STEP
_MOST_STEPS = 64  # the runtime keeps the buffers of its longest run for good
_WARP_BANDS = 1.2  # about 7% in frequency
_FULL_WARP_FROM = 24  # the bands below hold single harmonics, and move less


@cache
def _warp() -> Floats:
    """(BANDS, BANDS): raises the formants. On held-out speakers of both sexes, that helps more than lowering them."""
    bands = np.arange(BANDS)
    sources = bands - _WARP_BANDS * np.minimum(1, (bands + 1) / _FULL_WARP_FROM)
    return np.asarray((1 - np.abs(bands[:, None] - sources.clip(0, BANDS - 1))).clip(0), np.float32)


class SmallScorer(StreamedScorer):
    def score(self, segment: Segment) -> NetworkOutputs:
        """The state, the syllable and the tone are the mean of two passes.

        The second pass knows the speaker's mean spectrum and pitch from the start. It also groups the frames
        differently, and hears a somewhat smaller speaker.
        """
        outputs, frames = segment.outputs, segment.frames.reshape(-1, FEATURES)
        frames = recentred(np.concatenate([frames[1:], frames[-1:]]))
        frames[:, : 2 * BANDS] = (frames[:, : 2 * BANDS].reshape(-1, BANDS) @ _warp()).reshape(len(frames), -1)
        again = self._answered(frames.reshape(-1, FRAMES_PER_STEP, FEATURES))[-len(outputs) :]
        return mixed(outputs, again, {"state": 0.5, "syllable": 0.5, "tone": 0.5})

    def opinions_alone(self, segment: Segment, span: SampleSpan) -> list[Evidence]:
        """One syllable shows little of its speaker, so the network hears it as several speakers' too."""
        return [self._at_speed(segment.audio, span, speed) for speed in _SPEEDS]

    def _answered(self, features: Floats) -> NetworkOutputs:
        network, pieces = self.model.network, []
        memory = network.empty_memory()
        for at in range(0, len(features), _MOST_STEPS):
            piece, memory = network.answers(features[at : at + _MOST_STEPS], memory)
            pieces.append(piece)
        return np.concatenate(pieces)

    def _at_speed(self, audio: Samples, span: SampleSpan, speed: float) -> Evidence:
        """The syllable as if a somewhat smaller or larger speaker had said it, after a silence."""
        first = max(0, span.start - _SURROUNDINGS)
        samples = soxr.resample(audio[first : span.end + _SURROUNDINGS], RATE * speed, RATE)
        start, end = (round((each - first) / speed) + _SURROUNDINGS for each in span)
        outputs = NetworkStream.of(self.model.network, np.pad(samples, (_SURROUNDINGS, 0))).outputs
        return self.calibration.evidence(steps_of(outputs, SampleSpan(start, end)))
