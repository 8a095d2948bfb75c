import numpy as np
import pytest

from support.recorded import hiss, in_chunks, scene
from yinjie.listen import Activity, Listener, Syllable, Utterance
from yinjie.signal import RATE


@pytest.fixture
def listener(profile):
    return Listener(segmenter="energy", recognizer="template", profile=profile)


def spellings(events):
    return [[syllable.pinyin for syllable in event.syllables] for event in events if isinstance(event, Utterance)]


def test_events_come_in_order_with_the_streams_times(listener):
    samples, times = scene(2.0, "xi1", "fang1", 1.5, "shu1", 1.0)
    events = listener.feed(samples)
    assert [type(event) for event in events] == [
        *(Activity, Syllable, Syllable, Utterance, Activity),
        *(Activity, Syllable, Utterance, Activity),
    ]
    assert spellings(events) == [["xi", "fang"], ["shu"]]
    assert events[3].syllables == tuple(events[1:3])
    assert np.allclose([(e.start, e.end) for e in events if isinstance(e, Syllable)], times, atol=0.12)
    assert [event.speech for event in events if isinstance(event, Activity)] == [True, False] * 2


def test_chunk_size_does_not_matter(listener):
    samples, _ = scene(0.4, "xi1", "fang1", 1.0, "tang1")
    expected = in_chunks(listener, samples, len(samples))
    for size in (91, 1024):
        listener.reset()
        assert in_chunks(listener, samples, size) == expected != []


def test_skipping_ends_the_utterance_and_keeps_the_clock(listener):
    samples, [(start, _)] = scene(0.5, "shu1", 0.1)
    first = listener.feed(samples) + listener.skip(10 * RATE)
    second = listener.feed(samples) + listener.flush()
    assert spellings(first) == spellings(second) == [["shu"]]
    assert second[1].start == pytest.approx(len(samples) / RATE + 10 + start, abs=0.06)
    assert listener.flush() == listener.skip(0) == listener.feed(samples[:0]) == []


def test_samples_that_are_no_numbers_do_not_deafen_it(listener):
    samples, _ = scene(0.5, "shu1", 0.3)
    samples[[100, 200, -1]] = np.nan, np.inf, np.nan
    assert spellings(in_chunks(listener, samples, 999)) == [["shu"]]


def test_isolated_gives_one_syllable_or_nothing(listener):
    assert spellings(listener.isolated(scene(0.3, "chang1", 0.3)[0])) == [["chang"]]
    assert listener.isolated(hiss(1, 0)) == listener.isolated(hiss(0, 1)) == []
