"""What goes over a page's socket. static/wire.js is the other end."""

import struct
from dataclasses import asdict
from typing import Any

import numpy as np

from yinjie.language.pinyin import marked
from yinjie.listen.events import Event, Syllable, Utterance
from yinjie.signal import HOP, Floats, Samples
from yinjied.web.monitor.trace import FLOOR_DB, Trace, Tracer

SERVICE = 0
"""The source that is the service's microphone. A page numbers its own from 1."""

_SPEECH = -1
_HEAD = struct.Struct("<id")
_STEPS_PER_DB = 2
_PITCH_STEPS_PER_OCTAVE = 72
_PITCH_BASE = 50


def pcm(samples: Samples) -> bytes:
    return np.round(np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()


def speech_packet(samples: Samples, rate: int) -> bytes:
    return _HEAD.pack(_SPEECH, rate) + pcm(samples)


def heard_message(source: int, event: Event) -> dict[str, Any] | None:
    """Syllables and utterances, with their pinyin also as people write it."""
    match event:
        case Syllable():
            return {"type": "syllable", "source": source, **syllable_fields(event)}
        case Utterance():
            return event.to_json("") | {"source": source, "syllables": [*map(syllable_fields, event.syllables)]}
    return None


def syllable_fields(syllable: Syllable) -> dict[str, Any]:
    others = [marked(other, 0) for other in syllable.alternatives]
    return asdict(syllable) | {"marked": marked(syllable.pinyin, syllable.tone), "alternatives": others}


class FramePacker:
    """Turns one source's audio into packets: the first frame's number, each frame's samples, each frame's row."""

    def __init__(self, source: int) -> None:
        self._source = source
        self._tracer: Tracer | None = None
        self._next_sample = 0
        self._next_frame = 0

    def feed(self, start: int, samples: Samples) -> list[bytes]:
        """Audio that begins at sample `start` of the source's clock."""
        packets = self.flush() if start != self._next_sample else []
        self._next_sample = start + len(samples)
        if self._tracer is None:
            if len(samples) <= -start % HOP:
                return packets
            self._tracer, self._next_frame = Tracer(), -(-start // HOP)
            samples = samples[-start % HOP :]
        return packets + self._packets(*self._tracer.feed(np.nan_to_num(samples).clip(-1, 1)))

    def skip(self, until: int) -> list[bytes]:
        """Audio that is not heard is not sent either. A packet of no frames tells the page until when."""
        return [*self.flush(), _HEAD.pack(self._source, until // HOP)]

    def flush(self) -> list[bytes]:
        tracer, self._tracer = self._tracer, None
        return self._packets(*tracer.flush()) if tracer else []

    def _packets(self, rows: Floats, samples: Floats) -> list[bytes]:
        if not len(rows):
            return []
        steps = (rows - FLOOR_DB) * _STEPS_PER_DB
        steps[:, Trace.CROSSINGS] = rows[:, Trace.CROSSINGS] * 255
        steps[:, Trace.PITCH] = np.log2(np.maximum(rows[:, Trace.PITCH] / _PITCH_BASE, 1)) * _PITCH_STEPS_PER_OCTAVE
        head = _HEAD.pack(self._source, self._next_frame)
        self._next_frame += len(rows)
        return [head + pcm(samples) + np.clip(steps.round(), 0, 255).astype(np.uint8).tobytes()]
