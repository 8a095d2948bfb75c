"""Finding a digit that hides in a long neighbour.

一, 二 and 五 begin with no consonant, so 二二 or 七一 may show no edge at all. Only their length tells them from one
syllable, and a search by sounds alone knows nothing of lengths.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from yinjie.language.pinyin import PARTS, SYLLABLES
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.viterbi import entry_scores
from yinjie.signal import Floats
from yinjie.understand.phrases.cues import Claim

# Lengths against the speaker's usual syllable.
_WITHOUT_CONSONANT, _BEFORE_PAUSE, _LETTER = 0.8, 1.35, 1.6
# Of the logarithm of a length. People draw out the last digit of a group, and then lengths tell less.
_LEAST_SPREAD, _OWN_SPREAD = 0.17, 1.5
_FAINT_EDGE = 0.5  # the chance of an edge that the network did not see
_WEIGHT = 4.0  # from a log likelihood to a path's score
_FEWEST_SYLLABLES = 3
_PAUSE_STEPS = 2


def hidden_syllables(claims: Sequence[Claim], suspect: Sequence[bool], steps: NetworkOutputs) -> Floats:
    """For each step, a bonus for beginning a syllable there: inside the `suspect` claims, and more if they are long."""
    bonus = np.zeros(len(steps), np.float32)
    unseen = np.maximum(np.log(_FAINT_EDGE) - entry_scores(steps), 0)
    for visit, *_ in compress(claims, suspect):
        bonus[visit.start + 2 : visit.end - 2] = unseen[visit.start + 2 : visit.end - 2]
    if len(claims) < _FEWEST_SYLLABLES:
        return bonus
    lengths = np.array([claim.visit.end - claim.visit.start for claim in claims])
    starts = [*(claim.visit.start for claim in claims[1:]), np.inf]
    closing = np.array(
        [_BEFORE_PAUSE if start - c.visit.end >= _PAUSE_STEPS else 1 for c, start in zip(claims, starts, strict=True)]
    )
    own = np.array([_usual_length(claim) for claim in claims])
    paces = lengths / (own * closing)
    for n in np.flatnonzero(suspect).tolist():
        others, options = np.delete(paces, n), []
        pace, spread = np.median(others), np.hypot(_LEAST_SPREAD, _OWN_SPREAD * np.log(others).std())
        for more in (1, 2):
            parts = np.array([own[n], *[_WITHOUT_CONSONANT] * more])
            parts[-1] *= closing[n]
            misfit = (1 + more) * np.log(lengths[n] / (pace * parts.sum())) ** 2
            gain = (np.log(paces[n] / pace) ** 2 - misfit) / (2 * spread**2)
            options.append((float(gain), parts.cumsum()[:-1] / parts.sum()))
        gain, shares = max(options, key=lambda option: option[0])
        for share in shares if gain > 0 and paces[n] > pace else ():
            step = claims[n].visit.start + int(share * lengths[n])
            bonus[step : step + 2] += _WEIGHT * gain / len(shares)
    return bonus


def _usual_length(claim: Claim) -> float:
    if claim.allowance > 0:
        return _LETTER
    return 1.0 if PARTS[SYLLABLES[claim.sound.syllable]][0] else _WITHOUT_CONSONANT
