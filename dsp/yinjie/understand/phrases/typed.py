"""Typed text, as the outputs that a faultless network would give for it. So typing tries the very search of speech."""

from collections.abc import Sequence

import numpy as np

from yinjie.language import SpokenSyllable
from yinjie.listen.final.prosody import STEP_RECORD
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.listen.model.viterbi import PARTS, START
from yinjie.understand.phrases.confidence import Judgement
from yinjie.understand.phrases.cues import Claim
from yinjie.understand.phrases.sounds import sound_of

_RULED_OUT = -10.0  # mild, so that a phrase with one wrong syllable is still the nearest


def outputs_for(syllables: Sequence[SpokenSyllable]) -> NetworkOutputs:
    """A step for each part of each syllable, and a last one of silence."""
    outputs = np.zeros(PARTS * len(syllables) + 1, STEP_RECORD)
    for name in ("state", "syllable", "tone"):
        outputs[name] = _RULED_OUT
    outputs["state"][-1, SILENCE] = 0
    for n, syllable in enumerate(syllables):
        steps, sound = outputs[PARTS * n : PARTS * (n + 1)], sound_of(syllable, None)
        steps["state"][range(PARTS), SYLLABLE_STATES[sound.syllable]] = 0
        steps["syllable"][:, sound.syllable] = 0
        steps["tone"][:, [tone - 1 for tone in sound.tones]] = 0
        steps["edge"][0, 0, START] = 1
    return outputs


def judge(outputs: NetworkOutputs, phrase: Sequence[Claim], extras: Sequence[Claim], anywhere: bool) -> Judgement:
    """Certain or ruled out, since nothing that is typed is misheard."""

    def holds(claim: Claim) -> bool:
        steps, sound = outputs[claim.visit.start : claim.visit.end], claim.sound
        tones = steps["tone"][0, [tone - 1 for tone in sound.tones]]
        return len(steps) == PARTS and not steps["syllable"][:, sound.syllable].any() and not tones.all()

    # A tone of a filler is not worth a refusal.
    fillers = [claim for claim in extras if not outputs["syllable"][claim.visit.start, claim.sound.syllable]]
    wrong = [claim for claim in phrase if not holds(claim) or claim.allowance < 0]
    other_speech = not anywhere and PARTS * (len(phrase) + len(fillers)) < len(outputs) - 1
    return Judgement(float(not wrong and not other_speech), (wrong or phrase)[0], other_speech and not wrong)
