"""Phones for a word that no dictionary has, from a small network that reads it from its last letter to its first.

Each letter gets a label of no, one or two phones. Going backwards lets a suffix settle the stress before the vowels
that depend on it are chosen.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WEIGHTS_PATH = Path(__file__).with_name("letter_to_sound.npz")

ALPHABET = " abcdefghijklmnopqrstuvwxyz'"
REACH = 6
"""Letters seen on either side."""
HISTORY = 4
"""Labels seen, of the letters that follow. Label 0 stands for the end of the word."""

_BEAM = 4


def letter_windows(word: str) -> NDArray[np.int64]:
    """For each letter, the codes of the letters around it."""
    codes = np.array([0] * REACH + [ALPHABET.index(letter) for letter in word] + [0] * REACH)
    return np.lib.stride_tricks.sliding_window_view(codes, 2 * REACH + 1)


@cache
def _network() -> tuple[list[str], dict[str, NDArray[np.float32]]]:
    """The labels, and the weights, which are stored as bytes with a scale for each column."""
    with np.load(WEIGHTS_PATH) as stored:
        names = [name.removesuffix("_scale") for name in stored.files if name.endswith("_scale")]
        return stored["labels"].tolist(), {name: stored[name] * stored[f"{name}_scale"] for name in names}


@cache
def _main_stresses() -> NDArray[np.bool_]:
    return np.array(["1" in label for label in _network()[0]])


def sound_out(word: str) -> list[str]:
    """ARPAbet for lower-case letters and apostrophes, with one main stress wherever the network can find one."""
    labels, weights = _network()
    letters = weights["letters"][letter_windows(word)].reshape(len(word), -1)
    from_letters = letters @ weights["from_letters"] + weights["first_bias"]
    # Each row of the beam holds the label of every letter, then the padding that the last letters see.
    paths = np.zeros((1, len(word) + HISTORY), np.int64)
    scores, stressed = np.zeros(1), np.zeros(1, bool)
    for index in reversed(range(len(word))):
        history = weights["history"][paths[:, index + 1 : index + 1 + HISTORY]].reshape(len(paths), -1)
        hidden = from_letters[index] + history @ weights["from_history"] + stressed[:, None] * weights["from_stress"]
        hidden = np.maximum(np.maximum(hidden, 0) @ weights["second"] + weights["second_bias"], 0)
        odds = hidden @ weights["output"] + weights["output_bias"]
        odds -= odds.max(axis=1, keepdims=True)
        totals = scores[:, None] + odds - np.log(np.exp(odds).sum(axis=1, keepdims=True))
        totals[stressed[:, None] & _main_stresses()] = -np.inf
        rows, chosen = np.divmod(np.argpartition(totals, -_BEAM, axis=None)[-_BEAM:], len(labels))
        paths, scores, stressed = paths[rows], totals[rows, chosen], stressed[rows] | _main_stresses()[chosen]
        paths[:, index] = chosen
    best = paths[np.lexsort((scores, stressed))[-1], : len(word)]
    return " ".join(labels[label] for label in best).split()
