"""Clearer tones than the teacher's: a little wider everywhere, and by rule for a syllable that is a whole clause."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yinjie.language import Pause
from yinjie.signal import Floats
from yinjie.speak.neural.features import PAUSES, Integers, Tokens
from yinjie.speak.neural.phones import PhoneticSyllable, voiceless_symbols
from yinjie.speak.neural.voice import SpeakerSettings

# Chao's 55, 35, 214 and 51, as semitones from the speaker's middle at even steps.
_ALONE = {1: (3, 3, 3, 3), 2: (-2.5, -2.5, 1, 5), 3: (-3, -6.5, -6.5, -1.5), 4: (5, 3.5, -1.5, -6)}
# Semitones added in running speech, where a third tone stays low and a fourth falls only halfway.
_WIDER = {1: (0.3, 0.6, 0.9, 1), 2: (-0.6, -0.5, 0.4, 1.2), 3: (-0.8, -1.2, -1.2, -0.8), 4: (1.2, 1.2, 0.2, -0.6)}
_LEAST_FRAMES = 13  # for a whole contour to be heard
_FADED = 2.2  # energy under a syllable's peak
_LOWEST = 0.66  # of the middle pitch; under it a person creaks, which the vocoder cannot


class TonedSyllable(NamedTuple):
    """A syllable with a full tone, and where its tokens are."""

    tone: int
    opens: bool
    closes: bool
    """Whether a pause comes before it, and after it."""
    first: int
    voiced: int
    end: int


def toned_syllables(phones: Sequence[PhoneticSyllable], tokens: Tokens) -> list[TonedSyllable]:
    """Those of a sentence, in order."""
    pauses = [True, *(each.pause >= Pause.CLAUSE for each in phones[:-1]), True]
    firsts = np.searchsorted(tokens.syllables, np.arange(len(phones))).tolist()
    firsts[0] += tokens.symbols[0] in PAUSES
    return [
        TonedSyllable(each.tone, pauses[n], pauses[n + 1], at, at + voiceless_symbols(each), at + len(each.sounds))
        for n, (each, at) in enumerate(zip(phones, firsts, strict=True))
        if each.tone in _ALONE
    ]


def with_full_lengths(lengths: Floats, syllables: Sequence[TonedSyllable]) -> Floats:
    """`lengths`, in frames for each token, with room for each lone syllable's contour."""
    lengths = lengths.copy()
    for voiced in (slice(each.voiced, each.end) for each in syllables if each.opens and each.closes):
        lengths[voiced] *= max(1, _LEAST_FRAMES / lengths[voiced].sum())
    return lengths


def with_clear_tones(
    pitch: Floats, energy: Floats, frames: Integers, syllables: Sequence[TonedSyllable], speaker: SpeakerSettings
) -> Floats:
    """`pitch` and `energy` are (frames, 2). Each contour is done before its syllable fades."""
    halves, edges = pitch.flatten(), 2 * np.append(0, frames.cumsum())
    added = np.zeros_like(halves)
    for each in syllables:
        tone, opens, closes, first, _, end = each
        steps = 2 * np.linspace(*_audible(each, energy, edges // 2), len(_ALONE[tone]))
        if opens and closes:
            span = np.arange(edges[first - 1 : first + 1].sum() // 2, edges[end : end + 2].sum() // 2)
            halves[span] = speaker.middle_hertz * np.exp2(np.interp(span, steps, _ALONE[tone]) / 12)
        else:
            span = np.arange(edges[first], edges[end])
            added[span] = np.interp(span, steps, _WIDER[tone])
    glided = np.convolve(added, np.hanning(7) / 3, "same").astype(np.float32)
    halves *= np.exp2(speaker.tone_widening * glided / 12)
    return halves.clip(_LOWEST * speaker.middle_hertz).reshape(pitch.shape)


def least_voicing(energy: Floats, frames: Integers, syllables: Sequence[TonedSyllable]) -> Floats:
    """For each frame, 1 where a clause's last tone needs the voice: the teacher's creak there is learnt as noise."""
    least, edges = np.zeros(len(energy), np.float32), np.append(0, frames.cumsum())
    for start, end in (_audible(each, energy, edges) for each in syllables if each.closes):
        least[(start + end) // 2 : end] = 1
    return least


def _audible(syllable: TonedSyllable, energy: Floats, edges: Integers) -> tuple[int, int]:
    """The first voiced frame, and the frame at which it has faded. `edges` has each token's first frame."""
    start, end = edges[[syllable.voiced, syllable.end]].tolist()
    loudness = energy[start:end].mean(axis=1)
    length = int(np.flatnonzero(loudness >= loudness.max() - _FADED)[-1]) + 1
    if syllable.opens and syllable.closes:
        length = max(length, round(0.7 * (end - start)))
    return start, start + length
