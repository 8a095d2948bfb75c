"""One stretch of sound that the endpointer let through, which may hold several utterances."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from yinjie.listen.events import Activity, Syllable
from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkStream, steps_of
from yinjie.listen.model.states import LOOKAHEAD_STEPS
from yinjie.listen.stages import Recognizer, SampleSpan, Segmenter, syllable_at
from yinjie.listen.stream.ending import Ending, Pauses, find_ending
from yinjie.listen.stream.segment import CONTEXT_STEPS, Segment
from yinjie.listen.stream.speech import QuieterTalk, Speech, SpeechSpans, is_under_way, judge
from yinjie.signal import Samples
from yinjie.signal.growing_array import GrowingArray

Streamed = Activity | Syllable | Segment

_FEWEST_STEPS, _MOST_STEPS = 2, 5


class Stages(NamedTuple):
    """What hears one stretch. `network` is there if any part uses the model, and is fed for them."""

    segmenter: Segmenter
    new_recognizer: Callable[[], Recognizer]
    network: NetworkStream | None = None


class Stretch:
    """It starts at sample `origin` of the stream. Nothing of an utterance is reported until one syllable is sure."""

    def __init__(
        self, stages: Stages, origin: int, pauses: Pauses, is_complete: Callable[[Segment], bool] | None
    ) -> None:
        self._segmenter, self._new_recognizer, self._network = stages
        self._origin, self._pauses, self._is_complete = origin, pauses, is_complete
        self._audio = GrowingArray()
        self._quieter_talk = QuieterTalk(pauses.steps)
        self._waiting: deque[SampleSpan] = deque()
        self._used_steps = 0  # those of an utterance that ended early belong to no other
        self.rest: tuple[int, Samples] | None = None
        """Set when a much quieter talker begins: the origin and the audio of a new stretch, which replaces this."""
        self._begin_utterance()

    def _begin_utterance(self) -> None:
        self._speech, self._recognizer = SpeechSpans(), self._new_recognizer()
        self._syllables: list[Syllable] = []
        self._may_end_early = False

    @property
    def hears_speech(self) -> bool:
        """Whether an utterance is open, or its first syllable is being said."""
        return bool(self._speech.sure or (self._network and is_under_way(self._network.outputs)))

    @property
    def may_report(self) -> bool:
        """Whether sound that has been judged may yet prove to be an utterance."""
        return bool(self._speech.spans) or self.hears_speech

    @property
    def samples_to_gather(self) -> int:
        """No event is likely before so many more. Feed them as one piece, which costs no more than a short one."""
        if not self._network:
            return 0
        steps = _FEWEST_STEPS if self._segmenter.end_is_near or self._waiting else _MOST_STEPS
        if spans := self._speech.spans:
            pause = self._pauses.short_steps if self._may_end_early else self._pauses.steps
            left = spans[-1].end // STEP + pause - len(self._network.outputs)
            steps = max(_FEWEST_STEPS, min(left, steps)) if left > -_MOST_STEPS else steps
        return steps * STEP

    def hear(self, samples: Samples, *, last: bool) -> Iterator[Streamed]:
        """What `samples` complete. After the `last` of them, no utterance is left open."""
        self._audio.extend(samples)
        if network := self._network:
            network.feed(samples)
            if last:
                network.flush()
        self._waiting += self._segmenter.feed(samples) + (self._segmenter.flush() if last else [])
        if network and (step := self._quieter_talk.find(network.outputs, self._audio.rows)) is not None:
            yield from self._take_until((step + self._pauses.steps // 4) * STEP)
            start = max([step * STEP, *(span.end for span in self._speech.spans)])
            yield from self._end_before(self._quieter_talk.step * STEP, sound_over=True)
            self.rest = self._origin + start, self._audio.rows[start:]
            return
        answered = len(network.outputs) * STEP if network and not last else len(self._audio.rows)
        yield from self._take_until(answered if network and not last else math.inf)
        if not self._waiting:
            yield from self._end_before(answered, sound_over=last)

    def _take_until(self, end: float) -> Iterator[Streamed]:
        while self._waiting and self._waiting[0].end <= end:
            span = self._waiting.popleft()
            speech = judge(steps_of(self._network.outputs, span)) if self._network else Speech.SURE
            if speech is Speech.NONE:
                continue
            yield from self._end_before(span.end)
            if self._speech.add(self._audio.rows, span, speech) and self._speech.sure:
                self._may_end_early = self._is_complete is not None
                reported = len(self._syllables)
                self._name_spans()
                if not reported:
                    yield Activity(self._syllables[0].start, speech=True)
                yield from self._syllables[reported:]

    def _name_spans(self) -> None:
        for span in self._speech.spans[len(self._syllables) :]:
            self._syllables.append(syllable_at(self._origin, span, self._recognizer.recognize(self._audio.rows, span)))

    def _end_before(self, until: int, *, sound_over: bool = False) -> Iterator[Segment]:
        """The utterance, if it has ended before the sample `until`."""
        if not self._speech.spans:
            return
        ending = Ending(0) if sound_over else None
        if self._network:
            steps = self._network.outputs[self._speech.spans[-1].end // STEP : until // STEP]
            ending = find_ending(steps, self._pauses, self._ask if self._may_end_early else None, sound_over)
        if ending:
            self._name_spans()
            segment = self._segment(ending)
            if ending.early:
                self._used_steps = self._speech.spans[-1].end // STEP + ending.margin
            self._begin_utterance()
            yield segment

    def _ask(self, ending: Ending) -> bool:
        self._may_end_early = False  # once for each pause
        return bool(self._is_complete and self._is_complete(self._segment(ending)))

    def _segment(self, ending: Ending) -> Segment:
        spans = self._speech.spans
        first = max(self._used_steps, spans[0].start // STEP - self._pauses.margin_steps)
        last, offset = spans[-1].end // STEP + max(1, ending.margin), first * STEP
        segment = Segment(
            self._origin + offset,
            self._audio.rows[offset : last * STEP].copy(),
            tuple(SampleSpan(max(0, start - offset), max(STEP, end - offset)) for start, end in spans),
            tuple(self._syllables),
            sure=self._speech.sure,
            early=ending.early,
        )
        if not self._network:
            return segment
        outputs, lead = self._network.outputs[first:last].copy(), min(first, CONTEXT_STEPS)
        frames = self._network.features[first - lead : first + len(outputs) + LOOKAHEAD_STEPS].copy()
        return replace(segment, outputs=outputs, frames=frames, lead_steps=lead)
