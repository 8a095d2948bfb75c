"""Running the network over an utterance as it arrives."""

import hashlib
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from yinjie.inference import open_session
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP, STEP, FeatureStream
from yinjie.listen.model.states import LOOKAHEAD_STEPS, STATES, TONES
from yinjie.listen.stages import SampleSpan
from yinjie.signal import Floats, Samples
from yinjie.signal.framing import Framer
from yinjie.signal.growing_array import GrowingArray
from yinjie.signal.pitch import PITCH_WINDOW

NETWORK_FILE = "network.onnx"
HIDDEN = 256

OUTPUT_RECORD = np.dtype(
    [
        ("state", np.float32, len(STATES)),
        ("syllable", np.float32, len(SYLLABLES)),
        ("tone", np.float32, TONES),
        ("edge", np.float32, (FRAMES_PER_STEP, 2)),
        ("hidden", np.float32, HIDDEN),
    ]
)
NetworkOutputs = np.ndarray[tuple[int], np.dtype[np.void]]
"""One record a step. `state`, `syllable` and `tone` hold log probabilities, the last two given that there is speech;
`edge` holds, for each frame, the chance that a syllable starts there and that one ends."""

_MOST_SAMPLES = 128 * STEP
_OVERHANG = (PITCH_WINDOW - STEP // FRAMES_PER_STEP) // 2


class Network:
    """The small network's weights. It runs on the calling thread alone, and threads may share it."""

    def __init__(self, path: Path) -> None:
        self.path, self.session = path, open_session(path)

    @cached_property
    def mark(self) -> str:
        """A hash of the weights. Hidden features mean something only to the weights that made them."""
        return hashlib.sha256(self.path.read_bytes()).hexdigest()

    def empty_memory(self) -> Floats:
        return np.zeros(self.session.get_inputs()[1].shape, np.float32)

    def answers(self, features: Floats, memory: Floats) -> tuple[NetworkOutputs, Floats]:
        """For (steps, FRAMES_PER_STEP, FEATURES): the outputs, which are LOOKAHEAD_STEPS late, and the next memory."""
        rows, memory = self.session.run(None, {"features": features, "memory": memory})
        return rows.view(OUTPUT_RECORD)[:, 0], memory


class NetworkStream:
    """The network's outputs for one stretch of sound, which the segmenter and the recogniser share."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._framer, self._feature_stream = Framer(PITCH_WINDOW), FeatureStream()
        self._memory = network.empty_memory()
        self._frames = GrowingArray(FEATURES)
        self._outputs: NetworkOutputs = np.zeros(64, OUTPUT_RECORD)
        self._steps_run = 0
        self.length = 0
        """The samples fed so far."""

    @classmethod
    def of(cls, network: Network, samples: Samples) -> "NetworkStream":
        """Of a whole recording."""
        stream = cls(network)
        stream.feed(samples)
        stream.flush()
        return stream

    @property
    def outputs(self) -> NetworkOutputs:
        """Every step that is answered so far."""
        return self._outputs[LOOKAHEAD_STEPS : self._steps_run]

    @property
    def features(self) -> Floats:
        """(steps, FRAMES_PER_STEP, FEATURES): what the network has been given."""
        frames = self._frames.rows
        return frames[: len(frames) - len(frames) % FRAMES_PER_STEP].reshape(-1, FRAMES_PER_STEP, FEATURES)

    def feed(self, samples: Samples) -> None:
        self.length += len(samples)
        self._run(samples)

    def flush(self) -> None:
        """Answer the last steps, as if silence followed."""
        self._run(np.zeros(-self.length % STEP + LOOKAHEAD_STEPS * STEP + _OVERHANG, np.float32))

    def _run(self, samples: Samples) -> None:
        for at in range(0, len(samples), _MOST_SAMPLES):
            if len(frames := self._framer.feed(samples[at : at + _MOST_SAMPLES])):
                self._frames.extend(self._feature_stream.feed(frames))
                if len(fresh := self.features[self._steps_run :]):
                    self._answer(fresh)

    def _answer(self, features: Floats) -> None:
        rows, self._memory = self._network.answers(features, self._memory)
        end = self._steps_run + len(rows)
        if end > len(self._outputs):
            self._outputs = np.concatenate([self._outputs, np.zeros(end, OUTPUT_RECORD)])
        self._outputs[self._steps_run : end] = rows
        self._steps_run = end


def steps_in(span: SampleSpan, answered: int) -> slice:
    """Of so many steps, those that lie mostly within `span`, and at least one."""
    first = min(round(span.start / STEP), answered - 1)
    return slice(first, max(first + 1, round(span.end / STEP)))


def steps_of(outputs: NetworkOutputs, span: SampleSpan) -> NetworkOutputs:
    return outputs[steps_in(span, len(outputs))]


@cache
def thirds(steps: int) -> Floats:
    """Weights that average so many steps about their beginning, their middle and their end."""
    weights = np.exp(-(((np.arange(steps) + 0.5) / steps - np.array([[0.15], [0.5], [0.85]])) ** 2) / 0.05)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
