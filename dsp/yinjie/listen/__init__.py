"""From samples to syllables and phrases."""

from yinjie.listen.events import Activity, Event, Nearest, Phrase, State, Syllable, Unknown, Utterance
from yinjie.listen.listener import Listener
from yinjie.listen.profile import Profile, Take, make_take

__all__ = [
    "Activity",
    "Event",
    "Listener",
    "Nearest",
    "Phrase",
    "Profile",
    "State",
    "Syllable",
    "Take",
    "Unknown",
    "Utterance",
    "make_take",
]
