"""The network's second pass over a finished utterance."""

import numpy as np
import pytest

from support.recorded import scene
from yinjie.listen.final.small import SmallScorer
from yinjie.listen.model.features import BANDS, FEATURES, STEP, recentred
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.network import NetworkStream
from yinjie.listen.model.states import SILENCE
from yinjie.listen.stream.segment import Segment
from yinjie.signal import RATE

WORDS = ("zhong1", "guo2", "ren2", "min2", "yin2", "hang2")


@pytest.fixture(scope="module")
def speech():
    return scene(1.0, *WORDS, 0.5)


def test_recentred_features_have_from_the_start_the_means_that_the_stream_has_at_its_end(speech):
    samples, times = speech
    frames = NetworkStream.of(shipped_model().network, samples).features.reshape(-1, FEATURES)[
        : round(100 * times[-1][1]) - 15
    ]
    centred = recentred(frames)
    assert frames[-1, 2 * BANDS + 2] != 0, "the last frame must be voiced, or its pitch shows nothing"
    np.testing.assert_allclose(centred[-1], frames[-1], atol=1e-3)
    means, means_so_far = (rows[:, :BANDS] - rows[:, BANDS : 2 * BANDS] for rows in (centred, frames))
    assert np.ptp(means, axis=0).max() < 1e-4 < 0.3 < np.ptp(means_so_far, axis=0).max()


def test_two_passes_give_other_chances_for_the_same_states_at_the_same_steps(speech):
    samples, times = speech
    segment = Segment.of_recording(samples, shipped_model().network)
    once, twice = segment.outputs, SmallScorer(shipped_model()).score(segment)

    assert all(np.array_equal(twice[name], once[name]) for name in ("edge", "hidden"))
    for name in ("state", "syllable", "tone"):
        np.testing.assert_allclose(np.exp(twice[name]).sum(axis=1), 1, atol=1e-4)
        assert 0.001 < np.abs(np.exp(twice[name]) - np.exp(once[name])).sum(axis=1).mean() < 0.3
    assert np.abs(np.exp(twice["state"][:, SILENCE]) - np.exp(once["state"][:, SILENCE])).mean() < 0.02
    spoken = slice(*(round(time * RATE / STEP) for time in (times[0][0], times[-1][1])))
    assert np.mean(twice["state"][spoken].argmax(axis=1) == once["state"][spoken].argmax(axis=1)) > 0.8
