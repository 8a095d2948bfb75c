"""Which words follow which. That weighs each syllable's candidates, and chooses its character."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from yinjie.listen.model.ngram import LOG_UNIT, Tokens
from yinjie.listen.model.states import TONES
from yinjie.listen.model.vocabulary import CLAUSE_START, HINTED, LONGEST_WORD, Candidates, Chances, Vocabulary, Words

WORDS_FILE = "words.npz"

_BEAM = 24  # words kept that end at one place
_FAINTEST = 3e-4  # against the most promising syllable at its start, a word under this is dropped
_CHANCES = np.append(np.exp(np.arange(255) * -LOG_UNIT), 0)
_CODE_BITS = 32


class Weighed(NamedTuple):
    chances: Chances
    """(syllables, candidates, TONES): the chance of each, over all ways to read the utterance as words."""
    characters: list[str]
    """The likeliest for each syllable."""


class WordBigram:
    """P(b | a) = pair(a b) + rest(a) * single(b), for words by their numbers."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._single, self._rest = stored["single"], stored["rest"]
            self._pair_keys = np.append(np.cumsum(stored["pair_gaps"], dtype=np.int64), np.iinfo(np.int64).max)
            self._pair = np.append(stored["pair"], np.uint8(255))
            self._vocabulary = Vocabulary(
                np.cumsum(stored["key_gaps"], dtype=np.int64),
                stored["tones"].T,
                stored["characters"].T,
                np.cumsum(stored["word_gaps"], dtype=np.int32),
                _CHANCES.astype(np.float16)[stored["readings"]],
            )

    def chances(self, first: Tokens, second: Tokens) -> Chances:
        """P(second | first) for every combination, along two axes."""
        wanted = first[:, None] * len(self._single) + second
        places = self._pair_keys.searchsorted(wanted)
        pair = _CHANCES[self._pair[places]] * (self._pair_keys[places] == wanted)
        chances: Chances = pair + _CHANCES[self._rest[first], None] * _CHANCES[self._single[second]]
        return chances

    def weigh(self, candidates: Candidates, hints: Vocabulary | None = None) -> Weighed:
        """`hints` are further words, which the owner expects."""
        found = [each.words_in(candidates) for each in (self._vocabulary, hints) if each]
        words = self._promising(Words(*map(np.concatenate, zip(*found, strict=True))))
        rows, places = np.nonzero(np.arange(LONGEST_WORD) < (words.end - words.start)[:, None])
        shares, syllables = self._shares(words, candidates)[rows], words.start[rows] + places
        chances = np.zeros((*candidates.spellings.shape, TONES))
        np.add.at(chances, (syllables, words.choices[rows, places], words.tones[rows, places]), shares)
        chances /= chances.sum(axis=(1, 2), keepdims=True)
        codes = _likeliest(syllables, words.characters[rows, places], shares)
        return Weighed(chances, [*map((hints or self._vocabulary).written, codes)])

    def _shares(self, words: Words, candidates: Candidates) -> Chances:
        """For each word, by the forward-backward algorithm: in proportion to the chance that it was said."""
        count, clause_start = len(candidates.spellings), np.array([CLAUSE_START])
        firsts = words.start.searchsorted(np.arange(count + 1))
        forward, backward = np.zeros(len(words.word)), (words.end == count).astype(float)
        forward[: firsts[1]] = self.chances(clause_start, words.word[: firsts[1]])[0] * words.likelihood[: firsts[1]]
        joins = []
        for at in range(1, count):
            recent, following = slice(firsts[max(0, at - LONGEST_WORD)], firsts[at]), slice(*firsts[at : at + 2])
            ending = recent.start + np.flatnonzero(words.end[recent] == at)
            ending = np.sort(ending[np.argsort(-forward[ending])[:_BEAM]])
            moves = self.chances(words.word[ending], words.word[following])
            if candidates.after_pause[at]:
                moves = (moves + self.chances(clause_start, words.word[following])) / 2
            # Scaled so that nothing underflows. A word that spans this place takes the same factor.
            scale, spanning = 1 / forward[ending].sum(), recent.start + np.flatnonzero(words.end[recent] > at)
            moves *= words.likelihood[following] * scale
            forward[following] = forward[ending] @ moves
            forward[spanning] *= scale
            joins.append((ending, following, moves, spanning, scale))
        shares: Chances = forward * backward
        for ending, following, moves, spanning, scale in reversed(joins):
            backward[ending] = moves @ backward[following]
            shares[ending] = forward[ending] * backward[ending]
            backward[spanning] *= scale
        return shares

    def _promising(self, words: Words) -> Words:
        """In order. The best word of one syllable stays at every place, so some path always goes through."""
        lengths = words.end - words.start
        promise = words.likelihood * _CHANCES[self._single[words.word]] ** (0.7 / lengths)
        best = np.zeros(words.end.max())
        np.maximum.at(best, words.start, promise * (lengths == 1))
        kept = np.flatnonzero((promise >= _FAINTEST * best[words.start]) | (words.word == HINTED))
        kept = kept[np.lexsort((words.word[kept], words.start[kept]))]
        return Words._make(column[kept] for column in words)


def _likeliest(syllables: Tokens, codes: Tokens, shares: Chances) -> list[int]:
    """For each syllable in order, the code that has the largest sum of shares."""
    pairs, pair_of_row = np.unique(syllables << _CODE_BITS | codes, return_inverse=True)
    ranked = pairs[np.lexsort((np.bincount(pair_of_row, shares), pairs >> _CODE_BITS))]
    lasts = np.flatnonzero(np.diff(ranked >> _CODE_BITS, append=-1))
    return [pair % 2**_CODE_BITS for pair in ranked[lasts].tolist()]
