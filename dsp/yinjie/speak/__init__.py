"""Speaking: corpus voices, their index, unit selection, prosody and joining."""

from yinjie.speak.sound import SPEECH_RATE, chime
from yinjie.speak.synthesizer import PITCH_LIMITS, RATE_LIMITS, VOLUME_LIMITS, Explanation, Synthesizer
from yinjie.speak.voice import Voice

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
