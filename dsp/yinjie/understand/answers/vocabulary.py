"""What is known about words with no download: how common they are, their vectors, and their synonyms."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.language.dictionary import LIGHT, entries
from yinjie.understand.answers.spelling import blurred, joined, sound, units

Floats = NDArray[np.float32]

DATA = Path(__file__).parent / "data"
LONGEST_WORD = 6
# Costs are negative log probabilities.
_UNKNOWN_COST = 15.0
_HOMOPHONE_COST = 4.0
"""For each character that is taken to stand for another of the same sound."""
_SHEET_WORD_COST = 6.5
_SYNONYM_COST = 9.5


@dataclass
class Synonyms:
    """The groups of synonyms.txt, which are known by their number."""

    groups: dict[str, list[int]] = field(default_factory=dict)
    """For a word, the groups that it belongs to."""
    hints: dict[str, list[int]] = field(default_factory=dict)
    """For a word, the groups that it hints at."""
    kinds: dict[str, list[int]] = field(default_factory=dict)
    """For a question word, the kinds of question that it asks: where, when, how much and so on."""
    fillers: set[str] = field(default_factory=set)

    @classmethod
    def read(cls, path: Path) -> "Synonyms":
        synonyms = cls()
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines()):
            members, _, hints = line.lstrip("?-").partition("|")
            if line.startswith("-"):
                synonyms.fillers.update(members.split())
            elif not line.startswith("#"):
                for word in members.split():
                    (synonyms.kinds if line.startswith("?") else synonyms.groups).setdefault(word, []).append(number)
                for word in hints.split():
                    synonyms.hints.setdefault(word, []).append(number)
        return synonyms

    def words(self) -> list[str]:
        return sorted({*self.groups, *self.hints, *self.kinds, *self.fillers})


class Term(NamedTuple):
    """A word that stands in a text, from unit `start` to before unit `end`."""

    word: str
    start: int
    end: int


class Vocabulary:
    """Words and characters. Each has a cost (rare ones cost more), a weight (how much it tells) and a vector."""

    def __init__(self, words: Sequence[str], costs: Floats, weights: Floats, vectors: Floats, synonyms: Synonyms):
        self.ids = {word: index for index, word in enumerate(words)}
        self.costs: dict[str, float] = dict(zip(words, costs.tolist(), strict=True))
        self.synonyms = synonyms
        # A last row stands for every unknown word.
        self.weights = np.append(weights, np.median(weights)).astype(np.float32)
        self.vectors = np.vstack([vectors, np.zeros_like(vectors[:1])])
        self.vectors[:-1] /= np.linalg.norm(vectors, axis=1, keepdims=True)

    @classmethod
    def load(cls, folder: Path = DATA) -> "Vocabulary":
        with np.load(folder / "words.npz") as stored:
            words = stored["words"].tobytes().decode().split("\n")
            costs, weights, vectors = (stored[name].astype(np.float32) for name in ("costs", "weights", "vectors"))
        return cls(words, costs, weights, vectors, Synonyms.read(DATA / "synonyms.txt"))

    def indices(self, words: Iterable[str]) -> NDArray[np.intp]:
        """The rows of `weights` and `vectors` for these words."""
        return np.array([self.ids.get(word, -1) for word in words], np.intp)

    def terms(self, parts: Sequence[str]) -> list[Term]:
        """Every unit, and every known word however it overlaps others, so that no wrong cut can hide one."""
        terms = []
        for start, word in enumerate(parts):
            terms.append(Term(word, start, start + 1))
            for end in range(start + 2, min(start + LONGEST_WORD, len(parts)) + 1):
                word += parts[end - 1]
                if word in self.ids:
                    terms.append(Term(word, start, end))
        return terms

    def cut(self, terms: Sequence[Term]) -> list[Term]:
        """The likeliest sequence of words among a text's terms."""
        return _cheapest([(term, self.costs.get(term.word, _UNKNOWN_COST)) for term in terms])

    def vector(self, terms: Sequence[Term]) -> Floats:
        """The weighted mean of the terms' vectors, with length 1; zeros if none is known."""
        indices = self.indices(term.word for term in terms)
        total: Floats = self.weights[indices] @ self.vectors[indices]
        return total / max(float(np.linalg.norm(total)), 1e-6)


class Respeller:
    """Puts right the homophones in a question, where a word of the sheet or a synonym is much likelier."""

    def __init__(self, vocabulary: Vocabulary, sheet_words: Iterable[str]) -> None:
        self._vocabulary = vocabulary
        favoured = dict.fromkeys(vocabulary.synonyms.words(), _SYNONYM_COST)
        favoured |= dict.fromkeys(sheet_words, _SHEET_WORD_COST)
        self._costs = {word: min(cost, vocabulary.costs.get(word, cost)) for word, cost in favoured.items()}
        self._by_sound: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for word in favoured:
            for sounds in _word_sounds(word):
                self._by_sound[sounds].append(word)

    def respell(self, parts: Sequence[str]) -> list[str]:
        """`parts` with homophones replaced, unit for unit."""
        costs = self._vocabulary.costs
        choices = [
            (term, self._costs.get(term.word) or costs.get(term.word, _UNKNOWN_COST))
            for term in self._vocabulary.terms(parts)
        ]
        sounds = tuple(map(sound, parts))
        for start in range(len(parts)):
            for end in range(start + 2, min(start + LONGEST_WORD, len(parts)) + 1):
                for word in self._by_sound.get(sounds[start:end], ()):
                    changed = sum(new != old for new, old in zip(word, parts[start:end], strict=True))
                    choices.append((Term(word, start, end), self._costs[word] + changed * _HOMOPHONE_COST))
        choices.sort(key=lambda choice: choice[0].start)
        return units(joined([term.word for term in _cheapest(choices)]))


@cache
def _word_sounds(word: str) -> frozenset[tuple[str, ...]]:
    """The sounds that other characters may have been written for: the word's own, and its characters' usual ones."""
    if len(word) < 2 or any(map(str.isascii, word)):
        return frozenset()
    listed = [tuple(blurred(each.rstrip(f"12345{LIGHT}")) for each in entry.syllables) for entry in entries(word)]
    return frozenset(sounds for sounds in [tuple(map(sound, word)), *listed] if len(sounds) == len(word))


def _cheapest(choices: Sequence[tuple[Term, float]]) -> list[Term]:
    """The cheapest path through terms with costs, which come in order of their start."""
    best: dict[int, tuple[float, Term | None]] = {0: (0.0, None)}
    for term, cost in choices:
        total = best[term.start][0] + cost
        if term.end not in best or total < best[term.end][0]:
            best[term.end] = (total, term)
    path, end = [], max(best)
    while last := best[end][1]:
        path.append(last)
        end = last.start
    return path[::-1]
