"""How long every voice pauses."""

from yinjie.language import Pause, SpokenSyllable

PAUSE_SECONDS = {Pause.PHRASE: 0.02, Pause.CLAUSE: 0.18, Pause.SENTENCE: 0.4, Pause.PARAGRAPH: 0.75}


def pause_after(syllable: SpokenSyllable, rate: float) -> float:
    """Seconds of silence. A break that SSML gives in seconds does not follow the rate."""
    if syllable.pause_seconds is not None:
        return syllable.pause_seconds
    return PAUSE_SECONDS.get(syllable.pause, 0) / (rate * syllable.rate)
