"""The word bigram, alone and in the lattice."""

import re
from collections import Counter

import numpy as np
import pytest

from yinjie.language import Analyzer
from yinjie.language.cells import HAN
from yinjie.language.pinyin import SYLLABLES, parse
from yinjie.listen.model import words
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.hints import hints_from
from yinjie.listen.model.lattice import Lattice
from yinjie.listen.model.vocabulary import CLAUSE_START, FIRST_WORD, HINTED, Candidates
from yinjie.listen.stages import SampleSpan

MODEL = shipped_model()


def readings(found, start, end):
    """Every way to fill the syllables from `start` to `end` with the words `found`, as lists of their rows."""
    if start == end:
        yield []
    for row in np.flatnonzero(found.start == start):
        yield from ([row, *rest] for rest in readings(found, found.end[row], end))


def test_the_chances_and_the_characters_are_sums_over_every_reading(monkeypatch):
    monkeypatch.setattr(words, "_FAINTEST", 0)
    monkeypatch.setattr(words, "_BEAM", 1000)
    rng, model = np.random.default_rng(0), MODEL.words
    pairs = ("ri", "re"), ("ben", "nao"), ("ren", "le")
    spellings = np.array([[SYLLABLES.index(s) for s in pair] for pair in pairs])
    heard = Candidates(spellings, rng.uniform(0.1, 1, (3, 2)), rng.uniform(0.1, 1, (3, 5)), np.zeros(3, bool))
    found, expected, written = model._vocabulary.words_in(heard), np.zeros((3, 2, 5)), [Counter() for _ in pairs]
    for rows in readings(found, 0, 3):
        numbers = np.array([CLAUSE_START, *found.word[rows]])
        chance = found.likelihood[rows].prod() * model.chances(numbers[:-1], numbers[1:]).diagonal().prod()
        for row in rows:
            for place, at in enumerate(range(found.start[row], found.end[row])):
                expected[at, found.choices[row, place], found.tones[row, place]] += chance
                written[at][chr(found.characters[row, place])] += chance
    weighed = model.weigh(heard)
    np.testing.assert_allclose(weighed.chances, expected / expected[0].sum(), rtol=1e-9)
    assert weighed.characters == [each.most_common(1)[0][0] for each in written]


def test_what_follows_a_word_is_a_distribution():
    count = len(MODEL.words._single)
    chances = MODEL.words.chances(np.array([CLAUSE_START, HINTED, count // 2]), np.arange(FIRST_WORD, count))
    np.testing.assert_allclose(chances.sum(axis=1), 1, atol=0.06)


def lattice_of(pinyin, doubt):
    """Each syllable is heard as written, and any other is `doubt` less likely, as a logarithm."""
    lattice = Lattice(MODEL.trigram, MODEL.words)
    for toneless, tone in map(parse, pinyin.split()):
        sounds = np.where(np.array(SYLLABLES) == toneless, 0, -doubt).astype(np.float32)
        lattice.add(Evidence(sounds, np.where(np.arange(1, 6) == tone, 0, -8).astype(np.float32)), SampleSpan(0, 3000))
    return lattice


def in_hindsight(pinyin, doubt):
    return " ".join(f"{guess.ranked[0]}{guess.tone}" for guess in lattice_of(pinyin, doubt).in_hindsight()[0])


def text_of(pinyin, *hints, lexicon=None):
    return "".join(lattice_of(pinyin, 12).in_hindsight(hints_from(hints, Analyzer(lexicon)))[1])


def test_a_southern_accent_is_read_as_the_words_that_it_means():
    assert in_hindsight("wo3 bu4 zi1 dao4 ni3 zai4 suo1 sen2 me5", 7) == "wo3 bu4 zhi1 dao4 ni3 zai4 shuo1 shen2 me5"


def test_clear_sounds_that_make_no_words_are_kept_however_many():
    nonsense = " ".join(["pou1 qia4 zhuai3 kei1 miu4 dia3"] * 60)
    assert in_hindsight(nonsense, 30) == nonsense


@pytest.mark.parametrize(
    ("pinyin", "text"),
    [
        ("wo2 xiang3 qu4 yin2 hang2 qu3 qian2", "我想去银行取钱"),
        ("zhe4 shi4 yi2 jian4 hao3 shi4", "这是一件好事"),
        ("wo3 de5 hao4 ma3 shi4 yao1 san1 ba1 ling2", "我的号码是幺三八零"),
    ],
)
def test_homophones_are_told_apart_by_their_neighbours(pinyin, text):
    assert text_of(pinyin) == text


def test_every_syllable_has_a_character():
    tones = np.ones((len(SYLLABLES), 5))
    heard = Candidates(np.arange(len(SYLLABLES))[:, None], tones[:, :1], tones, np.zeros(len(SYLLABLES), bool))
    assert re.fullmatch(f"[{HAN}]{{{len(SYLLABLES)}}}", "".join(MODEL.words.weigh(heard).characters))


@pytest.mark.parametrize(
    ("pinyin", "hint", "text"),
    [
        ("wo2 zhao3 li3 yi4 yi4", "李奕奕", "我找李奕奕"),
        ("yi4 jie2 lou2 zai4 na2 li3", "请问逸杰楼怎么走？", "逸杰楼在哪里"),
        ("zai4 na2 li3 zuo4 xi1 ti4", "CT", "在哪里做CT"),
    ],
)
def test_the_owners_words_are_written_as_the_owner_writes_them(pinyin, hint, text):
    assert text_of(pinyin) != text == text_of(pinyin, hint)


def test_a_hint_is_read_with_the_lexicon(tmp_path):
    (lexicon := tmp_path / "lexicon.txt").write_text("乐亭 lao4 ting2\n解放碑 xie4 fang4 bei1\n", encoding="utf-8")
    assert text_of("qu4 xie4 fang4 bei1", "解放碑", lexicon=lexicon) == "去解放碑"


def test_a_hint_does_not_replace_a_clear_word_that_sounds_like_it():
    assert text_of("yu3 yan2", "语音") == "语言"
