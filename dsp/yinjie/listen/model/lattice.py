"""Weighing each syllable's candidates by their neighbours under the trigram."""

import numpy as np

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.ngram import START, Tokens, trigram
from yinjie.listen.model.states import TONES
from yinjie.listen.stages import Guess
from yinjie.signal import Floats

CANDIDATES = 20
_CLAUSE_START = np.array([START])


def best_guess(tokens: Tokens, chances: Floats) -> Guess:
    """Three spellings, whatever their tones, and the likeliest tone of the first."""
    spellings = np.bincount(tokens // TONES, chances / chances.sum(), len(SYLLABLES))
    ranked = np.argsort(-spellings)[:3]
    tone = tokens[np.argmax(chances * (tokens // TONES == ranked[0]))] % TONES + 1
    return Guess(tuple(SYLLABLES[n] for n in ranked), int(tone), float(spellings[ranked[0]]))


class Lattice:
    """The forward pass names a syllable as it ends; the backward pass, later, lets what followed it speak too."""

    def __init__(self) -> None:
        self._tokens = [_CLAUSE_START, _CLAUSE_START]
        self._forward = [np.ones((1, 1), np.float32)]
        self._moves: list[Floats] = []

    def add(self, evidence: Evidence, *, after_pause: bool) -> Guess:
        model = trigram()
        scores = (evidence.syllables[:, None] + evidence.tones).ravel()
        promise = (scores + 0.7 * np.log(model.single)).reshape(-1, TONES)
        # Three spellings at least must be there to rank.
        spellings = np.argpartition(-promise.max(axis=1), 3)[:3]
        promise[spellings, promise[spellings].argmax(axis=1)] = np.inf
        # In order, so that the trigram searches for each from the last.
        tokens = np.sort(np.argpartition(-promise.ravel(), CANDIDATES)[:CANDIDATES])
        chances = model.chances(self._tokens[-2], self._tokens[-1], tokens)
        if after_pause:
            chances = (chances + model.chances(_CLAUSE_START, _CLAUSE_START, tokens)) / 2
        self._moves.append(chances * np.exp(np.maximum(scores[tokens], -40)))
        forward = np.einsum("ab,abc->bc", self._forward[-1], self._moves[-1])
        self._forward.append(forward / forward.sum())
        self._tokens.append(tokens)
        return best_guess(tokens, self._forward[-1].sum(axis=0))

    def in_hindsight(self) -> list[Guess]:
        guesses, backward = [], np.ones_like(self._forward[-1])
        for tokens, forward, moves in zip(self._tokens[:1:-1], self._forward[:0:-1], self._moves[::-1], strict=True):
            guesses.append(best_guess(tokens, (forward * backward).sum(axis=0)))
            backward = np.einsum("abc,bc->ab", moves, backward)
            backward /= backward.sum()
        return guesses[::-1]
