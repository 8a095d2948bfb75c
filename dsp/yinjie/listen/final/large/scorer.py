"""The large model's scorer."""

from pathlib import Path

import numpy as np

from yinjie.errors import YinjieError
from yinjie.inference import open_session
from yinjie.listen.final.large.encoder import ROW, SHIPPED_FOLDER, Encoder
from yinjie.listen.final.scorer import mixed
from yinjie.listen.final.small import SmallScorer
from yinjie.listen.model.evidence import Calibration, Evidence
from yinjie.listen.model.features import STEP
from yinjie.listen.model.folder import ConfidenceWeights, SmallModel, load_confidence
from yinjie.listen.model.network import OUTPUT_RECORD, NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.listen.stages import SampleSpan
from yinjie.listen.stream.segment import Segment
from yinjie.signal import Samples

HEAD_FILE = "head.onnx"
GROUP = 3 * ROW
"""The head takes whole groups of three rows, and gives four steps for each."""

SHARES = {"state": 0.8, "syllable": 0.8, "tone": 0.7, "edge": 0.7}
"""The large model's, against the small one's. The two err in different places, so their mean is better than either."""

_GROUP_STEPS = GROUP // STEP
_RECORD = np.dtype([(name, OUTPUT_RECORD[name]) for name in SHARES])
# Longer sound is heard in windows, with this much more on each side. Attention's time and memory grow as the square.
_WINDOW_GROUPS, _CONTEXT_GROUPS = 100, 8


class LargeScorer:
    """`encoder` is the folder that `yinjie models install large` fills, and `head` that of the network above it."""

    def __init__(self, model: SmallModel, encoder: Path, head: Path = SHIPPED_FOLDER) -> None:
        self._small = SmallScorer(model)
        self._encoder, self._head = Encoder(encoder), open_session(head / HEAD_FILE, arena=False)
        self._calibration, self._confidence = Calibration.load(head), load_confidence(head)
        if self._head.get_inputs()[0].shape[1] != self._encoder.width:
            raise YinjieError(f"the encoder in {encoder} is not the one that the network in {head} was trained on")

    @property
    def calibration(self) -> Calibration:
        return self._calibration

    @property
    def confidence(self) -> ConfidenceWeights:
        return self._confidence

    def score(self, segment: Segment) -> NetworkOutputs:
        return mixed(segment.outputs, self.own_outputs(segment), SHARES)

    def opinions_alone(self, segment: Segment, span: SampleSpan) -> list[Evidence]:
        """Whisper leans on context, and a lone syllable has none. So the small model gets an equal vote."""
        opinions = self._small.opinions_alone(segment, span)
        return [Evidence(*(np.mean(each, axis=0) for each in zip(*opinions, strict=True)))]

    def own_outputs(self, segment: Segment) -> NetworkOutputs:
        """Without the small model's."""
        steps, is_speech = len(segment.outputs), segment.outputs["state"][:, SILENCE] < np.log(0.5)
        # The head has seldom heard speech at the very edge of a recording.
        before, after = (int(each.any()) for each in (is_speech[:2], is_speech[-_GROUP_STEPS:]))
        groups = before + -(-steps // _GROUP_STEPS) + after
        audio = segment.audio[: steps * STEP]
        audio = np.pad(audio, (before * GROUP, (groups - before) * GROUP - len(audio)))
        width = -(-groups // -(-groups // _WINDOW_GROUPS))
        outputs = np.concatenate([self._window(audio, first, width) for first in range(0, groups, width)])
        return outputs[before * _GROUP_STEPS :][:steps]

    def _window(self, audio: Samples, first: int, groups: int) -> NetworkOutputs:
        since = max(0, first - _CONTEXT_GROUPS)
        rows = self._encoder.rows(audio[since * GROUP : (first + groups + _CONTEXT_GROUPS) * GROUP])
        outputs: NetworkOutputs = self._head.run(None, {"rows": rows})[0].view(_RECORD)[:, 0]
        return outputs[(first - since) * _GROUP_STEPS :][: groups * _GROUP_STEPS]
