"""One stretch of audio that the endpointer let through, turned into events."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from yinjie.listen.events import Activity, Event, Syllable, Utterance
from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkStream, steps_of
from yinjie.listen.model.speech import PAUSE_STEPS, Speech, has_pause, judge
from yinjie.listen.phrase_tracker import PhraseTracker
from yinjie.listen.stages import Guess, Recognizer, SampleSpan, Segmenter
from yinjie.signal import RATE, Samples
from yinjie.signal.growing_array import GrowingArray

_PHRASE_MARGIN = PAUSE_STEPS // 2 * STEP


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
    even if noise holds the endpointer open.
    """

    def __init__(self, stages: Stages, origin: int, phrase_tracker: PhraseTracker | None) -> None:
        self._segmenter, self._recognizer, self._network = stages
        self._origin, self._phrase_tracker = origin, phrase_tracker
        self._audio = GrowingArray()
        self._waiting: deque[SampleSpan] = deque()
        self._spans: list[SampleSpan] = []
        self._syllables: list[Syllable] = []
        self._published = 0

    def feed(self, samples: Samples) -> list[Event]:
        self._audio.extend(samples)
        if not self._network:
            return [event for span in self._segmenter.feed(samples) for event in self._take(span)]
        self._network.feed(samples)
        self._waiting += self._segmenter.feed(samples)
        answered, events = len(self._network.outputs) * STEP, []
        while self._waiting and self._waiting[0].end <= answered:
            events += self._take(self._waiting.popleft())
        return events if self._waiting else events + self._end_at_pause(answered)

    def finish(self) -> list[Event]:
        if self._network:
            self._network.flush()
        spans = [*self._waiting, *self._segmenter.flush()]
        return [event for span in spans for event in self._take(span)] + self._end_utterance()

    def as_one_syllable(self, samples: Samples, span: SampleSpan) -> list[Event]:
        if self._network:
            self._network.feed(samples)
            self._network.flush()
        syllable = self._syllable(span, self._recognizer.recognize_alone(samples, span))
        return self._with_phrase([syllable], span, [syllable])

    def _syllable(self, span: SampleSpan, guess: Guess) -> Syllable:
        return _named(Syllable(seconds(self._origin + span.start), seconds(self._origin + span.end), "", 0, 0), guess)

    def _take(self, span: SampleSpan) -> list[Event]:
        speech = judge(steps_of(self._network.outputs, span)) if self._network else Speech.SURE
        if speech is Speech.NONE:
            return []
        events = self._end_at_pause(span.end)
        self._spans.append(span)
        self._syllables.append(self._syllable(span, self._recognizer.recognize(self._audio.rows, span)))
        if speech is Speech.SURE and not self._published:
            events.append(Activity(self._syllables[0].start, speech=True))
        elif not self._published:
            return events
        events += self._syllables[self._published :]
        self._published = len(self._syllables)
        return events

    def _end_at_pause(self, until: int) -> list[Event]:
        if not self._network or not self._spans:
            return []
        since_last = self._network.outputs[self._spans[-1].end // STEP : until // STEP]
        return self._end_utterance() if has_pause(since_last) else []

    def _end_utterance(self) -> list[Event]:
        spans, syllables, published = self._spans, self._syllables, self._published
        self._spans, self._syllables, self._published = [], [], 0
        if revised := self._recognizer.conclude():
            syllables = [_named(*pair) for pair in zip(syllables, revised, strict=True)]
        if not published:
            return []
        events = self._with_phrase(syllables, SampleSpan(spans[0].start, spans[-1].end), [])
        return [*events, Activity(syllables[-1].end, speech=False)]

    def _with_phrase(self, syllables: list[Syllable], whole: SampleSpan, events: list[Event]) -> list[Event]:
        start, end, phrase = syllables[0].start, syllables[-1].end, None
        if self._phrase_tracker and self._network:
            around = SampleSpan(max(0, whole.start - _PHRASE_MARGIN), whole.end + _PHRASE_MARGIN)
            phrase = self._phrase_tracker.hear(steps_of(self._network.outputs, around), start, end)
        return [*events, *([phrase] if phrase else []), Utterance(start, end, tuple(syllables), phrase)]
