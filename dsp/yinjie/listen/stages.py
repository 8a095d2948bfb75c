"""What the streaming stage asks of a segmenter and a recogniser."""

from typing import NamedTuple, Protocol

from yinjie.listen.events import Syllable
from yinjie.signal import RATE, Samples


class SampleSpan(NamedTuple):
    """Where a syllable lies, in samples from the start of the utterance's audio."""

    start: int
    end: int


class Guess(NamedTuple):
    """What a syllable was: toneless spellings with the best first, its tone, and the chance that the first is right."""

    ranked: tuple[str, ...]
    tone: int
    confidence: float


class Segmenter(Protocol):
    @property
    def end_is_near(self) -> bool:
        """False only while the next few samples are unlikely to complete a syllable, so that they can wait."""

    def feed(self, samples: Samples) -> list[SampleSpan]:
        """The syllables that are known to have ended, in order and not overlapping."""

    def flush(self) -> list[SampleSpan]:
        """The syllables that remain when the utterance is over."""


class Recognizer(Protocol):
    def recognize(self, audio: Samples, span: SampleSpan) -> Guess:
        """The syllable at `span` of `audio`, which is the utterance so far. Spans come in order."""


def syllable_at(origin: int, span: SampleSpan, guess: Guess) -> Syllable:
    """The event for a syllable in audio that begins at sample `origin` of the stream."""
    start, end = (round((origin + sample) / RATE, 3) for sample in span)
    return Syllable(start, end, guess.ranked[0], guess.tone, round(guess.confidence, 3), guess.ranked[1:])
