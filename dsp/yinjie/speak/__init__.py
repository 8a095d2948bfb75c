"""Speaking: the neural voices, and voices made of recordings."""

from yinjie.speak.sound import SPEECH_RATE, chime
from yinjie.speak.synthesizer import PITCH_LIMITS, RATE_LIMITS, VOLUME_LIMITS, Synthesizer
from yinjie.speak.voice import Explanation, Voice

__all__ = [
    "PITCH_LIMITS",
    "RATE_LIMITS",
    "SPEECH_RATE",
    "VOLUME_LIMITS",
    "Explanation",
    "Synthesizer",
    "Voice",
    "chime",
]
