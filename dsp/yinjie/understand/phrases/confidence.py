"""How sure it is that a path through the phrases is what was said.

One small network judges each syllable against its best rival syllables and tones, and another judges the speech that
is left over. All must pass, so the confidence is their product: a clear syllable cannot make up for a wrong one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yinjie.listen.final.heard import Heard
from yinjie.signal import Floats
from yinjie.understand.phrases.cues import Claim, leftover_cues, syllable_cues

_EXTRA_SYLLABLES = 4  # a filler is judged as a syllable in a phrase of this length


class Judgement(NamedTuple):
    confidence: float
    worst: Claim
    other_speech: bool
    """Every syllable is likely, and the speech that is left over did more harm than any."""


def _log_odds(layers: Sequence[Floats], cues: Floats) -> Floats:
    first, first_bias, second, second_bias = layers
    odds: Floats = (np.tanh(cues @ first.T + first_bias) @ second.T + second_bias)[..., 0]
    return odds


def judge(heard: Heard, phrase: Sequence[Claim], extras: Sequence[Claim], anywhere: bool) -> Judgement:
    """`extras` is the speech that may stand around the phrase: fillers, a wake phrase, the phrase said again.

    With `anywhere`, all that is not the phrase is free.
    """

    def log_chances(claims: Sequence[Claim], length: int) -> Floats:
        odds = _log_odds(
            heard.confidence["syllable"],
            syllable_cues(heard.steps, claims, length, anywhere, heard.calibration, heard.trigram),
        )
        chances: Floats = -np.logaddexp(0, -odds - [claim.allowance for claim in claims])
        return chances

    def leftover(claims: Sequence[Claim]) -> float:
        return -float(
            np.logaddexp(0, -_log_odds(heard.confidence["leftover"], leftover_cues(heard.steps, claims, len(phrase))))
        )

    own, around = log_chances(phrase, len(phrase)), 0.0 if anywhere else leftover(phrase)
    # What the path took for a filler may have been only an echo, so the better account of it stands.
    if extras and not anywhere:
        around = max(around, leftover([*phrase, *extras]) + float(log_chances(extras, _EXTRA_SYLLABLES).sum()))
    other_speech = bool(max(around, np.log(0.5)) < own.min())
    return Judgement(float(np.exp(own.sum() + around)), phrase[int(own.argmin())], other_speech)
