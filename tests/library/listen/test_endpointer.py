import numpy as np
import pytest

from support.recorded import hiss, in_chunks, names, said, scene
from yinjie.errors import YinjieError
from yinjie.listen.stream.endpointer import Closed, Endpointer, Opened
from yinjie.signal import RATE

SENTENCE = ("xi1", "fang1", "qi4", "che1", "chang3")


def utterances(samples, size=4000, **options):
    """The times of the audio let through, which must be the input's own samples."""
    spans = []
    for piece in in_chunks(Endpointer(**options), samples, size):
        if isinstance(piece, Opened):
            spans.append([piece.start, piece.start])
        elif not isinstance(piece, Closed):
            assert np.array_equal(piece, samples[spans[-1][1] :][: len(piece)])
            spans[-1][1] += len(piece)
    return [(start / RATE, end / RATE) for start, end in spans]


def babble(count):
    talk = np.concatenate([said(name) for name in names((1, 2, 4))])
    return sum(np.roll(talk, -13_001 * n)[:count] for n in range(16))


def at_10_db(samples, noise):
    return samples + noise * samples[samples != 0].std() / noise.std() / 10**0.5


CONDITIONS = {
    "digital silence": lambda x: x,
    "a quiet room": lambda x: x + hiss(9, 1e-3)[: len(x)],
    "very quiet": lambda x: np.round(x / np.abs(x).max() * 40) / 32768,
    "DC offset": lambda x: x / 50 + 0.4,
    "steady noise": lambda x: at_10_db(x, hiss(9, 1)[: len(x)]),
    "babble": lambda x: at_10_db(x, babble(len(x))),
}


@pytest.mark.parametrize("lead", [0, 1.5])
@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_sentence_is_let_through_whole(condition, lead):
    samples, times = scene(lead, *SENTENCE, 1.0)
    heard = utterances(CONDITIONS[condition](samples).astype(np.float32))
    assert any(start <= times[0][0] and end >= times[-1][1] for start, end in heard)


def test_speech_that_is_no_louder_than_steady_noise_is_kept():
    samples, times = scene(1.5, *SENTENCE * 3, 1.0)
    rumble = np.convolve(hiss(15, 1), 0.8 ** np.arange(40), "same")[: len(samples)]
    heard = utterances((samples + rumble * samples[samples != 0].std() / rumble.std()).astype(np.float32))
    assert np.mean([any(start <= a and b <= end for start, end in heard) for a, b in times]) > 0.9


@pytest.mark.parametrize("name", ["hao3", "shi4", "dui4", "bu4", "dang3"])
@pytest.mark.parametrize("margin", [0, 2.0])
def test_a_one_syllable_answer_is_kept(name, margin):
    samples, [(start, end)] = scene(margin, name, margin)
    [heard] = utterances(samples + hiss(9, 5e-4)[: len(samples)])
    assert start - 0.5 <= heard[0] <= start and end <= heard[1] <= end + 1


@pytest.mark.parametrize(("pause", "count"), [(0.45, 1), (1.5, 2)])
def test_only_a_long_pause_ends_an_utterance(pause, count):
    samples, _ = scene(0.5, "da3", "kai1", pause, "kong1", "tiao2", 1.0)
    assert len(utterances(samples + hiss(9, 1e-3)[: len(samples)])) == count


def test_noise_is_no_speech_however_loud_or_sudden():
    click = np.pad(hiss(0.01, 0.5), RATE) + hiss(3, 1e-3)[: 2 * RATE + 160]
    assert utterances(np.concatenate([np.zeros(RATE, np.float32), hiss(3, 1e-3), click, hiss(5, 0.1)])) == []


def test_the_floor_follows_a_noise_that_starts_during_speech():
    samples, times = scene(0.5, *SENTENCE, 6.0)
    samples[RATE:] += hiss(9, 0.02)[: len(samples) - RATE]
    assert utterances(samples)[-1][1] < times[-1][1] + 3


def test_long_speech_is_cut_at_the_maximum_and_nothing_is_lost():
    samples, times = scene(*SENTENCE * 4, 1.0)
    heard = utterances(samples, max_utterance_seconds=2)
    assert len(heard) >= 4 and all(end - start <= 2.001 for start, end in heard)
    assert all(any(start <= (a + b) / 2 <= end for start, end in heard) for a, b in times)


def test_chunk_size_does_not_matter():
    samples, _ = scene(0.7, "ni3", "hao3", 1.2, "hao3", 0.2)
    assert utterances(samples, 37) == utterances(samples, 480) == utterances(samples, len(samples)) != []


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_an_impossible_maximum_is_refused(seconds):
    with pytest.raises(YinjieError, match="longest utterance"):
        Endpointer(seconds)
