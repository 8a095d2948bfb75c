"""The rate of synthesised sound, silence, the limiter and the chime."""

from collections.abc import Iterable, Iterator

import numpy as np

from yinjie.signal import Samples

SPEECH_RATE = 24_000
"""Samples per second in voices and in everything that they say."""

_CEILING = 0.97
_LIMITER_BLOCK = SPEECH_RATE // 100


def silence(seconds: float) -> Samples:
    """Read-only zeros that take no memory, however long they last."""
    return np.broadcast_to(np.float32(0), max(0, round(seconds * SPEECH_RATE)))


def limit(sound: Samples) -> Samples:
    """Turn down, smoothly and only there, whatever would clip."""
    if not len(sound) or max(sound.max(), -sound.min()) <= _CEILING:
        return sound
    starts = np.arange(0, len(sound), _LIMITER_BLOCK)
    allowed = np.pad(_CEILING / np.maximum(np.maximum.reduceat(np.abs(sound), starts), _CEILING), 2, mode="edge")
    edges = np.lib.stride_tricks.sliding_window_view(allowed, 4).min(axis=1)
    limited: Samples = sound * np.interp(np.arange(len(sound)), np.append(starts, len(sound)), edges).astype(np.float32)
    return limited


def limit_pieces(pieces: Iterable[Samples]) -> Iterator[Samples]:
    """`limit` for a sound that comes in pieces. It holds back 30 to 40 ms, to see what is coming."""
    margin = 3 * _LIMITER_BLOCK
    held = np.zeros(margin, np.float32)
    for piece in pieces:
        held = np.concatenate([held, piece])
        whole = len(held) - len(held) % _LIMITER_BLOCK
        if whole > 2 * margin:
            yield limit(held[:whole])[margin:-margin]
            held = held[whole - 2 * margin :]
    yield limit(held)[margin:]


def chime() -> Samples:
    """Two falling bell notes and a short rest, to come before an announcement."""
    times = np.arange(round(0.9 * SPEECH_RATE)) / SPEECH_RATE
    sound = np.zeros_like(times)
    for onset, hertz in ((0.0, 784.0), (0.26, 622.3)):
        age = np.maximum(times - onset, 0)
        phase = 2 * np.pi * hertz * age
        sound += np.minimum(age / 0.005, 1) * np.exp(-7 * age) * (np.sin(phase) + 0.25 * np.sin(2 * phase))
    faded: Samples = (0.25 * sound * np.clip((0.8 - times) / 0.1, 0, 1)).astype(np.float32)
    return faded
