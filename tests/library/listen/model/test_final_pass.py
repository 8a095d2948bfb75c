"""The stages: a frozen Segment at each ending, one final pass for it, and what may be injected."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from support.dialogue import phrases_of, saying
from support.recorded import in_chunks
from yinjie.errors import YinjieError
from yinjie.listen import Listener, Pauses, Phrase, Syllable, Utterance
from yinjie.listen.final.small import SmallScorer
from yinjie.listen.model.features import STEP
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.states import SILENCE


class Recording(SmallScorer):
    def __init__(self):
        super().__init__(shipped_model())
        self.segments = []

    def score(self, segment):
        self.segments.append(segment)
        return super().score(segment)


class DeafToTheLastSyllable(Recording):
    def score(self, segment):
        steps = super().score(segment)
        last = steps[segment.spans[-1].start // STEP :]
        last["state"] = -30
        last["state"][:, SILENCE] = 0
        return steps


def utterances(script, **options):
    return [event for event in in_chunks(Listener(**options), saying(script), 1440) if isinstance(event, Utterance)]


def test_the_scorer_runs_once_for_each_ending_on_a_frozen_segment(tmp_path):
    scorer, phrases = Recording(), phrases_of(tmp_path, "打开空调\n", "list.txt")
    heard = utterances("da3 0.3 kai1 0.3 kong1 0.3 tiao2 1.0 xia4 0.3 yu3", scorer=scorer, phrases=phrases)
    assert [bool(each.phrase) for each in heard] == [segment.early for segment in scorer.segments] == [True, False]
    with pytest.raises(FrozenInstanceError):
        scorer.segments[0].origin = 0
    with pytest.raises(ValueError, match="read-only"):
        scorer.segments[0].audio[0] = 0


def test_the_final_pass_decides_the_syllables_and_the_phrase(tmp_path):
    listener = Listener(scorer=DeafToTheLastSyllable(), phrases=phrases_of(tmp_path, "关门\n关门铃\n", "list.txt"))
    events = in_chunks(listener, saying("guan1 men2 ling2"), 8000)
    (utterance,) = (event for event in events if isinstance(event, Utterance))
    assert sum(isinstance(event, Syllable) for event in events) == 3
    assert ([each.pinyin for each in utterance.syllables], utterance.phrase.text) == (["guan", "men"], "关门")


def test_a_scorer_is_chosen_for_each_utterance():
    scorer = Recording()
    utterances("xi1 fang1 1.0 da3 kai1 men2", choose_scorer=lambda heard, _: scorer if len(heard.places) > 2 else None)
    assert [len(segment.spans) for segment in scorer.segments] == [3]


def test_events_keep_their_order_when_the_passes_run_elsewhere(tmp_path):
    phrases, samples = phrases_of(tmp_path, "关门\n关门铃\n", "list.txt"), saying("guan1 men2 1.0 xia4 yu3 1.0")
    listener, may_end = Listener(phrases=phrases), []
    listener.run_pass = lambda segment, final_pass, fallback: lambda: final_pass() if may_end else None
    early = listener.feed(samples) + listener.flush()
    assert not any(isinstance(event, Phrase | Utterance) for event in early) and listener.quiet_seconds == 0
    may_end.append(True)
    assert early + listener.poll() == in_chunks(Listener(phrases=phrases), samples, len(samples))


@pytest.mark.parametrize(("seconds", "lengths"), [(0.35, [2, 2, 2]), (0.7, [4, 2]), (1.4, [6])])
def test_the_pause_that_ends_an_utterance_is_a_setting(seconds, lengths):
    heard = utterances("xi1 fang1 0.5 da3 kai1 1.0 guan1 men2", pauses=Pauses(pause_seconds=seconds))
    assert [len(each.syllables) for each in heard] == lengths


@pytest.mark.parametrize("seconds", [0, 99, np.nan])
def test_a_pause_that_cannot_work_is_refused(seconds):
    with pytest.raises(YinjieError, match=r"pause_seconds must be from 0\.3 to 10"):
        Pauses(pause_seconds=seconds)
