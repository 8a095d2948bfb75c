"""What a listener reports. Times are seconds from the start of the stream."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Literal

from yinjie.textgrid import Interval

SlotValue = str | int | float
Reason = Literal[
    "unsure",
    "incomplete",
    "other_speech",
    "negated",
    "not_a_request",
    "out_of_range",
    "wrong_length",
    "asleep",
    "not_expected",
]


@dataclass(frozen=True)
class _Event:
    type: ClassVar[str]

    def to_json(self, source: str) -> dict[str, Any]:
        """The one form of this event, for `--json` and for MQTT."""
        return {"type": self.type, "source": source, **asdict(self)}


@dataclass(frozen=True)
class Activity(_Event):
    """Somebody began or ceased to talk."""

    type = "activity"
    time: float
    speech: bool


@dataclass(frozen=True)
class Syllable(_Event):
    """One syllable: toneless `pinyin`, a tone from 1 to 5, and the next best spellings."""

    type = "syllable"
    start: float
    end: float
    pinyin: str
    tone: int
    confidence: float
    alternatives: tuple[str, ...] = ()


@dataclass(frozen=True)
class Phrase(_Event):
    """One of the owner's phrases was said. `reply` is what the phrases file wants spoken in answer."""

    type = "phrase"
    text: str
    intent: str | None
    confidence: float
    slots: dict[str, SlotValue] = field(default_factory=dict)
    reply: str | None = None
    expect: tuple[str, ...] = ()
    """The intents that answer the reply, if it is a question."""


@dataclass(frozen=True)
class Nearest:
    """The phrase that came closest to an utterance that matched none, and what stood in its way.

    `worst_syllable` is the phrase's least likely syllable, and `heard_as` is what was heard in its place. If a
    number does not fit, `slot` names its slot and `value` is what was heard.
    """

    text: str
    intent: str | None
    confidence: float
    reason: Reason
    worst_syllable: str | None = None
    heard_as: str | None = None
    slot: str | None = None
    value: SlotValue | None = None


@dataclass(frozen=True)
class Suggestion:
    """A question that the speaker may have meant, and that the next turn may pick."""

    intent: str
    text: str


@dataclass(frozen=True)
class Utterance(_Event):
    """A whole stretch of speech, reported when it has ended."""

    type = "utterance"
    start: float
    end: float
    syllables: tuple[Syllable, ...]
    phrase: Phrase | None = None
    nearest: Nearest | None = None
    text: str | None = None


@dataclass(frozen=True)
class Unknown(_Event):
    """An utterance that was meant for the service and matched nothing. `text` is its words, where they are known."""

    type = "unknown"
    start: float
    end: float
    syllables: tuple[Syllable, ...]
    nearest: Nearest | None = None
    reply: str | None = None
    text: str | None = None
    suggestions: tuple[Suggestion, ...] = ()


@dataclass(frozen=True)
class State(_Event):
    """The dialogue has entered this state. `intents` are the answers that it awaits."""

    type = "state"
    state: Literal["asleep", "awake", "expecting"]
    intents: tuple[str, ...] = ()


Event = Activity | Syllable | Phrase | Utterance | Unknown | State


def tiers_of(utterances: Sequence[Utterance]) -> dict[str, list[Interval]]:
    """Syllables and phrases, for `yinjie.labels`."""
    return {
        "syllables": [Interval(s.start, s.end, f"{s.pinyin}{s.tone}") for u in utterances for s in u.syllables],
        "phrases": [Interval(u.start, u.end, u.phrase.text) for u in utterances if u.phrase],
    }


def cues_of(utterances: Sequence[Utterance]) -> list[Interval]:
    """The text for subtitles: a cue for each clause. Its commas stand at the utterance's longest pauses."""
    cues = []
    for utterance in (each for each in utterances if each.text):
        syllables, clauses = utterance.syllables, (utterance.text or "").split("，")
        by_pause = sorted(range(1, len(syllables)), key=lambda n: syllables[n - 1].end - syllables[n].start)
        edges = pairwise([0, *sorted(by_pause[: len(clauses) - 1]), len(syllables)])
        cues += [
            Interval(syllables[a].start, syllables[b - 1].end, c) for (a, b), c in zip(edges, clauses, strict=True)
        ]
    return cues
