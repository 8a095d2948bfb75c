"""What a dialogue asks of the program around it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from yinjie.listen.events import SlotValue
from yinjie.signal import Samples

Fillings = Mapping[str, tuple[str, SlotValue]]
"""For each slot, the words that filled it and its value."""


@dataclass(frozen=True)
class Speak:
    """Speak a reply now, and call `Dialogue.message_ended` with its id. A question has the slots of the visit."""

    id: str
    text: str
    expect: tuple[str, ...] = ()
    fillings: Fillings = field(default_factory=dict)


@dataclass(frozen=True)
class Cancel:
    """Stop a message, whether it waits or is being spoken."""

    id: str


@dataclass(frozen=True, eq=False)
class Transcribe:
    """Have a dictation server write down 16 kHz `audio`, and call `Dialogue.transcribed`, even if that fails."""

    id: str
    audio: Samples


Order = Speak | Cancel | Transcribe
