"""Phrases files written by a test, and speech to try them with."""

from support.recorded import in_chunks, scene
from yinjie.listen import Listener, Phrase, Unknown
from yinjie.listen.phrases import Phrases

WAKE = "ni2 hao3 xiao3 yin1"


def phrases_of(folder, text, name="phrases.toml", encoding="utf-8", analyzer=None):
    (folder / name).write_bytes(text.encode(encoding))
    return Phrases(folder / name, analyzer)


def saying(script):
    """Syllables, and pauses in seconds."""
    return scene(0.4, *(float(word) if "." in word else word for word in script.split()), 0.4)[0]


def events_of(phrases, script, size=8000):
    return in_chunks(Listener(phrases=phrases), saying(script), size)


def outcomes(phrases, script):
    """The slots of each phrase, and the reason and the value of each miss."""
    return [
        event.slots if isinstance(event, Phrase) else (event.nearest.reason, event.nearest.value)
        for event in events_of(phrases, script)
        if isinstance(event, Phrase | Unknown)
    ]


def heard(phrases, script):
    return [event for event in events_of(phrases, script) if isinstance(event, Phrase)]


def texts(phrases, script):
    return [phrase.text for phrase in heard(phrases, script)]


def typed(phrases, text):
    """The Phrase or the Unknown that the text gives as a first turn."""
    return next(event for event in Listener(phrases=phrases).hear_text(text) if isinstance(event, Phrase | Unknown))
