"""From samples to syllables and phrases."""

from yinjie.listen.energy import EnergySegmenter
from yinjie.listen.events import Activity, Event, Phrase, Syllable, Utterance
from yinjie.listen.listener import Listener
from yinjie.listen.profile import Profile, Take, make_take
from yinjie.listen.stages import Guess, Recognizer, Segmenter, Span
from yinjie.listen.template import TemplateRecognizer, Templates

__all__ = [
    "Activity",
    "EnergySegmenter",
    "Event",
    "Guess",
    "Listener",
    "Phrase",
    "Profile",
    "Recognizer",
    "Segmenter",
    "Span",
    "Syllable",
    "Take",
    "TemplateRecognizer",
    "Templates",
    "Utterance",
    "make_take",
]
