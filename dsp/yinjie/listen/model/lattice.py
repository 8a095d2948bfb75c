"""Weighing each syllable's candidates by their neighbours under the syllable trigram and the word bigram."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.accents import merged
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.ngram import START, Tokens, Trigram
from yinjie.listen.model.states import TONES
from yinjie.listen.model.vocabulary import Candidates, Vocabulary
from yinjie.listen.model.words import WordBigram
from yinjie.listen.stages import Guess, SampleSpan
from yinjie.signal import RATE, Floats

CANDIDATES = 20
_FAINTEST = 7.0  # a candidate so far under the best, in natural logarithms, is dropped
SPELLINGS = 12  # of each syllable, for the word bigram
_SOUND_WEIGHT, _TONE_WEIGHT = 1.1, 0.7  # against the word bigram, whose word lists have only the dictionary's tones
_ACCENT_CHANCE = 0.03
_PAUSE = RATE * 15 // 100  # after this, a clause may begin
_CLAUSE_START = np.array([START])
_BEFORE_ALL: Floats = np.ones((1, 1), np.float32)


@cache
def _accents() -> Floats:
    """(said, meant): how likely a speaker is to say one of SYLLABLES for another."""
    alike = np.unique([merged(spelling) for spelling in SYLLABLES], return_inverse=True)[1]
    chances: Floats = (alike[:, None] == alike) * np.float32(_ACCENT_CHANCE)
    np.fill_diagonal(chances, 1)
    return chances


def best_guess(tokens: Tokens, chances: Floats) -> Guess:
    """Three spellings, whatever their tones, and the likeliest tone of the first."""
    spellings = np.bincount(tokens // TONES, chances / chances.sum(), len(SYLLABLES))
    ranked = np.argsort(-spellings)[:3]
    tone = tokens[np.argmax(chances * (tokens // TONES == ranked[0]))] % TONES + 1
    return Guess(tuple(SYLLABLES[n] for n in ranked), int(tone), float(spellings[ranked[0]]))


def _likelihoods(evidence: Evidence, tokens: Tokens) -> Floats:
    likelihoods: Floats = np.exp(np.maximum(evidence.syllables[tokens // TONES] + evidence.tones[tokens % TONES], -40))
    return likelihoods


def _onward(forward: Floats, moves: Floats) -> Floats:
    """From the chances of each pair of the last two tokens, those of each pair one syllable later."""
    onward: Floats = np.einsum("ab,abc->bc", forward, moves)
    onward /= onward.sum()
    return onward


class Lattice:
    """The forward pass names a syllable as it ends; the backward pass, later, lets what followed it speak too.

    In hindsight the trigram and the word bigram have equal votes. The first knows names and rare words better.
    """

    def __init__(self, trigram: Trigram, words: WordBigram) -> None:
        self._tokens = [_CLAUSE_START, _CLAUSE_START]
        self._forward = _BEFORE_ALL
        self._chances: list[Floats] = []
        self._heard: list[Evidence] = []
        self._after_pause: list[bool] = []
        self._trigram, self._words = trigram, words
        self._promise = 0.7 * np.log(trigram.single).reshape(-1, TONES)  # of each token, when candidates are picked
        self._last_end = 0

    def add(self, evidence: Evidence, span: SampleSpan) -> Guess:
        model, after_pause, self._last_end = self._trigram, span.start - self._last_end > _PAUSE, span.end
        promise = evidence.syllables[:, None] + evidence.tones + self._promise
        least = promise.max() - _FAINTEST
        # Three spellings at least must be there to rank.
        spellings = np.argpartition(-promise.max(axis=1), 3)[:3]
        promise[spellings, promise[spellings].argmax(axis=1)] = np.inf
        # In order, so that the trigram searches for each from the last.
        tokens = np.sort(np.argpartition(-promise.ravel(), CANDIDATES)[:CANDIDATES])
        tokens = tokens[promise.ravel()[tokens] > least]
        chances = model.chances(self._tokens[-2], self._tokens[-1], tokens)
        if after_pause:
            chances = (chances + model.chances(_CLAUSE_START, _CLAUSE_START, tokens)) / 2
        self._tokens.append(tokens)
        self._chances.append(chances)
        self._heard.append(evidence)
        self._after_pause.append(after_pause)
        self._forward = _onward(self._forward, chances * _likelihoods(evidence, tokens))
        return best_guess(tokens, self._forward.sum(axis=0))

    def in_hindsight(self, hints: Vocabulary | None = None) -> tuple[list[Guess], list[str]]:
        """A guess and a character for each syllable, of which there must be one at least."""
        heard, tokens = self._heard, self._tokens[2:]
        moves = [usual * _likelihoods(heard[at], tokens[at]) for at, usual in enumerate(self._chances)]
        forward = [*accumulate(moves, _onward, initial=_BEFORE_ALL)]
        (chances, characters), backward = self._by_words(heard, hints), np.ones_like(forward[-1])
        for at in reversed(range(len(chances))):
            by_trigram = (forward[at + 1] * backward).sum(axis=0)
            chances[at, tokens[at]] += by_trigram / by_trigram.sum()
            backward = np.einsum("abc,bc->ab", moves[at], backward)
            backward /= backward.sum()
        return [best_guess(possible := np.flatnonzero(row), row[possible]) for row in chances], characters

    def _by_words(self, heard: Sequence[Evidence], hints: Vocabulary | None) -> tuple[Floats, list[str]]:
        """Under the word bigram: the chance of each (syllable, token), and each syllable's character."""
        sounds, tones, after_pause = map(np.array, (*zip(*heard, strict=True), self._after_pause))
        likelihoods = np.exp(_SOUND_WEIGHT * sounds.clip(-40)) @ _accents()
        promise = likelihoods * np.exp(0.7 * self._trigram.log_frequencies)
        spellings = np.sort(np.argpartition(-promise, SPELLINGS)[:, :SPELLINGS])
        rows = np.arange(len(spellings))[:, None]
        chances = np.zeros((len(spellings), len(SYLLABLES), TONES), np.float32)
        candidates = Candidates(spellings, likelihoods[rows, spellings], np.exp(_TONE_WEIGHT * tones), after_pause)
        chances[rows, spellings], characters = self._words.weigh(candidates, hints)
        return chances.reshape(len(chances), -1), characters
