"""The loudness and the pitch of each step, kept beside the network's outputs for judging phrases.

The network hears only 200 ms ahead. Once an utterance is over, each syllable can be compared with all the others.
"""

import numpy as np

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.features import FRAMES_PER_STEP, STEP
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import STATES, TONES
from yinjie.signal import Samples
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity

_FROM_NETWORK = {"state": len(STATES), "syllable": len(SYLLABLES), "tone": TONES, "edge": (FRAMES_PER_STEP, 2)}
STEP_RECORD = np.dtype(
    [
        *((name, np.float32, shape) for name, shape in _FROM_NETWORK.items()),
        ("decibels", np.float32),
        ("semitones", np.float32),
        ("voicing", np.float32),  # from 0 to 1: how far the pitch may be trusted
    ]
)


def with_prosody(outputs: NetworkOutputs, samples: Samples) -> NetworkOutputs:
    """Records of STEP_RECORD. `samples` begin with the first step, and silence is taken to follow them."""
    steps = np.zeros(len(outputs), STEP_RECORD)
    for name in _FROM_NETWORK:
        steps[name] = outputs[name]
    samples = samples[: len(steps) * STEP]
    samples = np.pad(samples - samples.mean(), (0, len(steps) * STEP - len(samples)))
    # The difference of neighbours keeps a rumble from counting as loud.
    emphasised = np.append(np.float32(0), samples[1:] - 0.9 * samples[:-1])
    steps["decibels"] = 10 * np.log10(np.mean(emphasised.reshape(-1, STEP) ** 2, axis=1) + 1e-14)
    hertz, strength = best_pitch(periodicity(frames_of(samples, PITCH_WINDOW, STEP)[: len(steps)]))
    steps["semitones"], steps["voicing"] = 12 * np.log2(hertz), np.clip((strength - 0.25) / 0.35, 0, 1)
    return steps
