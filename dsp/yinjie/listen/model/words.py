"""Which words follow which, and how likely that makes each candidate for a syllable.

A word is a run of syllables with their tones, so homophones are one word.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.ngram import LOG_UNIT, Tokens
from yinjie.listen.model.states import TONES

WORDS_FILE = "words.npz"
LONGEST_WORD = 4
PLACE_VALUES = (len(SYLLABLES) + 1) ** np.arange(LONGEST_WORD - 1, -1, -1, dtype=np.int64)
"""A word's key is the sum of these times its syllables' numbers from 1, so words sort as in a dictionary."""

Chances = NDArray[np.float64]
_BEAM = 16  # words kept that end at one place
_LEAST_LIKELIHOOD = 1e-5  # of a longer word's sounds, against the best that were heard
_FAINTEST = 1e-3  # against the most promising syllable at its start, a word under this is dropped
_ACROSS_PAUSE = 0.3  # how much less likely a word is for each pause inside it
_CHANCES = np.append(np.exp(np.arange(255) * -LOG_UNIT), 0)


class Candidates(NamedTuple):
    """For each syllable of an utterance, in rows."""

    spellings: Tokens  # (syllables, candidates), indexes into SYLLABLES
    likelihoods: Chances  # of each of those
    tones: Chances  # (syllables, TONES), the likelihood of each
    after_pause: NDArray[np.bool_]


class _Words(NamedTuple):
    """Words that may stand in an utterance, in rows."""

    word: Tokens
    start: Tokens
    end: Tokens
    likelihood: Chances
    choices: Tokens  # (words, LONGEST_WORD), the candidate that it takes at each of its syllables


class WordBigram:
    """P(b | a) = pair(a b) + rest(a) * single(b). The word numbered `len(keys)` stands before a clause."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._keys = np.cumsum(stored["key_gaps"], dtype=np.int64)
            self._tones, self._single, self._rest = stored["tones"], stored["single"], stored["rest"]
            self._pair_keys = np.append(np.cumsum(stored["pair_gaps"], dtype=np.int64), np.iinfo(np.int64).max)
            self._pair = np.append(stored["pair"], np.uint8(255))
        self._clause_start = np.array([len(self._keys)])

    def chances(self, first: Tokens, second: Tokens) -> Chances:
        """P(second | first) for every combination, along two axes."""
        wanted = first[:, None] * len(self._keys) + second
        places = self._pair_keys.searchsorted(wanted)
        pair = _CHANCES[self._pair[places]] * (self._pair_keys[places] == wanted)
        chances: Chances = pair + _CHANCES[self._rest[first], None] * _CHANCES[self._single[second]]
        return chances

    def weigh(self, candidates: Candidates) -> Chances:
        """(syllables, candidates, TONES): the chance of each, over all ways to read the utterance as words."""
        words, count = self._promising(self._words_in(candidates)), len(candidates.spellings)
        firsts = words.start.searchsorted(np.arange(count + 1))
        forward, backward = np.zeros(len(words.word)), (words.end == count).astype(float)
        forward[: firsts[1]] = (
            self.chances(self._clause_start, words.word[: firsts[1]])[0] * words.likelihood[: firsts[1]]
        )
        joins = []
        for at in range(1, count):
            recent, following = slice(firsts[max(0, at - LONGEST_WORD)], firsts[at]), slice(*firsts[at : at + 2])
            ending = recent.start + np.flatnonzero(words.end[recent] == at)
            ending = np.sort(ending[np.argsort(-forward[ending])[:_BEAM]])
            moves = self.chances(words.word[ending], words.word[following])
            if candidates.after_pause[at]:
                moves = (moves + self.chances(self._clause_start, words.word[following])) / 2
            # Scaled so that nothing underflows. A word that spans this place takes the same factor.
            scale, spanning = 1 / forward[ending].sum(), recent.start + np.flatnonzero(words.end[recent] > at)
            moves *= words.likelihood[following] * scale
            forward[following] = forward[ending] @ moves
            forward[spanning] *= scale
            joins.append((ending, following, moves, spanning, scale))
        shares = forward * backward
        for ending, following, moves, spanning, scale in reversed(joins):
            backward[ending] = moves @ backward[following]
            shares[ending] = forward[ending] * backward[ending]
            backward[spanning] *= scale
        chances = np.zeros((*candidates.spellings.shape, TONES))
        rows, places = np.nonzero(np.arange(LONGEST_WORD) < (words.end - words.start)[:, None])
        where = words.start[rows] + places, words.choices[rows, places], self._tones[words.word[rows], places]
        np.add.at(chances, where, shares[rows])
        chances /= chances.sum(axis=(1, 2), keepdims=True)
        return chances

    def _promising(self, words: _Words) -> _Words:
        """In order. The best word of one syllable stays at every place, so some path always goes through."""
        lengths = words.end - words.start
        promise = words.likelihood * _CHANCES[self._single[words.word]] ** (0.7 / lengths)
        best = np.zeros(words.end.max())
        np.maximum.at(best, words.start, promise * (lengths == 1))
        kept = np.flatnonzero(promise >= _FAINTEST * best[words.start])
        kept = kept[np.lexsort((words.word[kept], words.start[kept]))]
        return _Words._make(column[kept] for column in words)

    def _words_in(self, candidates: Candidates) -> _Words:
        """Grows every beginning of a word by one syllable at a time, for all places at once."""
        count, width = candidates.spellings.shape
        starts, keys, likelihoods = np.arange(count), np.zeros(count, np.int64), np.ones(count)
        choices, found = np.zeros((count, LONGEST_WORD), np.int64), []
        for place, value in enumerate(PLACE_VALUES):
            rows = np.flatnonzero(starts + place < count).repeat(width)
            starts, choices, choice = starts[rows], choices[rows], np.arange(len(rows)) % width
            keys = keys[rows] + (candidates.spellings[starts + place, choice] + 1) * value
            likelihoods = likelihoods[rows] * candidates.likelihoods[starts + place, choice]
            choices[:, place] = choice
            if place:
                likelihoods *= np.where(candidates.after_pause[starts + place], _ACROSS_PAUSE, 1)
                kept = np.flatnonzero(likelihoods > _LEAST_LIKELIHOOD)
                starts, keys, likelihoods, choices = starts[kept], keys[kept], likelihoods[kept], choices[kept]
            first = self._keys.searchsorted(keys)
            next_key = self._keys.take(first, mode="clip")
            begun = (keys <= next_key) & (next_key < keys + value)
            starts, keys, first = starts[begun], keys[begun], first[begun]
            likelihoods, choices = likelihoods[begun], choices[begun]
            # Words that differ only in their tones lie side by side.
            counts = self._keys.searchsorted(keys, "right") - first
            rows = np.arange(len(keys)).repeat(counts)
            word = first[rows] + np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
            tones = candidates.tones[starts[rows, None] + np.arange(place + 1), self._tones[word, : place + 1]]
            found.append(
                (word, starts[rows], starts[rows] + place + 1, likelihoods[rows] * tones.prod(1), choices[rows])
            )
        return _Words(*map(np.concatenate, zip(*found, strict=True)))
