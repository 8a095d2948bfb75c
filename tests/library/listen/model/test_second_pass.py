"""The network's second pass over a finished utterance."""

import numpy as np
import pytest

from support.recorded import scene
from yinjie.listen.model.features import BANDS, FEATURES, STEP, recentred
from yinjie.listen.model.network import NetworkStream
from yinjie.listen.model.second_pass import heard_twice
from yinjie.listen.model.states import SILENCE
from yinjie.signal import RATE

WORDS = ("zhong1", "guo2", "ren2", "min2", "yin2", "hang2")


@pytest.fixture(scope="module")
def speech():
    return scene(1.0, *WORDS, 0.5)


def test_recentred_features_have_from_the_start_the_means_that_the_stream_has_at_its_end(speech):
    samples, times = speech
    frames = NetworkStream.of(samples).features.reshape(-1, FEATURES)[: round(100 * times[-1][1]) - 15]
    centred = recentred(frames)
    assert frames[-1, 2 * BANDS + 2] != 0, "the last frame must be voiced, or its pitch shows nothing"
    np.testing.assert_allclose(centred[-1], frames[-1], atol=1e-3)
    means, means_so_far = (rows[:, :BANDS] - rows[:, BANDS : 2 * BANDS] for rows in (centred, frames))
    assert np.ptp(means, axis=0).max() < 1e-4 < 0.3 < np.ptp(means_so_far, axis=0).max()


def test_two_passes_give_other_chances_for_the_same_states_at_the_same_steps(speech):
    samples, times = speech
    network = NetworkStream.of(samples)
    first, last = 25, len(network.outputs)
    once = network.outputs[first:last].copy()
    twice = heard_twice(network, first, last)

    assert np.array_equal(network.outputs[first:last], once)
    assert all(np.array_equal(twice[name], once[name]) for name in ("edge", "hidden"))
    for name in ("state", "syllable", "tone"):
        np.testing.assert_allclose(np.exp(twice[name]).sum(axis=1), 1, atol=1e-4)
        assert 0.001 < np.abs(np.exp(twice[name]) - np.exp(once[name])).sum(axis=1).mean() < 0.3
    assert np.abs(np.exp(twice["state"][:, SILENCE]) - np.exp(once["state"][:, SILENCE])).mean() < 0.02
    spoken = slice(*(round(time * RATE / STEP) - first for time in (times[0][0], times[-1][1])))
    assert np.mean(twice["state"][spoken].argmax(axis=1) == once["state"][spoken].argmax(axis=1)) > 0.8


def test_the_second_pass_does_not_depend_on_how_much_more_has_been_heard(speech):
    samples = speech[0]
    so_far = NetworkStream()
    so_far.feed(samples[: 80 * STEP])
    last = len(so_far.outputs)
    assert np.array_equal(heard_twice(so_far, 30, last), heard_twice(NetworkStream.of(samples), 30, last))
