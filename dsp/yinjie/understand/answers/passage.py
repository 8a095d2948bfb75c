"""A question or an answer, taken apart into all that is compared."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from yinjie.understand.answers.spelling import joined, sound
from yinjie.understand.answers.vocabulary import Floats, Vocabulary

HINT = 0.6
"""How much a word that hints at a group of synonyms counts, where a member counts 1."""
_FILLER, _QUESTION_WORD = 0.15, 0.5
_NEGATIONS = frozenset("不没未无别非")


class Passage:
    """The units of a text, its terms, and how much each unit tells of its topic."""

    def __init__(self, parts: Sequence[str], vocabulary: Vocabulary) -> None:
        self.parts, self.text = parts, joined(list(parts))
        self.terms = vocabulary.terms(parts)
        self.words = vocabulary.cut(self.terms)
        self.vector = vocabulary.vector(self.terms)
        self._vocabulary = vocabulary
        synonyms = vocabulary.synonyms
        self._topicality = [1.0] * len(parts)
        for word, start, end in self.words:
            share = _FILLER if word in synonyms.fillers else _QUESTION_WORD if word in synonyms.kinds else 1.0
            self._topicality[start:end] = [share] * (end - start)
        # One character inside a longer word is not that word: 票 in 发票 is no ticket.
        whole = set(self.words)
        self.meant = [term for term in self.terms if term.end - term.start > 1 or term in whole]
        self.kinds = {kind for term in self.meant for kind in synonyms.kinds.get(term.word, ())}

    @property
    def negated(self) -> bool:
        """Whether it holds a negation, other than that of a question such as 能不能 or 可以不."""
        parts = self.parts
        return any(parts[i] in _NEGATIONS and parts[i - 1 : i] != parts[i + 1 : i + 2] for i in range(len(parts) - 1))

    @cached_property
    def layout(self) -> tuple[Floats, Floats]:
        """Which units each term holds, shaped (terms, units), and each unit's share of a word, (units, words)."""
        holds = np.zeros((len(self.terms), len(self.parts)), np.float32)
        shares = np.zeros((len(self.parts), len(self.words)), np.float32)
        for index, (_, start, end) in enumerate(self.terms):
            holds[index, start:end] = 1
        for index, (_, start, end) in enumerate(self.words):
            shares[start:end, index] = 1 / (end - start)
        return holds, shares

    def gist(self) -> tuple[str, ...]:
        """The words without the idle ones, and each question word as its kind."""
        synonyms = self._vocabulary.synonyms
        words = [word for word, _, _ in self.words]
        return tuple(str(synonyms.kinds.get(word, word)) for word in words if word not in synonyms.fillers) or (*words,)

    def word_weights(self) -> Floats:
        """How much each of `words` tells."""
        weights = self._vocabulary.weights[self._vocabulary.indices(word for word, _, _ in self.words)]
        return weights * np.array([self._topicality[start] for _, start, _ in self.words], np.float32)

    def characters(self) -> dict[str, float]:
        """Features: the units, and pairs of them."""
        return self._singles_and_pairs(self.parts, single=1.0)

    def sounds(self) -> dict[str, float]:
        """Features: the syllables, and pairs of them. A syllable alone tells less than a character."""
        return self._singles_and_pairs([sound(part) + " " for part in self.parts], single=0.6)

    def topics(self) -> dict[str, float]:
        """Features: the groups of synonyms, and the words that are in none."""
        synonyms = self._vocabulary.synonyms
        features = {
            f"={word}": 0.7 * self._topicality[start] for word, start, _ in self.words if word not in synonyms.groups
        }
        features |= {f"#{kind}": _QUESTION_WORD for kind in self.kinds}
        for groups, strength in ((synonyms.hints, HINT), (synonyms.groups, 1.0)):
            features |= {f"#{group}": strength for term in self.meant for group in groups.get(term.word, ())}
        return features

    def _singles_and_pairs(self, parts: Sequence[str], single: float) -> dict[str, float]:
        shares = list(zip(parts, self._topicality, strict=True))
        features = {part: single * share for part, share in shares}
        return features | {first + second: min(a, b) for (first, a), (second, b) in pairwise(shares)}
