"""Speaking: corpus voices, their index, unit selection, prosody and joining."""

from yinjie.speak.sound import SPEECH_RATE, chime
from yinjie.speak.synthesizer import Synthesizer
from yinjie.speak.voice import Voice

__all__ = ["SPEECH_RATE", "Synthesizer", "Voice", "chime"]
