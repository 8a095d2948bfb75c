"""The word bigram, alone and in the lattice."""

from itertools import product

import numpy as np
import pytest

from yinjie.language.pinyin import SYLLABLES, parse
from yinjie.listen.model import words
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.lattice import Lattice
from yinjie.listen.model.words import LONGEST_WORD, PLACE_VALUES, WORDS_FILE, Candidates
from yinjie.listen.stages import SampleSpan

MODEL = shipped_model()


@pytest.fixture(scope="module")
def stored():
    with np.load(MODEL.folder / WORDS_FILE) as file:
        return np.cumsum(file["key_gaps"]), file["tones"]


def readings(spellings, keys):
    """Every way to cut the spellings into words: lists of each word's number and length."""
    if not spellings:
        yield []
    for length in range(1, min(LONGEST_WORD, len(spellings)) + 1):
        key = (np.array(spellings[:length]) + 1) @ PLACE_VALUES[:length]
        rests = list(readings(spellings[length:], keys))
        for word in range(keys.searchsorted(key), keys.searchsorted(key, "right")):
            yield from ([(word, length), *rest] for rest in rests)


def test_the_chances_are_sums_over_every_reading(stored, monkeypatch):
    monkeypatch.setattr(words, "_FAINTEST", 0)
    monkeypatch.setattr(words, "_BEAM", 1000)
    (keys, tones), rng, model = stored, np.random.default_rng(0), MODEL.words
    pairs = ("huo", "guo"), ("che", "ce"), ("zhan", "zhang")
    spellings = np.array([[SYLLABLES.index(s) for s in pair] for pair in pairs])
    heard = Candidates(spellings, rng.uniform(0.1, 1, (3, 2)), rng.uniform(0.1, 1, (3, 5)), np.zeros(3, bool))
    expected, places = np.zeros((3, 2, 5)), np.arange(3)
    for choices in product((0, 1), repeat=3):
        for reading in readings(spellings[places, choices].tolist(), keys):
            numbers = np.array([len(keys), *(word for word, _ in reading)])
            said = np.concatenate([tones[word, :length] for word, length in reading])
            fit = (heard.likelihoods[places, choices] * heard.tones[places, said]).prod()
            expected[places, choices, said] += fit * model.chances(numbers[:-1], numbers[1:]).diagonal().prod()
    np.testing.assert_allclose(model.weigh(heard), expected / expected[0].sum(), rtol=1e-9)


def test_what_follows_a_word_is_a_distribution(stored):
    count = len(stored[0])
    chances = MODEL.words.chances(np.array([0, count // 2, count]), np.arange(count))
    np.testing.assert_allclose(chances.sum(axis=1), 1, atol=0.06)


def in_hindsight(pinyin, doubt):
    """Each syllable is heard as written, and any other is `doubt` less likely, as a logarithm."""
    lattice = Lattice(MODEL.trigram, MODEL.words)
    for toneless, tone in map(parse, pinyin.split()):
        sounds = np.where(np.array(SYLLABLES) == toneless, 0, -doubt).astype(np.float32)
        lattice.add(Evidence(sounds, np.where(np.arange(1, 6) == tone, 0, -8).astype(np.float32)), SampleSpan(0, 3000))
    return " ".join(f"{guess.ranked[0]}{guess.tone}" for guess in lattice.in_hindsight())


def test_a_southern_accent_is_read_as_the_words_that_it_means():
    assert in_hindsight("wo3 bu4 zi1 dao4 ni3 zai4 suo1 sen2 me5", 7) == "wo3 bu4 zhi1 dao4 ni3 zai4 shuo1 shen2 me5"


def test_clear_sounds_that_make_no_words_are_kept_however_many():
    nonsense = " ".join(["pou1 qia4 zhuai3 kei1 miu4 dia3"] * 60)
    assert in_hindsight(nonsense, 30) == nonsense


def test_no_syllables_give_no_guesses():
    assert Lattice(MODEL.trigram, MODEL.words).in_hindsight() == []
