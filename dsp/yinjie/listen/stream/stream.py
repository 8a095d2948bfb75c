"""The streaming stage as a whole: samples in; activity, syllables and segments out."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from yinjie.listen.stream.ending import Pauses
from yinjie.listen.stream.endpointer import Closed, Endpointer, Opened, Passed
from yinjie.listen.stream.segment import Segment
from yinjie.listen.stream.stretch import Stages, Streamed, Stretch
from yinjie.signal import RATE, Samples

NOTICE_SECONDS = 0.5
"""Speech that began longer ago than this has been noticed."""

_NO_SAMPLES: Samples = np.zeros(0, np.float32)


class Stream:
    """Hears 16 kHz samples. What it gives does not depend on how they are chunked.

    An utterance gives `Activity`, a `Syllable` as each one ends, and then its `Segment`. At a short pause,
    `is_complete` is shown the utterance so far, and ends it by returning True. The methods give iterators, which must
    be used up, so that a caller has dealt with one segment before it is asked about the next.
    """

    def __init__(
        self,
        new_stages: Callable[[], Stages],
        pauses: Pauses,
        max_utterance_seconds: float,
        is_complete: Callable[[Segment], bool] | None = None,
    ) -> None:
        self._new_stages, self._pauses, self._is_complete = new_stages, pauses, is_complete
        self._endpointer = Endpointer(max_utterance_seconds, hangover_steps=pauses.steps + 1)
        self._stretch: Stretch | None = None
        self._gathered = _NO_SAMPLES
        self._speech_end = -math.inf
        self.clock = 0
        """The samples that have been fed or skipped."""

    @property
    def idle(self) -> bool:
        """Whether no sound is being heard, so that nothing is waiting on the next samples."""
        return self._stretch is None

    @property
    def quiet_seconds(self) -> float:
        """How long nobody has talked. A new sound counts as talk until the model has had time to judge it."""
        now = self.clock / RATE
        unjudged = self._endpointer.onset / RATE > max(self._speech_end, now - NOTICE_SECONDS)
        return 0.0 if self._stretch and (self._stretch.hears_speech or unjudged) else now - self._speech_end

    @property
    def reported_until(self) -> float:
        """No speech that is still to be reported began before this time. It is -inf while that is not known."""
        return -math.inf if self._stretch and self._stretch.may_report else self.clock / RATE - NOTICE_SECONDS

    def feed(self, samples: Samples) -> Iterator[Streamed]:
        self.clock += len(samples)
        self._gathered = np.concatenate([self._gathered, samples], dtype=np.float32)
        wanted = min(self._stretch.samples_to_gather, self._endpointer.samples_before_closing) if self._stretch else 0
        return self._hear(self._pass_gathered() if len(self._gathered) >= wanted else [])

    def skip(self, count: int) -> Iterator[Streamed]:
        """End any open utterance, and advance the clock over `count` samples that are not to be heard."""
        self.clock += count
        return self._hear(self._pass_gathered() + self._endpointer.skip(count))

    def _pass_gathered(self) -> list[Passed]:
        gathered, self._gathered = self._gathered, _NO_SAMPLES
        return self._endpointer.feed(gathered)

    def _open(self, origin: int) -> Stretch:
        return Stretch(self._new_stages(), origin, self._pauses, self._is_complete)

    def _hear(self, pieces: list[Passed]) -> Iterator[Streamed]:
        audio: list[Samples] = []  # the stages are much faster on long pieces
        for piece in pieces:
            if isinstance(piece, Opened):
                self._stretch = self._open(piece.start)
            elif isinstance(piece, Closed):
                yield from self._pass_on(np.concatenate([_NO_SAMPLES, *audio]), last=True)
                self._stretch, audio = None, []
            else:
                audio.append(piece)
        if audio:
            yield from self._pass_on(np.concatenate(audio), last=False)

    def _pass_on(self, samples: Samples, *, last: bool) -> Iterator[Streamed]:
        while stretch := self._stretch:
            for item in stretch.hear(samples, last=last):
                if isinstance(item, Segment) and item.sure:
                    self._speech_end = item.syllables[-1].end
                yield item
            if not stretch.rest:
                return
            origin, samples = stretch.rest
            self._stretch = self._open(origin)
