"""Choosing a recorded unit for each syllable: the paper's rules and cover, as costs in a Viterbi search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from yinjie.language import SpokenSyllable
from yinjie.language.pinyin import PARTS
from yinjie.speak.selection import phones
from yinjie.speak.selection.index import minimum_cover, ranges
from yinjie.speak.selection.prosody import Targets
from yinjie.speak.selection.rules import RULES, Site, any_tone_key, companion_keys, rule_keys, sites_of
from yinjie.speak.selection.tables import Table
from yinjie.speak.selection.viterbi import cheapest_path
from yinjie.speak.selection.voice import RecordedVoice

# How many takes to read under each rule, best grade first. This is what keeps a large corpus as quick as a small one.
_TAKES = np.array([6] * 11 + [40, 24])
_PINYIN_RULE, _TONE_RULE = len(RULES) - 2, len(RULES) - 1
_BEAM = 16
_NEVER = 1e6


@dataclass(frozen=True)
class Weights:
    """What each flaw costs. With only `rule`, `grade` and `join`, the search is the paper's back-off."""

    rule: float = 0.16
    """For each step down from rule (a)."""
    other_tone: float = 0.1
    cover: float = 0.3
    """For a recording outside the minimum cover."""
    grade: float = 0.5
    """For each grade under 9."""
    pitch: float = 0.2
    """For each semitone from the planned contour."""
    stretch: float = 1.5
    squeeze: float = 0.35
    """`stretch` and `squeeze` are for each doubling or halving of its length."""
    left: float = 0.8
    right: float = 0.4
    """`left` and `right` are for having been recorded beside other sounds."""
    lone: float = 0.8
    """For a take said on its own, wanted inside a sentence."""
    join: float = 0.5
    """For any join between units that did not follow each other. The three below add to it."""
    pitch_join: float = 0.04
    duration_join: float = 0.15
    spectral_join: float = 0.1


class Choice(NamedTuple):
    """What a syllable is made of. Each part is a row of the voice's units."""

    unit: int
    rule: str
    """A key of RULES, or `splice`."""
    initial: int
    """`unit`, unless the syllable is spliced from an initial and a final."""
    erhua: int | None
    """The `er` that ends it, where it was not recorded with erhua."""
    in_cover: bool


class _Candidates(NamedTuple):
    """Every unit that may stand for a syllable of the sentence. Each field has one row for each candidate."""

    syllable: Table
    """The place in the sentence that it is for."""
    unit: Table
    """Its row of the voice's units."""
    rule: Table
    """The place in RULES of the best rule that finds it."""
    recorded: Table
    """That row itself."""

    def taken(self, rows: Table) -> "_Candidates":
        return _Candidates(*(field.take(rows) for field in self))


