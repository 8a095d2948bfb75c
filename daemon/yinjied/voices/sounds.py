"""The owner's own sounds, which a message may name to come before it."""

from pathlib import Path

import numpy as np

from yinjie.errors import YinjieError
from yinjie.signal import Samples
from yinjie.speak import SPEECH_RATE
from yinjie.speak.sound import limit, silence

LONGEST_SOUND_SECONDS = 30
_REST_SECONDS = 0.1


def read_sound(path: Path) -> Samples:
    """A sound at SPEECH_RATE, with a short rest after it."""
    from yinjie.signal.audiofile import stream_audio  # most services never need it in memory

    blocks, length = [], 0
    for block in stream_audio(path, SPEECH_RATE):
        blocks.append(block)
        length += len(block)
        if length > LONGEST_SOUND_SECONDS * SPEECH_RATE:
            raise YinjieError(f"{path} is too long: a sound may last {LONGEST_SOUND_SECONDS} s")
    if not length:
        raise YinjieError(f"{path} holds no sound")
    return limit(np.concatenate([*blocks, silence(_REST_SECONDS)]))
