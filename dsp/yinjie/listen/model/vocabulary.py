"""Words by their sounds, and the search for all of them that an utterance may hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.ngram import Tokens
from yinjie.listen.model.states import TONES

LONGEST_WORD = 4
CLAUSE_START, HINTED, FIRST_WORD = range(3)
"""Numbers in the bigram. All the words that the owner hints at share one, which goes with any neighbour."""

Chances = NDArray[np.float64]

_PLACE_VALUES = (len(SYLLABLES) + 1) ** np.arange(LONGEST_WORD - 1, -1, -1, dtype=np.int64)
_LEAST_LIKELIHOOD = 1e-5  # of a longer word's sounds, against the best that were heard
_ACROSS_PAUSE = 0.3  # how much less likely a word is for each pause inside it
_FIRST_PIECE = 0x110000  # past the last code point


class Candidates(NamedTuple):
    """For each syllable of an utterance, in rows."""

    spellings: Tokens  # (syllables, candidates), indexes into SYLLABLES
    likelihoods: Chances  # of each of those
    tones: Chances  # (syllables, TONES), the likelihood of each
    after_pause: NDArray[np.bool_]


class Words(NamedTuple):
    """Words that may stand in an utterance, in rows. The last three have a column for each syllable."""

    word: Tokens
    start: Tokens
    end: Tokens
    likelihood: Chances
    choices: Tokens  # the candidate that it takes
    tones: Tokens
    characters: Tokens


class Reading(NamedTuple):
    """One way to say a word."""

    tokens: tuple[int, ...]
    """Its syllables, each as `syllable * TONES + tone - 1`."""
    written: Sequence[str]
    """What each syllable stands for: a character, or else a Latin word or nothing."""
    word: int
    chance: float
    """Of this reading, given that number in the bigram."""


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A row for each reading, in the order of a dictionary. A key has a digit for each syllable, in base 400 or so."""

    keys: Tokens
    tones: NDArray[np.uint8]
    characters: NDArray[Any]
    words: NDArray[np.int32]
    chances: NDArray[Any]
    pieces: tuple[str, ...] = ()
    """What is not one character. Their codes follow the last code point."""

    @classmethod
    def of(cls, readings: Sequence[Reading]) -> Self:
        pieces = tuple({each: None for reading in readings for each in reading.written if len(each) != 1})
        codes = {each: n for n, each in enumerate(pieces, _FIRST_PIECE)}
        tokens, characters = (
            np.full((len(readings), LONGEST_WORD), -TONES),
            np.zeros((len(readings), LONGEST_WORD), int),
        )
        for n, (own, written, *_) in enumerate(readings):
            tokens[n, : len(own)], characters[n, : len(own)] = own, [codes.get(each) or ord(each) for each in written]
        keys = (tokens // TONES + 1) @ _PLACE_VALUES
        order = np.argsort(keys, kind="stable")
        words, chances = np.array([r.word for r in readings], np.int32), np.array([r.chance for r in readings])
        tones = (tokens % TONES).astype(np.uint8)
        return cls(keys[order], tones[order], characters[order], words[order], chances[order], pieces)

    def __len__(self) -> int:
        return len(self.keys)

    def written(self, code: int) -> str:
        return chr(code) if code < _FIRST_PIECE else self.pieces[code - _FIRST_PIECE]

    def words_in(self, candidates: Candidates) -> Words:
        """Grows every beginning of a word by one syllable at a time, for all places at once."""
        count, width = candidates.spellings.shape
        starts, keys, likelihoods = np.arange(count), np.zeros(count, np.int64), np.ones(count)
        choices, found = np.zeros((count, LONGEST_WORD), np.int64), []
        for place, value in enumerate(_PLACE_VALUES):
            rows = np.flatnonzero(starts + place < count).repeat(width)
            starts, choices, choice = starts[rows], choices[rows], np.arange(len(rows)) % width
            keys = keys[rows] + (candidates.spellings[starts + place, choice] + 1) * value
            likelihoods = likelihoods[rows] * candidates.likelihoods[starts + place, choice]
            choices[:, place] = choice
            if place:
                likelihoods *= np.where(candidates.after_pause[starts + place], _ACROSS_PAUSE, 1)
                kept = np.flatnonzero(likelihoods > _LEAST_LIKELIHOOD)
                starts, keys, likelihoods, choices = starts[kept], keys[kept], likelihoods[kept], choices[kept]
            first = self.keys.searchsorted(keys)
            next_key = self.keys.take(first, mode="clip")
            begun = (keys <= next_key) & (next_key < keys + value)
            starts, keys, first = starts[begun], keys[begun], first[begun]
            likelihoods, choices = likelihoods[begun], choices[begun]
            # Words with the same spelling lie side by side.
            counts = self.keys.searchsorted(keys, "right") - first
            rows = np.arange(len(keys)).repeat(counts)
            own, begins = first[rows] + np.arange(len(rows)) - (counts.cumsum() - counts)[rows], starts[rows]
            tones = self.tones[own]
            fits = candidates.tones[begins[:, None] + np.arange(place + 1), tones[:, : place + 1]].prod(axis=1)
            fits *= likelihoods[rows] * self.chances[own]
            word = self.words[own].astype(np.int64)
            found.append((word, begins, begins + place + 1, fits, choices[rows], tones, self.characters[own]))
        return Words(*map(np.concatenate, zip(*found, strict=True)))
