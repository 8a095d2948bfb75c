"""The cues that tell a phrase from other speech. The steps that they are read from are records of STEP_RECORD."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from yinjie.language.pinyin import PARTS, SYLLABLES
from yinjie.listen.model.evidence import Calibration, Evidence
from yinjie.listen.model.graph import ANY_TONE, Sound, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.ngram import Trigram
from yinjie.listen.model.states import SILENCE, SYLLABLE_STATES
from yinjie.listen.model.viterbi import END, START
from yinjie.signal import Floats
from yinjie.understand.phrases.rivals import rival_odds

_INITIALS, _FINALS = np.array([PARTS[syllable] for syllable in SYLLABLES]).T
_TONES = sorted(ANY_TONE)
# The pitch of each tone in the two halves of a final, in units of _PITCH_UNIT semitones.
_TONE_SHAPES = np.array([[1, 1], [-0.5, 0.2], [-0.7, -1.2], [1, -0.2], [0, -0.5]])
_PITCH_UNIT = 3.0
_LOWEST = -16.0
_LONGEST_STEPS = 12
_LONGEST_SYLLABLES = 12


class Claim(NamedTuple):
    """That the steps of `visit` are `sound`. `allowance` and `merged` are those of its ArcLabel."""

    visit: Visit
    sound: Sound
    allowance: float = 0.0
    merged: frozenset[int] = frozenset()


def peak_decibels(outputs: NetworkOutputs, claims: Sequence[Claim]) -> Floats:
    return np.array([outputs["decibels"][claim.visit.start : claim.visit.end].max() for claim in claims])


def _log_shares(scores: Floats) -> Floats:
    shares: Floats = scores - scores.max() - np.log(np.exp(scores - scores.max()).sum())
    return shares


def _evidence_for(outputs: NetworkOutputs, claim: Claim, calibration: Calibration) -> Evidence:
    """A sound between jin and jing is no less one of the two than a clear jin is, so they are no rivals."""
    syllables, tones = calibration.evidence(outputs[claim.visit.start : claim.visit.end])
    own, merged = claim.sound.syllable, sorted(claim.merged)
    syllables[own], syllables[merged] = syllables[[own, *merged]].max(), 2 * _LOWEST
    return Evidence(syllables, tones)


def _rival_cues(steps: NetworkOutputs, heard: Evidence, sound: Sound, trigram: Trigram) -> list[float]:
    """The sound against every other syllable and tone. The first two are its share of each."""
    syllables, tones = map(_log_shares, heard)
    own, allowed = sound.syllable, np.array([tone in sound.tones for tone in _TONES])
    chances, tone_chances = np.exp(syllables), np.exp(tones)
    second, best = np.partition(syllables, -2)[-2:]
    logs = [
        syllables[own],
        2 * np.log(tone_chances[allowed].sum() + 1e-4),
        _log_shares(syllables + trigram.log_frequencies)[own],
        syllables[own] - (second if syllables[own] == best else best),
        2 * (tones[allowed].max() - tones[~allowed].max(initial=-4)),
        np.log(chances[_INITIALS[own] == _INITIALS].sum() + 1e-7),
        np.log(chances[_FINALS[own] == _FINALS].sum() + 1e-7),
        2 * np.log(np.exp(steps["tone"][len(steps) // 2 :, allowed]).sum(axis=1).mean() + 1e-4),
    ]
    rank, entropy = np.log1p((syllables > syllables[own]).sum()), -float(chances @ syllables)
    return [
        *(np.clip(logs, _LOWEST, -_LOWEST) / 4).tolist(),
        rank / 2,
        entropy / 2,
        math.exp(best),
        *tone_chances,
        *allowed,
    ]


def _fit_cues(outputs: NetworkOutputs, visit: Visit, sound: Sound) -> list[float]:
    """How well the steps fit the three parts. An edge inside betrays an extra syllable, and none a missing one."""
    states, edges = outputs["state"][visit.start : visit.end], outputs["edge"]
    best, final = states.max(axis=1), visit.final_start - visit.start
    parts = np.maximum(states[:, SYLLABLE_STATES[sound.syllable]] - best[:, None], _LOWEST) / 3
    return [
        parts[:final, 0].mean(),
        *parts.max(axis=0),
        parts[final:, 1:].max(axis=1).mean(),
        np.exp(best).mean(),
        np.exp(states[:, SILENCE]).mean(),
        edges[visit.start + 2 : max(0, visit.end - 2), :, START].max(initial=0),
        edges[max(0, visit.start - 1) : visit.start + 2, :, START].max(),
        edges[max(0, visit.end - 2) : visit.end + 1, :, END].max(),
        np.log(min(len(states), _LONGEST_STEPS) / 7),
    ]


def _pitch_cues(outputs: NetworkOutputs, claims: Sequence[Claim]) -> Floats:
    """Each final's pitch against that of the whole phrase, beside what the claimed tones would make it."""
    heard, trust = np.zeros((2, len(claims), 2))
    for n, (visit, *_) in enumerate(claims):
        final = outputs[visit.final_start : visit.end]
        for half, steps in enumerate((final[: (len(final) + 1) // 2], final[len(final) // 2 :])):
            # Where the sound has faded, the pitch is that of the echo.
            weights = steps["voicing"] * (steps["decibels"] > final["decibels"].max() - 15) + 1e-4
            order = steps["semitones"].argsort()
            middle = order[weights[order].cumsum().searchsorted(weights.sum() / 2)]
            heard[n, half], trust[n, half] = steps["semitones"][middle], weights.mean()
    shapes = [_TONE_SHAPES[[tone - 1 for tone in claim.sound.tones]] for claim in claims]
    claimed = np.array([shape.mean(axis=0) for shape in shapes])
    heard = ((heard - np.average(heard, weights=trust)) / _PITCH_UNIT).clip(-2.5, 2.5)
    level = np.average(claimed, weights=trust)
    misfit = [
        np.sqrt((w * (shape - level - h) ** 2).mean(axis=1).min())
        for shape, h, w in zip(shapes, heard, trust, strict=True)
    ]
    heard, claimed = heard * trust, claimed - level
    slopes = np.diff(heard) * np.diff(claimed) * trust.min(axis=1, keepdims=True)
    return np.column_stack([heard, claimed, trust, (heard * claimed).mean(axis=1), slopes.clip(-2, 2), misfit])


def _shared_cues(outputs: NetworkOutputs, claims: Sequence[Claim], length: int) -> list[float]:
    """How sure the network is of anything at all, how far the speech stands over the noise, and its length."""
    best = np.concatenate([outputs["state"][c.visit.start : c.visit.end].max(axis=1) for c in claims])
    floor = np.sort(outputs["decibels"])[len(outputs) // 10]
    over_floor = min(peak_decibels(outputs, claims).max() - floor, 45)
    return [2 * np.exp(best).mean() - 1, over_floor / 15 - 2, np.log(min(length, _LONGEST_SYLLABLES) / 3)]


def syllable_cues(
    outputs: NetworkOutputs,
    claims: Sequence[Claim],
    length: int,
    anywhere: bool,
    calibration: Calibration,
    trigram: Trigram,
) -> Floats:
    """A row for each claim, as a syllable of a phrase of `length` syllables."""
    heard = [_evidence_for(outputs, claim, calibration) for claim in claims]
    own = np.array(
        [
            _rival_cues(outputs[visit.start : visit.end], each, sound, trigram) + _fit_cues(outputs, visit, sound)
            for (visit, sound, *_), each in zip(claims, heard, strict=True)
        ]
    )
    in_context = rival_odds(trigram, [claim.sound for claim in claims], heard).clip(_LOWEST, -_LOWEST) / 4
    places, peaks = np.arange(len(own)), peak_decibels(outputs, claims)
    gaps = np.array([0, *(b.visit.start - a.visit.end for a, b in pairwise(claims))])
    within = [
        places == 0,
        places == len(own) - 1,
        np.maximum(peaks - peaks.max(), -30) / 10,
        np.log1p(gaps.clip(0, 12)) / 2,
    ]
    shared = [*own[:, :2].mean(axis=0), *_shared_cues(outputs, claims, length), anywhere]
    rows = [own, _pitch_cues(outputs, claims), *within, np.tile(shared, (len(own), 1)), in_context]
    return np.column_stack(rows).astype(np.float32)


def leftover_cues(outputs: NetworkOutputs, claims: Sequence[Claim], length: int) -> Floats:
    """Speech outside the phrase may reverse it, as 不要 does; an echo or faint talk behind the speaker does not."""
    unclaimed = np.ones(len(outputs), bool)
    for claim in claims:
        unclaimed[claim.visit.start : claim.visit.end] = False
    decibels = outputs["decibels"] - np.mean(peak_decibels(outputs, claims))
    nearness, doubt = np.clip(1 + decibels / 15, 0, 1), -outputs["state"][:, SILENCE]
    clarity = np.exp(2 * outputs["state"][:, SILENCE + 1 :].max(axis=1))
    starts = outputs["edge"][:, :, START].max(axis=1) * np.roll(unclaimed, -1)
    after = np.arange(len(outputs)) >= max(claim.visit.end for claim in claims)
    cues = []
    for side in (unclaimed & ~after, after):
        amounts = [1 - np.exp(-doubt), nearness * (1 - np.exp(-doubt)), np.maximum(doubt - 4, 0), clarity]
        cues += [np.log1p(amount[side].sum()) / 2 for amount in amounts]
        cues += [starts[side].max(initial=0), min(decibels[side].max(initial=-30), 10) / 10]
    # An echo only fades, and another syllable rises.
    rise = (decibels[after] - np.minimum.accumulate(decibels[after])) * nearness[after]
    return np.array([*cues, min(rise.max(initial=0), 20) / 10, *_shared_cues(outputs, claims, length)], np.float32)
