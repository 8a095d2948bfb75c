import numpy as np
import pytest

from service.harness import recording
from yinjied.hearing import Stillness

BLOCK = 1440


@pytest.mark.parametrize("offset", [0, 0.1])
def test_the_listener_dozes_in_a_steady_room_but_not_during_speech_or_just_after(offset):
    room = np.random.default_rng(1).normal(0, 3e-4, 30 * BLOCK).astype(np.float32)
    speech = recording("ni3", "hao3")
    still, verdicts = Stillness(), []
    samples = np.concatenate([room, speech, room]) + np.float32(offset)
    for block in samples[: len(samples) // BLOCK * BLOCK].reshape(-1, BLOCK):
        still.note(block)
        verdicts.append(bool(still))
    loud = np.flatnonzero(np.abs(speech) > 0.02)[[0, -1]] // BLOCK + 30
    assert all(verdicts[15:30])
    assert not any(verdicts[loud[0] : loud[1] + 10])
    assert verdicts[-1]
