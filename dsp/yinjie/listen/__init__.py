"""From samples to syllables and phrases."""

from yinjie.listen.events import Activity, Event, Nearest, Phrase, State, Suggestion, Syllable, Unknown, Utterance
from yinjie.listen.listener import Listener
from yinjie.listen.profile import Profile, Take, make_take
from yinjie.listen.stream.ending import Pauses

__all__ = [
    "Activity",
    "Event",
    "Listener",
    "Nearest",
    "Pauses",
    "Phrase",
    "Profile",
    "State",
    "Suggestion",
    "Syllable",
    "Take",
    "Unknown",
    "Utterance",
    "make_take",
]