class Selector:
    """Selects from one voice."""

    def __init__(self, voice: RecordedVoice, weights: Weights | None = None) -> None:
        self._voice = voice
        self._weights = weights or Weights()
        self._recorded = dict.fromkeys(voice.toneless)
        lone = voice.units["opens"] & voice.units["closes"]
        self._in_words = dict.fromkeys(voice.toneless[row] for row in np.unique(voice.units["pinyin"][~lone]))
        self._donors: dict[str, tuple[str, str] | None] = {}
        self._rows = {spelling: row for row, spelling in enumerate(voice.spellings)}
        self._endings = np.array([phones.ending(toneless) for toneless in voice.toneless])
        self._beginnings = np.array([phones.beginning(toneless) for toneless in voice.toneless])
        self._tones = np.array([int(spelling[-1]) for spelling in voice.spellings])
        self._erhua = np.array([a[:-1] != b for a, b in zip(voice.spellings, voice.toneless, strict=True)])
        self._er = self._best_take("er") if "er" in self._recorded else None

    def select(self, syllables: Sequence[SpokenSyllable], targets: Targets) -> list[Choice]:
        """The cheapest units for a sentence that has at least one syllable."""
        sites = sites_of(syllables)
        cover = self._cover(sites)
        splices = [self._splice(each.pinyin, alone=len(syllables) == 1) for each in syllables]
        candidates = self._candidates(syllables, sites, splices, cover)
        covered = (candidates.recorded["recording"][:, None] == cover).any(axis=1)
        costs = self._fit(candidates, targets) + self._context(candidates, syllables, sites)
        costs += self._weights.rule * candidates.rule + self._weights.cover * ~covered

        # The best few of each syllable, in rows of equal length; a short row repeats its last.
        order, counts = np.lexsort((costs, candidates.syllable)), np.bincount(candidates.syllable)
        columns = np.minimum(np.arange(min(_BEAM, counts.max())), counts[:, None] - 1)
        beam = order[(counts.cumsum() - counts)[:, None] + columns]
        path = cheapest_path(costs[beam], self._joins(candidates.taken(beam), syllables, sites, targets))
        rules, choices = list(RULES), []
        for syllable, splice, row in zip(syllables, splices, beam[np.arange(len(path)), path].tolist(), strict=True):
            unit = initial = int(candidates.unit[row])
            rule = rules[candidates.rule[row]]
            if splice:
                rule, initial = "splice", self._best_take(splice[0])
            needs_er = syllable.erhua and not self._erhua[candidates.recorded["pinyin"][row]]
            choices.append(Choice(unit, rule, initial, self._er if needs_er else None, bool(covered[row])))
        return choices

    def _splice(self, toneless: str, *, alone: bool) -> tuple[str, str] | None:
        """The syllables to take an initial and a final from, where this one has no take fit to use.

        A final that was only ever said on its own is drawled, so in a sentence the same final from a word is better.
        """
        if toneless in self._in_words or (alone and toneless in self._recorded):
            return None
        if toneless not in self._donors:
            if toneless not in self._recorded:
                self._donors[toneless] = phones.donors(toneless, self._recorded)
            else:
                initial, final = PARTS[toneless]
                alike = [other for other in self._in_words if initial and PARTS[other][0] and PARTS[other][1] == final]
                self._donors[toneless] = (toneless, phones.donors(toneless, alike)[1]) if alike else None
        return self._donors[toneless]

    def _best_take(self, toneless: str) -> int:
        return int(self._voice.contexts.find([any_tone_key(toneless)])[0][0])

    def _cover(self, sites: Sequence[Site]) -> list[int]:
        """The fewest recordings that hold each word, or failing that its characters, or failing that their pinyin."""
        keys = [key for site in sites for key in companion_keys(site)]
        found = self._voice.companions.find(keys)
        largest = (next((n for n in range(at, at + 3) if len(found[n])), at) for at in range(0, len(keys), 3))
        return minimum_cover(list({keys[n]: found[n] for n in largest}.values()))

    def _candidates(
        self,
        syllables: Sequence[SpokenSyllable],
        sites: Sequence[Site],
        splices: Sequence[tuple[str, str] | None],
        cover: list[int],
    ) -> _Candidates:
        voice, keys = self._voice, []
        for syllable, splice, row in zip(syllables, splices, rule_keys(sites), strict=True):
            if splice:
                row = [""] * _TONE_RULE + [any_tone_key(splice[1])]
            elif syllable.erhua and syllable.spelling not in self._rows:
                row[_PINYIN_RULE] = f"{syllable.pinyin}{syllable.tone}"
            keys += row
        starts, counts = voice.contexts.spans(keys)
        counts = np.minimum(counts, np.tile(_TAKES, len(sites)))
        units = voice.contexts.postings[ranges(starts, counts)].astype(np.intp)
        places, rules = np.divmod(np.repeat(np.arange(len(keys)), counts), len(RULES))

        # The cover's own takes come through the address index, since the heads of long lists may miss them.
        first, end = voice.addresses[np.array(cover, np.intp) + np.array([[0], [1]])].astype(np.intp)
        inside = ranges(first, end - first)
        wanted = np.array(
            [-1 if splice else self._rows.get(site.spelling, -1) for site, splice in zip(sites, splices, strict=True)]
        )
        more_places, more = np.nonzero(wanted[:, None] == voice.units["pinyin"][inside])
        places, units = np.append(places, more_places), np.append(units, inside[more])
        rules = np.append(rules, np.full(len(more), _PINYIN_RULE))
        _, best = np.unique(places * len(voice.units) + units, return_index=True)
        return _Candidates(places[best], units[best], rules[best], voice.units.take(units[best]))

    def _fit(self, candidates: _Candidates, targets: Targets) -> Table:
        """How far each candidate is from a good take of the planned pitch and length."""
        weights, places, recorded = self._weights, candidates.syllable, candidates.recorded
        longer = np.log2((targets.initial + targets.final)[places] / recorded["seconds"])
        costs: Table = (
            weights.grade * (9 - recorded["grade"])
            + weights.pitch * np.abs(recorded["pitch"] - targets.pitch[places]).mean(axis=1)
            + np.maximum(weights.stretch * longer, -weights.squeeze * longer)
        )
        return costs

    def _context(self, candidates: _Candidates, syllables: Sequence[SpokenSyllable], sites: Sequence[Site]) -> Table:
        """How unlike the wanted tone and neighbours are those that each candidate was recorded with."""
        weights, pinyin = self._weights, self._voice.units["pinyin"]
        places, units, recorded = candidates.syllable, candidates.unit, candidates.recorded
        flowing = np.array([not site.closes for site in sites[:-1]], int)
        lefts = np.append(0, flowing * np.array([phones.ending(each.pinyin) for each in syllables[:-1]], int))
        rights = np.append(flowing * np.array([phones.beginning(each.pinyin) for each in syllables[1:]], int), 0)
        recorded_lefts = self._endings[pinyin[units - 1]] * ~recorded["opens"]
        recorded_rights = self._beginnings[pinyin[np.minimum(units + 1, len(pinyin) - 1)]] * ~recorded["closes"]
        tones, erhua = np.array([(each.tone, each.erhua) for each in syllables]).T
        recorded_tones = self._tones[recorded["pinyin"]]
        costs: Table = (
            weights.left * phones.ENDING_COSTS[lefts[places], recorded_lefts]
            + weights.right * phones.BEGINNING_COSTS[rights[places], recorded_rights]
            + weights.lone * (len(sites) > 1) * (recorded["opens"] & recorded["closes"])
            # A neutral take is too slurred to carry a full tone.
            + weights.other_tone * (tones[places] != recorded_tones) * (1 + (recorded_tones == 5))
            + _NEVER * (self._erhua[recorded["pinyin"]] > erhua[places])
        )
        return costs

    def _joins(
        self, beam: _Candidates, syllables: Sequence[SpokenSyllable], sites: Sequence[Site], targets: Targets
    ) -> Table:
        """The cost from each candidate to each of the next syllable's. `beam` has a row for each syllable."""
        weights, units, recorded = self._weights, beam.unit, beam.recorded
        tails, heads = recorded["tail"][:-1], recorded["head"][1:]
        squares = (tails**2).sum(axis=2)[:, :, None] + (heads**2).sum(axis=2)[:, None, :]
        spectral = np.sqrt(np.maximum(squares - 2 * tails @ heads.transpose(0, 2, 1), 0))
        # What matters of pitch and length is that neighbours need the same correction.
        off = recorded["pitch"] - targets.pitch[:, None]
        pitch = np.abs(off[:-1, :, None, -1] - off[1:, None, :, 0])
        longer = np.log2((targets.initial + targets.final)[:, None] / recorded["seconds"])
        duration = np.abs(longer[:-1, :, None] - longer[1:, None, :])
        # A join is half hidden where a voiceless consonant follows it.
        exposed = np.array([1.0 if PARTS[each.pinyin][0] in phones.SONORANTS else 0.5 for each in syllables[1:]])
        costs: Table = weights.join + weights.duration_join * duration
        costs += exposed[:, None, None] * (weights.spectral_join * spectral + weights.pitch_join * pitch)
        costs[np.flatnonzero([site.closes for site in sites[:-1]])] = weights.join
        costs[(units[:-1, :, None] + 1 == units[1:, None, :]) & ~recorded["closes"][:-1, :, None]] = 0
        return costs
