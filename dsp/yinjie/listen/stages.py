"""What a listener asks of a segmenter and a recogniser. One of each serves one utterance."""

from typing import NamedTuple, Protocol

from yinjie.signal import Samples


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
    end_is_near: bool
    """False only while the next few samples are unlikely to complete a syllable, so that they can wait."""

    def feed(self, samples: Samples) -> list[SampleSpan]:
        """The syllables that are known to have ended, in order and not overlapping."""

    def flush(self) -> list[SampleSpan]:
        """The syllables that remain when the utterance is over."""


class Recognizer(Protocol):
    def recognize(self, audio: Samples, span: SampleSpan) -> Guess:
        """The syllable at `span` of `audio`, which is the utterance so far. Spans come in order."""

    def recognize_alone(self, audio: Samples, span: SampleSpan) -> Guess:
        """The same, for a syllable that was said by itself."""

    def conclude(self) -> list[Guess]:
        """The utterance is over. A recogniser that knows better now gives a guess for each of its syllables."""
        return []
