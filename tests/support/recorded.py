"""Recorded syllables from gcin-voice, and scenes made of them."""

from functools import cache

import numpy as np

from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio
from yinjie.speak.gcin import gcin_takes

VOCABULARY = [
    "ba",
    "pa",
    "ma",
    "ji",
    "qi",
    "xi",
    "shu",
    "wu",
    "yi",
    "fang",
    "hao",
    "tang",
    "liu",
    "yan",
    "chang",
    "guo",
]


@cache
def _files():
    return {(syllable, tone): path for syllable, tone, path in gcin_takes("/usr/share/gcin-voice/ogg")}


@cache
def said(name):
    """`said("ma1")`, without the recording's DC offset and at one level, as in a sentence."""
    samples = read_audio(_files()[name[:-1], int(name[-1])])
    return (samples - samples.mean()) * (0.05 / samples.std())


def names(tones):
    return [f"{syllable}{tone}" for syllable in VOCABULARY for tone in tones if (syllable, tone) in _files()]


def scene(*items):
    """Syllables by name and silences in seconds, one after another: the samples, and each syllable's times."""
    pieces = [said(item) if isinstance(item, str) else np.zeros(int(item * RATE), np.float32) for item in items]
    ends = np.cumsum([len(piece) for piece in pieces]) / RATE
    times = [
        (end - len(p) / RATE, end) for item, p, end in zip(items, pieces, ends, strict=True) if isinstance(item, str)
    ]
    return np.concatenate(pieces), times


def hiss(seconds, level):
    return np.random.default_rng(0).normal(0, level, int(seconds * RATE)).astype(np.float32)


def vowel(hertz, seconds=0.4, formants=(700, 1200, 2600), loudness=(1, 1)):
    """A made-up vowel. `hertz`, `loudness` and each formant are one value, or several to glide through."""
    count = int(seconds * RATE)

    def glide(points):
        points = np.atleast_1d(points)
        return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(points)), points)

    pitch = glide(hertz)
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    tracks = [glide(formant) for formant in formants]
    wave = sum(
        np.sin(n * phase) * sum(1 / (1 + ((n * pitch - track) / 120) ** 2) / k for k, track in enumerate(tracks, 1))
        for n in range(1, int(4000 / pitch.max()))
    )
    fade = np.minimum(1, np.minimum(np.arange(count), np.arange(count)[::-1]) / 400)
    return (0.3 * wave / np.abs(wave).max() * fade * glide(loudness)).astype(np.float32)


def in_chunks(stage, samples, size):
    """All that a stream stage gives for `samples`."""
    return [out for at in range(0, len(samples), size) for out in stage.feed(samples[at : at + size])] + stage.flush()
