"""From samples to syllables and phrases."""

from yinjie.listen.events import Activity, Event, Phrase, Syllable, Utterance
from yinjie.listen.listener import Listener
from yinjie.listen.profile import Profile, Take, make_take

__all__ = ["Activity", "Event", "Listener", "Phrase", "Profile", "Syllable", "Take", "Utterance", "make_take"]
