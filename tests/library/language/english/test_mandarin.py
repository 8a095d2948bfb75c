import random
import string

import pytest

from yinjie.language.english import mandarin_syllables, usage
from yinjie.language.pinyin import PARTS


def said(word):
    return " ".join(f"{pinyin}{tone}" for pinyin, tone in mandarin_syllables(word))


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("WiFi", "wai1 fu5 ai4"),
        ("iPhone", "ai1 feng4"),
        ("iPad", "ai1 pai4 de5"),
        ("Email", "yi1 mei4 ou5"),
        ("PIN", "pin4"),
        ("APP", "ei1 pi4 pi4"),
        ("OK", "ou1 kei4"),
        ("vip", "wei1 ai4 pi4"),
        ("USB", "you1 ai2 si5 bi4"),
        ("ETC", "yi4 ti4 xi1"),
        ("VIPs", "wei1 ai4 pi4 zi5"),
        ("a", "ei1"),
        ("Google", "gu1 gou5"),
        ("check", "qie4 ke5"),
        ("street", "si5 chui4 te5"),
        ("card", "ka4 de5"),
        ("number", "nang1 bo5"),
        ("Tesla", "tai1 si5 la5"),
        ("Huawei", "hua2 wei2"),
        ("Chongqing", "chong1 qing4"),
        ("Zhang", "zhang4"),
    ],
)
def test_words_of_chinese_messages(word, expected):
    assert said(word) == expected


def test_stress_becomes_tone():
    assert [tone for _, tone in mandarin_syllables("banana")] == [3, 1, 5]
    assert [tone for _, tone in mandarin_syllables("hello")] == [3, 4]


def test_every_letter_has_a_name_of_its_own():
    assert len({said(letter) for letter in string.ascii_uppercase}) == 26


@pytest.mark.parametrize("word", ["", "'", "''", "123", "猫"])
def test_what_has_no_letters_is_not_said(word):
    assert mandarin_syllables(word) == []


def test_any_run_of_letters_gives_real_syllables():
    generator = random.Random(2)
    alphabets = [string.ascii_letters + "'", string.ascii_lowercase + "aeiou" * 3, "aAsSdl'", "AEIOUBKLMNST"]
    runs = [
        generator.choice(string.ascii_letters) + "".join(generator.choices(alphabet, k=generator.randint(0, 12)))
        for alphabet in alphabets * 150
    ]
    for run in [*runs, *usage.SPELT, *usage.SHORT_WORDS, *usage.PRONUNCIATIONS, *usage.JOINED, *usage.PINYIN]:
        syllables = mandarin_syllables(run)
        assert syllables, run
        assert all(pinyin in PARTS and 1 <= tone <= 5 for pinyin, tone in syllables), run


def test_a_run_too_long_for_a_word_is_read_to_its_end():
    assert mandarin_syllables("ba" * 2000) == mandarin_syllables("BA") * 2000
    assert mandarin_syllables("GoHome" * 500) == (mandarin_syllables("go") + mandarin_syllables("home")) * 500
