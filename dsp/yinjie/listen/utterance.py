"""One stretch of audio that the endpointer let through, turned into events."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from yinjie.listen.events import Activity, Event, Syllable, Utterance
from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkOutputs, NetworkStream, steps_of
from yinjie.listen.model.second_pass import heard_twice
from yinjie.listen.model.speech import (
    PAUSE_STEPS,
    SHORT_PAUSE_STEPS,
    QuieterTalk,
    Speech,
    has_pause,
    is_background,
    is_under_way,
    judge,
    short_pause_end,
)
from yinjie.listen.phrase_tracker import PhraseTracker, UtteranceOutcome
from yinjie.listen.prosody import with_prosody
from yinjie.listen.stages import Guess, Recognizer, SampleSpan, Segmenter
from yinjie.signal import RATE, Samples
from yinjie.signal.growing_array import GrowingArray

_PHRASE_MARGIN_STEPS = PAUSE_STEPS // 2
_FEWEST_STEPS, _MOST_STEPS = 2, 5


class Stages(NamedTuple):
    """What hears one stretch. `network` is there if either part uses the model, and is fed for them."""

    segmenter: Segmenter
    recognizer: Recognizer
    network: NetworkStream | None = None


def seconds(samples: int) -> float:
    return round(samples / RATE, 3)


def _named(syllable: Syllable, guess: Guess) -> Syllable:
    ranked, tone, confidence = guess
    return replace(syllable, pinyin=ranked[0], tone=tone, confidence=round(confidence, 3), alternatives=ranked[1:])


class UtteranceDecoder:
    """The stretch starts at sample `origin` of the stream.

    With the model, nothing is reported until it is sure of a syllable, and a pause in the speech ends an utterance
    even if noise holds the endpointer open. A short pause does so after a complete phrase.
    """

    def __init__(self, stages: Callable[[], Stages], origin: int, tracker: PhraseTracker | None) -> None:
        self._new_stages, self._tracker = stages, tracker
        self._begin(origin)

    def _begin(self, origin: int) -> None:
        self._segmenter, self._recognizer, self._network = self._new_stages()
        self._origin = origin
        self._audio = GrowingArray()
        self._quieter_talk = QuieterTalk()
        self._waiting: deque[SampleSpan] = deque()
        self._spans: list[SampleSpan] = []
        self._sure: list[SampleSpan] = []
        self._syllables: list[Syllable] = []
        self._published = 0
        self._tried_early = False
        self._heard_until = 0  # the step where the last phrase ended, if it did so early

    @property
    def hears_speech(self) -> bool:
        """Whether an utterance is open, or its first syllable is being said."""
        return bool(self._published or (self._network and is_under_way(self._network.outputs)))

    @property
    def may_report(self) -> bool:
        """Whether sound that has been judged may yet prove to be an utterance."""
        return bool(self._spans) or self.hears_speech

    @property
    def samples_to_gather(self) -> int:
        """No event is likely before so many more. Feed them as one piece, which costs no more than a short one."""
        if not self._network:
            return 0
        steps = _FEWEST_STEPS if self._segmenter.end_is_near or self._waiting else _MOST_STEPS
        if self._spans:
            pause = SHORT_PAUSE_STEPS if self._tracker and not self._tried_early else PAUSE_STEPS
            left = self._spans[-1].end // STEP + pause - len(self._network.outputs)
            steps = max(_FEWEST_STEPS, min(left, steps)) if left > -_MOST_STEPS else steps
        return steps * STEP

    def feed(self, samples: Samples) -> list[Event]:
        self._audio.extend(samples)
        if not self._network:
            return [event for span in self._segmenter.feed(samples) for event in self._take(span)]
        self._network.feed(samples)
        self._waiting += self._segmenter.feed(samples)
        if (step := self._quieter_talk.find(self._network.outputs, self._audio.rows)) is not None:
            return self._start_afresh(step)
        answered = len(self._network.outputs) * STEP
        events = self._take_until(answered)
        return events if self._waiting else events + self._end_at_pause(answered)

    def finish(self) -> list[Event]:
        if self._network:
            self._network.flush()
        self._waiting += self._segmenter.flush()
        if self._network and (step := self._quieter_talk.find(self._network.outputs, self._audio.rows)) is not None:
            return self._start_afresh(step) + self.finish()
        return self._take_until(math.inf) + self._end_at_pause(len(self._audio.rows)) + self._end_utterance()

    def as_one_syllable(self, samples: Samples, span: SampleSpan) -> list[Event]:
        if self._network:
            self._network.feed(samples)
            self._network.flush()
        syllable = self._syllable(span, self._recognizer.recognize_alone(samples, span))
        self._spans = [span]
        return [syllable, *self._reported([syllable])]

    def _syllable(self, span: SampleSpan, guess: Guess) -> Syllable:
        return _named(Syllable(seconds(self._origin + span.start), seconds(self._origin + span.end), "", 0, 0), guess)

    def _start_afresh(self, step: int) -> list[Event]:
        """End the utterance, and hear the audio from `step` on as a stretch of its own."""
        events = self._take_until((step + PAUSE_STEPS // 4) * STEP)
        start = max([step * STEP, *(span.end for span in self._spans)])
        events += self._end_at_pause(self._quieter_talk.step * STEP) + self._end_utterance()
        rest = self._audio.rows[start:]
        self._begin(self._origin + start)
        return events + self.feed(rest)

    def _take_until(self, end: float) -> list[Event]:
        events = []
        while self._waiting and self._waiting[0].end <= end:
            events += self._take(self._waiting.popleft())
        return events

    def _take(self, span: SampleSpan) -> list[Event]:
        speech = judge(steps_of(self._network.outputs, span)) if self._network else Speech.SURE
        if speech is Speech.NONE:
            return []
        events = self._end_at_pause(span.end)
        if speech is Speech.SURE:
            self._sure.append(span)
        elif self._published and is_background(self._audio.rows, span, self._spans[-1], self._sure):
            return events
        self._spans.append(span)
        self._tried_early = False
        if not self._sure:
            return events
        if not self._published:
            self._drop_background_before()
        self._name_spans()
        if not self._published:
            events += self._tracker.advance(self._syllables[0].start) if self._tracker else []
            events.append(Activity(self._syllables[0].start, speech=True))
        events += self._syllables[self._published :]
        self._published = len(self._syllables)
        return events

    def _drop_background_before(self) -> None:
        """The first sure syllable has come, so those that waited for it can be weighed against it."""
        *doubtful, first = self._spans
        self._spans = [first]
        for span in reversed(doubtful):
            if not is_background(self._audio.rows, span, self._spans[0], self._sure):
                self._spans.insert(0, span)

    def _name_spans(self) -> None:
        for span in self._spans[len(self._syllables) :]:
            self._syllables.append(self._syllable(span, self._recognizer.recognize(self._audio.rows, span)))

    def _end_at_pause(self, until: int) -> list[Event]:
        if not self._network or not self._spans:
            return []
        last_end = self._spans[-1].end // STEP
        since_last = self._network.outputs[last_end : until // STEP]
        if self._tracker and self._published and not self._tried_early and (length := short_pause_end(since_last)):
            self._tried_early = True
            if turn := self._tracker.hear_if_complete(lambda: self._phrase_steps(length), self._syllables):
                self._heard_until = last_end + length
                return self._end_utterance(turn)
        return self._end_utterance() if has_pause(since_last) else []

    def _phrase_steps(self, steps_after: int = _PHRASE_MARGIN_STEPS) -> NetworkOutputs:
        assert self._network, "a listener with phrases has the network"
        first = max(self._heard_until, self._spans[0].start // STEP - _PHRASE_MARGIN_STEPS)
        outputs = heard_twice(self._network, first, self._spans[-1].end // STEP + steps_after)
        return with_prosody(outputs, self._audio.rows[first * STEP :])

    def _end_utterance(self, turn: UtteranceOutcome | None = None) -> list[Event]:
        if self._tracker:
            self._name_spans()
        syllables = self._syllables
        events: list[Event] = []
        if revised := self._recognizer.conclude():
            syllables = [_named(*pair) for pair in zip(syllables, revised, strict=True)]
        if self._tracker and syllables and not self._published:
            # Across a room the network may be sure of no syllable, and a phrase that fits then settles the doubt.
            events += self._tracker.advance(syllables[0].start)
            if turn := self._tracker.hear_if_phrase(self._phrase_steps, syllables):
                events += [Activity(syllables[0].start, speech=True), *self._syllables]
        if self._published or turn:
            events += [*self._reported(syllables, turn), Activity(syllables[-1].end, speech=False)]
        self._spans, self._sure, self._syllables, self._published = [], [], [], 0
        return events

    def _reported(self, syllables: list[Syllable], turn: UtteranceOutcome | None = None) -> list[Event]:
        if not turn:
            turn = self._tracker.hear(self._phrase_steps(), syllables) if self._tracker else UtteranceOutcome()
        utterance = Utterance(syllables[0].start, syllables[-1].end, tuple(syllables), turn.phrase, turn.nearest)
        return [*([turn.phrase] if turn.phrase else []), utterance, *turn.consequences]
