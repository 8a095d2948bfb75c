"""Running the network again over a finished utterance. The mean of two passes errs less than either."""

from functools import cache

import numpy as np

from yinjie.listen.model.features import BANDS, FEATURES, FRAMES_PER_STEP, recentred
from yinjie.listen.model.network import NetworkOutputs, NetworkStream, answers, empty_memory
from yinjie.listen.model.states import LOOKAHEAD_STEPS
from yinjie.signal import Floats

_CONTEXT_STEPS = 16  # before the first that is wanted, for the network to learn the noise from
_MOST_STEPS = 64  # the runtime keeps the buffers of its longest run for good
_WARP_BANDS = 1.2  # about 7% in frequency
_FULL_WARP_FROM = 24  # the bands below hold single harmonics, and move less


@cache
def _warp() -> Floats:
    """(BANDS, BANDS): raises the formants. On held-out speakers of both sexes, that helps more than lowering them."""
    bands = np.arange(BANDS)
    sources = bands - _WARP_BANDS * np.minimum(1, (bands + 1) / _FULL_WARP_FROM)
    return np.asarray((1 - np.abs(bands[:, None] - sources.clip(0, BANDS - 1))).clip(0), np.float32)


def _answered(features: Floats) -> NetworkOutputs:
    pieces, memory = [], empty_memory()
    for at in range(0, len(features), _MOST_STEPS):
        piece, memory = answers(features[at : at + _MOST_STEPS], memory)
        pieces.append(piece)
    return np.concatenate(pieces)


def heard_twice(network: NetworkStream, first: int, last: int) -> NetworkOutputs:
    """The outputs for steps `first` up to `last`, with the state, the syllable and the tone as the mean of two passes.

    The second pass knows the speaker's mean spectrum and pitch from the start. It also groups the frames differently,
    and hears a somewhat smaller speaker.
    """
    outputs, since = network.outputs[first:last].copy(), max(0, first - _CONTEXT_STEPS)
    frames = network.features[since : first + len(outputs) + LOOKAHEAD_STEPS].reshape(-1, FEATURES)
    frames = recentred(np.concatenate([frames[1:], frames[-1:]]))
    frames[:, : 2 * BANDS] = (frames[:, : 2 * BANDS].reshape(-1, BANDS) @ _warp()).reshape(len(frames), -1)
    again = _answered(frames.reshape(-1, FRAMES_PER_STEP, FEATURES))[-len(outputs) :]
    for name in ("state", "syllable", "tone"):
        mean = (outputs[name] + again[name]) / 2
        outputs[name] = mean - np.log(np.exp(mean).sum(axis=1, keepdims=True))
    return outputs
