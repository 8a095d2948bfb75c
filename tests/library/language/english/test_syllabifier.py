import random

import pytest

from yinjie.errors import YinjieError
from yinjie.language.english import syllabify
from yinjie.language.english.drawing import written
from yinjie.language.english.nearest import nearest_syllables
from yinjie.language.english.phones import SONORITY, VOWELS
from yinjie.language.pinyin import PARTS


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("network", "N EH1 T - W ER2 K"),
        ("sublet", "S AH1 B - L EH2 T"),
        ("dislike", "D IH0 S - L AY1 K"),
        ("backward", "B AE1 K - W ER0 D"),
        ("betray", "B IH0 - T R EY1"),
        ("pantry", "P AE1 N - T R IY0"),
        ("estate", "IH0 - S T EY1 T"),
        ("sister", "S IH1 S - T ER0"),
        ("ETC", "IY1 - T IY1 - S IY1"),
        ("A3", "EY1 - TH R IY1"),
        ("Ｃafé", "K AH0 - F EY1"),
        ("check in", "CH EH1 K - IH0 N"),
        ("go-about", "G OW1 - AH0 - B AW1 T"),
    ],
)
def test_the_papers_rules_on_other_words(word, expected):
    assert written(syllabify(word).syllables) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("accustom", "AH0 - K AH1 - S T AH0 M"),
        ("hopeless", "HH OW1 P - L AH0 S"),
        ("coward", "K AW1 - ER0 D"),
        ("unable", "AH0 N - EY1 - B AH0 L"),
        ("make-up", "M EY1 K - AH1 P"),
    ],
)
def test_celex_draws_other_boundaries(word, expected):
    assert written(syllabify(word, convention="celex").syllables) == expected


@pytest.mark.parametrize(
    ("phones", "expected"),
    [
        ("T AY1 T L", "T AY1 - T L"),
        ("t ay1 t el", "T AY1 - T EL"),
        ("T AY1 - T AH0 L", "T AY1 - T AH0 L"),
        ("/ˈtaɪ.tl̩/", "ˈt aɪ - t l̩"),
        ("tˈaɪɾəl", "ˈt aɪ - ɾ ə l"),
        ("[ˈtʰaɪtəɫ]", "ˈtʰ aɪ - t ə ɫ"),
    ],
)
def test_notations(phones, expected):
    assert written(syllabify("title", phones).syllables) == expected


def test_an_affricate_is_one_phone_unless_spaces_part_it():
    assert written(syllabify("nature", "neɪtʃə").syllables) == "n eɪ - tʃ ə"
    assert written(syllabify("nutshell", "n ʌ t ʃ e l").syllables) == "n ʌ t - ʃ e l"


def test_a_nasal_before_a_glide_is_no_nucleus():
    assert written(syllabify("Agnew", "ægnju:").syllables) == "æ g - n j u:"


def test_a_word_without_a_nucleus_keeps_its_phones():
    assert written(syllabify("shh", "SH").syllables) == "SH"


@pytest.mark.parametrize(
    ("word", "phones", "named"),
    [("cat", "K AE3 T", "AE3"), ("cat", "K1 AE T", "K1"), ("cat", "kæt猫", "猫"), ("猫", None, "猫")],
)
def test_what_cannot_be_read_is_named(word, phones, named):
    with pytest.raises(YinjieError, match=named):
        syllabify(word, phones)


def test_an_unknown_convention_is_refused():
    with pytest.raises(YinjieError, match="paper or celex"):
        syllabify("cat", convention="webster")


@pytest.mark.parametrize("convention", ["paper", "celex"])
def test_any_phones_are_all_kept_in_order_and_can_be_said(convention):
    generator = random.Random(1)
    for _ in range(600):
        sounds = generator.choices(sorted(SONORITY), k=generator.randint(0, 9))
        phones = [sound + generator.choice("012") * (sound in VOWELS) for sound in [*sounds, "AH"]]
        generator.shuffle(phones)
        word = generator.choice(["unkindly", "make-up", "a-b-c", "", "outwards"])
        syllables = syllabify(word, " ".join(phones), convention=convention).syllables
        assert [phone.text for syllable in syllables for phone in syllable.phones] == phones
        assert all(syllable.nucleus for syllable in syllables)
        assert all(pinyin in PARTS for pinyin, _ in nearest_syllables(syllables))
