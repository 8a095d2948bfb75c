"""What else may have been said in the place of a phrase's syllable.

A doubt between 语音 and 语言 is a reason to refuse, since both are words. A doubt between 语音 and a sound that never
follows 语 is not.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.graph import Sound
from yinjie.listen.model.ngram import START, Tokens, Trigram
from yinjie.listen.model.states import TONES
from yinjie.signal import Floats

_ALL = np.arange(START)
_LEAST = 1e-12


def _tokens(sound: Sound) -> Tokens:
    return np.array([sound.syllable * TONES + tone - 1 for tone in sorted(sound.tones)])


@lru_cache(maxsize=32)
def _after(trigram: Trigram, sound: Sound) -> Floats:
    """The chance of each token after this sound."""
    own = _tokens(sound)
    chances: Floats = trigram.single[own] @ trigram.pair_chances(own, _ALL)
    return chances


@lru_cache(maxsize=32)
def _before(trigram: Trigram, sound: Sound) -> Floats:
    """The chance of this sound after each token."""
    chances: Floats = trigram.pair_chances(_ALL, _tokens(sound)).sum(axis=1)
    return chances


def rival_odds(trigram: Trigram, sounds: Sequence[Sound], heard: Sequence[Evidence]) -> Floats:
    """For each of a phrase's sounds, its log likelihood ratio against all others, and against other spellings.

    A rival counts as often as Mandarin has it between the sound's neighbours. How usual the phrase itself is does not
    count, because the owner may list any name or code.
    """
    odds = np.empty((len(sounds), 2), np.float32)
    for n, (sound, (syllables, tones)) in enumerate(zip(sounds, heard, strict=True)):
        usual = (_after(trigram, sounds[n - 1]) if n else trigram.single).copy()
        if n + 1 < len(sounds):
            usual *= _before(trigram, sounds[n + 1])
        likelihoods, own = np.outer(np.exp(syllables), np.exp(tones)).ravel(), _tokens(sound)
        for column, left_out in enumerate((own, sound.syllable * TONES + np.arange(TONES))):
            usual[left_out] = 0
            odds[n, column] = np.log(likelihoods[own].max() + _LEAST) - np.log(
                usual @ likelihoods / usual.sum() + _LEAST
            )
    return odds
