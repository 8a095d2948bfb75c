"""What the analyser finds in a text: its spoken form, words, syllables and pauses."""

from dataclasses import dataclass
from enum import IntEnum


class Pause(IntEnum):
    """The break after a syllable. Larger is longer."""

    NONE = 0
    WORD = 1
    PHRASE = 2
    CLAUSE = 3
    SENTENCE = 4
    PARAGRAPH = 5


@dataclass(frozen=True, slots=True, kw_only=True)
class SpokenSyllable:
    """One syllable as it is to be said."""

    char: str
    """Its character in the normalised text (without the 儿 of erhua), or the whole run of Latin letters."""
    pinyin: str
    """Toneless and without the r of erhua: always a key of `pinyin.PARTS`."""
    tone: int
    """After tone changes; 5 is neutral."""
    lexical_tone: int
    half: bool = False
    """The tone is cut short: a third tone that only falls, or the first of two like tones in a word."""
    erhua: bool = False
    word: int = 0
    """An index into `Analysis.words`."""
    pause: Pause = Pause.NONE
    pause_seconds: float | None = None
    """The length of the pause after it, where SSML gives one."""
    rate: float = 1.0
    pitch: float = 1.0
    volume: float = 1.0
    english: bool = False
    start: int = 0
    end: int = 0
    """`start` and `end` are offsets into the text given. All the syllables of a number share its span."""

    @property
    def spelling(self) -> str:
        """As in `Analysis.pinyin`: `ni2`, `zher4`."""
        return f"{self.pinyin}{'r' if self.erhua else ''}{self.tone}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis:
    """A sentence, or a whole text, ready to be spoken."""

    text: str
    """The text given, from `start` to `end`."""
    start: int
    end: int
    normalized: str
    words: tuple[str, ...]
    syllables: tuple[SpokenSyllable, ...]
    readings: tuple[str | None, ...]
    """For each character of `text`, its dictionary reading before tone changes, or None."""
    unread: tuple[str, ...] = ()
    """The stretches of `text` that could not be read."""
    question: bool = False
    lead_seconds: float = 0.0
    """Silence before the first syllable, where an SSML text begins with a break."""

    @property
    def pinyin(self) -> list[str]:
        """Every syllable as spoken."""
        return [syllable.spelling for syllable in self.syllables]
