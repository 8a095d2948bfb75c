"""The listener: a front that puts the stream, the final pass, understanding and the dialogue together."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from yinjie.errors import YinjieError
from yinjie.listen.events import Activity, Event, State, Syllable, Utterance
from yinjie.listen.final.heard import Heard
from yinjie.listen.final.scorer import Scorer, StreamedScorer
from yinjie.listen.final.small import SmallScorer
from yinjie.listen.isolated import lone_syllable
from yinjie.listen.model.folder import SmallModel, shipped_model
from yinjie.listen.model.vocabulary import Vocabulary
from yinjie.listen.parts import RECOGNIZERS, SEGMENTERS, Parts
from yinjie.listen.profile import Profile
from yinjie.listen.stream.ending import Pauses
from yinjie.listen.stream.segment import Segment
from yinjie.listen.stream.stream import Stream
from yinjie.listen.stream.stretch import Streamed
from yinjie.signal import RATE, Samples

if TYPE_CHECKING:  # these are slow to import, and not needed without a dialogue
    from yinjie.dialogue.dialogue import Dialogue
    from yinjie.understand.phrases.matcher import Phrases
    from yinjie.understand.understanding import SecondStage

Poll = Callable[[], Heard | None]
"""Gives the result of a final pass, or None while that is still running."""

RunPass = Callable[[Segment, Callable[[], Heard], Callable[[], Heard]], Poll]
"""Starts the final pass of a segment. It is given that pass, and a cheap one to fall back on."""

ChooseScorer = Callable[[Heard, State | None], Scorer | None]
"""Is given an utterance as it was streamed, and the dialogue's state. None is the small model's scorer."""

_Waiting = Callable[[], list[Event] | None]


def _at_once(segment: Segment, final_pass: Callable[[], Heard], fallback: Callable[[], Heard]) -> Poll:
    return final_pass


class Listener:
    """Hears a stream of 16 kHz samples. The events do not depend on how the stream is chunked.

    An utterance gives `Activity`, a `Syllable` as each one ends, the `Phrase` if it is one of `phrases`,
    the `Utterance`, and `Activity` again. With `phrases` or a `second_stage` there are also `Unknown` and `State`.
    A `profile` is needed by the template recogniser, and helps the model. The final pass takes its scores from
    `scorer`, unless `choose_scorer` picks one for each utterance, and favours the words of `hints` in its text.
    """

    def __init__(
        self,
        *,
        segmenter: str = SEGMENTERS[0],
        recognizer: str = RECOGNIZERS[0],
        profile: Profile | None = None,
        phrases: "Phrases | None" = None,
        max_utterance_seconds: float = 15.0,
        pauses: Pauses | None = None,
        model: SmallModel | None = None,
        scorer: Scorer | None = None,
        choose_scorer: ChooseScorer | None = None,
        hints: Vocabulary | None = None,
        second_stage: "SecondStage | None" = None,
    ) -> None:
        self.phrases, self._second_stage = phrases, second_stage
        self._model, self._pauses = model or shipped_model(), pauses or Pauses()
        self._parts = Parts(
            segmenter, recognizer, profile, self._model, hints, needs_scores=bool(phrases or second_stage)
        )
        self._scorer, self._choose_scorer = scorer or SmallScorer(self._model), choose_scorer
        self._max_utterance_seconds = max_utterance_seconds
        self.run_pass: RunPass = _at_once
        """A program may run the final passes elsewhere. It then calls `poll` when one is done."""
        self.behind = False
        """Set it while there is sound that has not been fed yet, so that no reply talks over it."""
        self.reset()

    def reset(self) -> None:
        """Forget everything and start the clock at zero, for another recording."""
        self.dialogue = self._new_dialogue()
        is_complete = self._is_complete if self.phrases else None
        self._stream = Stream(self._parts.new_stages, self._pauses, self._max_utterance_seconds, is_complete)
        self._waiting: deque[_Waiting] = deque()
        self._soundless = False

    def take_over(self, old: "Listener") -> list[Event]:
        """Go on with the clock and the dialogue of a listener that this one replaces."""
        events = old._take(old._stream.skip(0))
        self.reset()
        self._take(self._stream.skip(old._stream.clock))
        # Passes that are still running belong to the old dialogue, which is this one's from now on.
        self._waiting, self._soundless = old._waiting, old._soundless
        if self.dialogue and old.dialogue:
            events += old.dialogue.use(self.dialogue.understanding, self._pauses)
            self.dialogue = old.dialogue
        elif self.dialogue:
            self.dialogue.move_to(self.seconds)
        return events

    @property
    def seconds(self) -> float:
        """How much of the stream has been fed or skipped."""
        return self._stream.clock / RATE

    @property
    def idle(self) -> bool:
        """Whether no utterance is open, so that nothing is waiting on the next samples."""
        return self._stream.idle and not self._waiting

    @property
    def quiet_seconds(self) -> float:
        """How long nobody has talked. A new sound counts as talk until it has been judged."""
        if self._waiting or self.behind:
            return 0.0
        return math.inf if self._soundless else self._stream.quiet_seconds

    @property
    def state(self) -> State | None:
        """Of the dialogue; None if there is none."""
        return self.dialogue.state if self.dialogue else None

    def feed(self, samples: Samples) -> list[Event]:
        """The events that `samples` complete. They are float32 of shape (n,), from -1 to 1, at 16 kHz."""
        self._soundless = False
        return self._advance(self._stream.feed(samples), deaf=False)

    def flush(self) -> list[Event]:
        """End any open utterance. Feeding may go on."""
        events = self._take(self._stream.skip(0))
        if self.dialogue:
            self._waiting.append(self.dialogue.flush)
        return events + self._collect()

    def skip(self, count: int, *, hold_window: bool = True) -> list[Event]:
        """End any open utterance and advance the clock over `count` samples that are not to be heard."""
        return self._take(self._stream.skip(0)) + self._advance(self._stream.skip(count), deaf=hold_window)

    def wait(self, seconds: float) -> list[Event]:
        """Let time pass for the dialogue while no sound comes."""
        self._soundless = True
        if self.dialogue:
            self.dialogue.wait(seconds)
        return self.poll()

    def poll(self) -> list[Event]:
        """The events that have become due with no new sound."""
        events = self._collect()
        if self.dialogue:
            reported_until = -math.inf if self._waiting else self._stream.reported_until
            events += self.dialogue.settle(reported_until, self.quiet_seconds)
        return events

    def listen(self, expect: Sequence[str] = (), seconds: float | None = None) -> list[Event]:
        """Open the window as the wake phrase does, or await the intents `expect` as a question does."""
        return self._needed_dialogue().listen(expect, seconds)

    def hear_text(self, text: str) -> list[Event]:
        """Take typed text as the next turn of the dialogue. It needs no wake phrase."""
        return self._needed_dialogue().hear_text(text)

    def isolated(self, samples: Samples) -> list[Event]:
        """A whole recording taken as one syllable, apart from the stream. Silence gives no events."""
        if not (span := lone_syllable(samples)):
            return []
        segment = self._parts.one_syllable(samples, span)
        if not self._parts.final:
            return [*segment.syllables, _as_streamed(segment)]
        heard = replace(self._parts.final, cuts=False).hear(segment, self._scorer)
        dialogue = self._new_dialogue()
        events = dialogue.hear(heard) + dialogue.flush() if dialogue else [heard.utterance()]
        return [*heard.syllables, *(event for event in events if not isinstance(event, Activity))]

    def _new_dialogue(self) -> "Dialogue | None":
        if not self.phrases and not self._second_stage:
            return None
        from yinjie.dialogue.dialogue import Dialogue
        from yinjie.understand.understanding import Understanding

        return Dialogue(Understanding(self.phrases, self._second_stage), self._pauses)

    def _needed_dialogue(self) -> "Dialogue":
        if not self.dialogue:
            raise YinjieError("a dialogue needs a phrases file")
        return self.dialogue

    def _is_complete(self, segment: Segment) -> bool:
        final, dialogue = self._parts.final, self.dialogue
        # What an earlier utterance means must be known first.
        return bool(final and dialogue and not self._waiting and dialogue.is_complete(final.as_streamed(segment)))

    def _advance(self, items: Iterable[Streamed], deaf: bool) -> list[Event]:
        if self.dialogue:
            self.dialogue.move_to(self.seconds, deaf=deaf)
        return self._take(items) + self.poll()

    def _take(self, items: Iterable[Streamed]) -> list[Event]:
        events = []
        for item in items:
            if not isinstance(item, Segment):
                self._waiting.append(partial(self._pass_on, item))
            elif item.sure or self.phrases:
                self._waiting.append(self._begin_pass(item))
            events += self._collect()
        return events

    def _collect(self) -> list[Event]:
        """Events keep their order, so all that follows a running pass waits for it."""
        events: list[Event] = []
        while self._waiting and (ready := self._waiting[0]()) is not None:
            self._waiting.popleft()
            events += ready
        return events

    def _pass_on(self, event: Activity | Syllable) -> list[Event]:
        if self.dialogue and isinstance(event, Activity):
            return [*self.dialogue.speech_began(event.time), event]
        return [event]

    def _begin_pass(self, segment: Segment) -> _Waiting:
        if not (final := self._parts.final):
            return lambda: _closing(_as_streamed(segment))
        scorer = self._scorer
        if self._choose_scorer:
            scorer = self._choose_scorer(final.as_streamed(segment), self.state) or SmallScorer(self._model)
        fallback = partial(final.hear, segment, StreamedScorer(self._model))
        poll = self.run_pass(segment, partial(final.hear, segment, scorer), fallback)

        def events() -> list[Event] | None:
            if not (heard := poll()):
                return None
            return self.dialogue.hear(heard) if self.dialogue else _closing(heard.utterance())

        return events


def _as_streamed(segment: Segment) -> Utterance:
    return Utterance(segment.syllables[0].start, segment.syllables[-1].end, segment.syllables)


def _closing(utterance: Utterance) -> list[Event]:
    return [utterance, Activity(utterance.end, speech=False)]
