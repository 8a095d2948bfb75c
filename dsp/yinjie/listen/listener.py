"""The listener: samples in, events out."""

from collections.abc import Callable

from yinjie.listen.endpointer import Closed, Endpointer, Opened, Passed
from yinjie.listen.events import Activity, Event, Syllable, Utterance
from yinjie.listen.isolated import lone_syllable
from yinjie.listen.stages import Recognizer, Segmenter, Span
from yinjie.signal import RATE, Samples
from yinjie.signal.tape import Tape

Stages = Callable[[], tuple[Segmenter, Recognizer]]
"""Makes the segmenter and the recogniser of one utterance; they may share their work."""


def _seconds(samples: int) -> float:
    return round(samples / RATE, 3)


class _Hearing:
    """One utterance, whose audio starts at sample `origin` of the stream."""

    def __init__(self, stages: Stages, origin: int) -> None:
        self._segmenter, self._recognizer = stages()
        self._origin = origin
        self._audio = Tape()
        self._syllables: list[Syllable] = []

    def feed(self, samples: Samples) -> list[Event]:
        self._audio.extend(samples)
        return self._name(self._segmenter.feed(samples))

    def finish(self) -> list[Event]:
        return self._name(self._segmenter.flush()) + self._utterance()

    def as_one_syllable(self, samples: Samples, span: Span) -> list[Event]:
        self._audio.extend(samples)
        return self._name([span]) + self._utterance()

    def _name(self, spans: list[Span]) -> list[Event]:
        known = len(self._syllables)
        for span in spans:
            ranked, tone, confidence = self._recognizer.recognize(self._audio.rows, span)
            start, end = _seconds(self._origin + span.start), _seconds(self._origin + span.end)
            self._syllables.append(Syllable(start, end, ranked[0], tone, round(confidence, 3), ranked[1:]))
        return list(self._syllables[known:])

    def _utterance(self) -> list[Event]:
        heard = tuple(self._syllables)
        return [Utterance(heard[0].start, heard[-1].end, heard)] if heard else []


class Listener:
    """Hears a stream of 16 kHz samples. The events do not depend on how the stream is chunked.

    An utterance gives `Activity`, a `Syllable` as each one ends, the `Utterance` if it had any, and `Activity` again.
    """

    def __init__(self, stages: Stages, *, max_utterance_seconds: float = 15.0) -> None:
        self._stages = stages
        self._max_utterance_seconds = max_utterance_seconds
        self.reset()

    def reset(self) -> None:
        """Forget everything and start the clock at zero, for another recording."""
        self._endpointer = Endpointer(self._max_utterance_seconds)
        self._hearing: _Hearing | None = None

    def feed(self, samples: Samples) -> list[Event]:
        """The events that `samples` complete."""
        return self._hear(self._endpointer.feed(samples))

    def flush(self) -> list[Event]:
        """End any open utterance. Feeding may go on."""
        return self._hear(self._endpointer.flush())

    def skip(self, count: int) -> list[Event]:
        """End any open utterance and advance the clock over `count` samples that are not to be heard."""
        return self._hear(self._endpointer.skip(count))

    def isolated(self, samples: Samples) -> list[Event]:
        """A whole recording taken as one syllable, apart from the stream. Silence gives no events."""
        span = lone_syllable(samples)
        return _Hearing(self._stages, 0).as_one_syllable(samples, span) if span else []

    def _hear(self, pieces: list[Passed]) -> list[Event]:
        events: list[Event] = []
        for piece in pieces:
            if isinstance(piece, Opened):
                self._hearing = _Hearing(self._stages, piece.start)
                events.append(Activity(_seconds(piece.speech), speech=True))
                continue
            assert self._hearing, "the endpointer passes audio only inside an utterance"
            if isinstance(piece, Closed):
                events += [*self._hearing.finish(), Activity(_seconds(piece.speech), speech=False)]
                self._hearing = None
            else:
                events += self._hearing.feed(piece)
        return events
