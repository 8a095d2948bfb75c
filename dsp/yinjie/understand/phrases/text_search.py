"""The cheapest way to turn a text into a path through a graph of phrases."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from yinjie.language import Analysis, SpokenSyllable
from yinjie.language.numerals import cardinal, digits
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.graph import Arc, Sound
from yinjie.understand.phrases.draft import ArcLabel, Role
from yinjie.understand.phrases.sounds import LETTERS, sound_of

# In the units of a path's score. All are multiples of a quarter, so that sums compare exactly.
_HOMOPHONE_COST = 1.25
_OTHER_TEXT_COST = 4.0  # of each character at a node where anything may stand
_EXTRA_COST, _MISSING_COST, _WRONG_COST = 40.0, 40.0, 41.0
_NEAR_BONUS = 0.5  # of a wrong syllable that begins as the right one does

_ALIKE = str.maketrans("〇幺", "零一")


class Token(NamedTuple):
    """One syllable of a text. Texts branch where digits or letters can be read in several ways."""

    source: int
    target: int
    char: str
    sound: Sound | None
    start: int
    end: int
    """`start` and `end` are offsets into the text."""


class Step(NamedTuple):
    """A token on an arc. An extra token has no arc, and a missing syllable has no token."""

    token: Token | None
    arc: int | None
    right: bool


def tokens_of(analysis: Analysis) -> list[Token]:
    """In order from place 0, and the last ends the text."""
    tokens: list[Token] = []
    place = 0
    for (start, end), group in groupby(analysis.syllables, lambda syllable: (syllable.start, syllable.end)):
        readings = list(dict.fromkeys(_readings(list(group), analysis.text[start:end])))
        last = place + sum(len(reading) - 1 for reading in readings) + 1
        free = iter(range(place + 1, last))
        for reading in readings:
            places = [place, *(next(free) for _ in reading[1:]), last]
            tokens += [
                Token(places[n], places[n + 1], char, sound, start, end) for n, (char, sound) in enumerate(reading)
            ]
        place = last
    return sorted(tokens, key=lambda token: token.target)


def _readings(syllables: list[SpokenSyllable], written: str) -> Iterator[tuple[tuple[str, Sound | None], ...]]:
    yield (plain := tuple((each.char, None if each.english else sound_of(each, None)) for each in syllables))
    if syllables[-1].erhua:
        yield (*plain, ("儿", None))
    written = unicodedata.normalize("NFKC", written).upper()
    if not re.fullmatch(r"[\w\s-]*[A-Z0-9][\w\s-]*", written) or written.startswith("-"):
        return
    for spell in (
        lambda run: digits(run[0]),
        lambda run: digits(run[0]) if run[0][0] == "0" else cardinal(int(run[0])),
    ):
        chars = re.sub(r"[\s_-]", "", re.sub("[0-9]+", spell, written))
        yield tuple((char, None) for char in chars for _ in (LETTERS[char][0] if char in LETTERS else char))


def _key(char: str) -> str:
    return char.upper().translate(_ALIKE)


class TextGraph:
    """Arcs of syllables, which a token passes by its character, or else by its sound."""

    def __init__(self, arcs: Sequence[Arc], labels: Sequence[ArcLabel], by_sound: Sequence[bool]) -> None:
        self._arcs, self._labels = arcs, labels
        self._sources, self._targets = np.array([arc[:2] for arc in arcs]).T
        self._costs = np.array([arc.cost for arc in arcs])
        self._spellings = np.array([SYLLABLES[arc.sound.syllable][:2] for arc in arcs])
        self._by_char: dict[str, list[int]] = defaultdict(list)
        self._by_syllable: dict[int, list[int]] = defaultdict(list)
        for n, (arc, label) in enumerate(zip(arcs, labels, strict=True)):
            self._by_char[_key(label.char)].append(n)
            if by_sound[n] and label.allowance >= 0:
                self._by_syllable[arc.sound.syllable].append(n)
        # Only the phrase itself may be wrong or missing, and that is for naming the nearest phrase.
        self._faults = np.array([0 if label.role is Role.PHRASE else np.inf for label in labels])

    def costs(self, tokens: Sequence[Token], starts: Collection[int], open_nodes: Collection[int]) -> list[np.ndarray]:
        """For each place of the text, the least cost of each node."""
        first = np.full(max(self._sources.max(), self._targets.max()) + 1, np.inf)
        first[list(starts)] = 0
        extra, table = self._extra_costs(len(first), open_nodes), [self._with_missing(first)]
        for _, arriving in groupby(tokens, lambda token: token.target):
            nodes = np.full_like(first, np.inf)
            for token in arriving:
                before = table[token.source]
                np.minimum(nodes, before + extra, out=nodes)
                np.minimum.at(nodes, self._targets, before[self._sources] + self._passing(token))
            table.append(self._with_missing(nodes))
        return table

    def path(
        self, tokens: Sequence[Token], start: int, end: int, open_nodes: Collection[int]
    ) -> tuple[float, list[Step]]:
        """The least cost from `start` to `end`, and the steps that it takes."""
        table = self.costs(tokens, [start], open_nodes)
        extra, place, node, steps = self._extra_costs(len(table[0]), open_nodes), len(table) - 1, end, []
        while place or node != start:
            step, place, node = self._last_step(table, tokens, extra, place, node, node in open_nodes)
            steps.append(step)
        return float(table[-1][end]), steps[::-1]

    def _last_step(
        self, table: list[np.ndarray], tokens: Sequence[Token], extra: np.ndarray, place: int, node: int, is_open: bool
    ) -> tuple[Step, int, int]:
        cost, arriving = table[place][node], self._targets == node
        for token in (token for token in tokens if token.target == place):
            passing = self._passing(token)
            found = np.flatnonzero(arriving & (table[token.source][self._sources] + passing == cost)).tolist()
            if found:
                arc = next((n for n in found if self._labels[n].char == token.char), found[0])
                return (
                    Step(token, arc, passing[arc] <= self._costs[arc] + _HOMOPHONE_COST),
                    token.source,
                    self._sources[arc],
                )
            if table[token.source][node] + extra[node] == cost:
                return Step(token, None, is_open), token.source, node
        arc = int(np.flatnonzero(arriving & (table[place][self._sources] + self._missing_costs == cost))[0])
        return Step(None, arc, False), place, self._sources[arc]

    def _passing(self, token: Token) -> np.ndarray:
        costs = self._faults + _WRONG_COST
        if sound := token.sound:
            costs -= _NEAR_BONUS * (self._spellings == SYLLABLES[sound.syllable][:2])
            alike = self._by_syllable.get(sound.syllable, [])
            costs[[n for n in alike if self._arcs[n].sound.tones & sound.tones]] = _HOMOPHONE_COST
        costs[self._by_char.get(_key(token.char), [])] = 0
        passing: np.ndarray = costs + self._costs
        return passing

    @property
    def _missing_costs(self) -> np.ndarray:
        costs: np.ndarray = self._costs + self._faults + _MISSING_COST
        return costs

    def _with_missing(self, nodes: np.ndarray) -> np.ndarray:
        missing = self._missing_costs
        while (better := (reached := nodes[self._sources] + missing) < nodes[self._targets]).any():
            np.minimum.at(nodes, self._targets[better], reached[better])
        return nodes

    @staticmethod
    def _extra_costs(nodes: int, open_nodes: Collection[int]) -> np.ndarray:
        costs = np.full(nodes, _EXTRA_COST)
        costs[list(open_nodes)] = _OTHER_TEXT_COST
        return costs
