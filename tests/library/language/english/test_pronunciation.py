import re

import pytest

from yinjie.language.english import usage
from yinjie.language.english.dictionary import dictionary_bytes, look_up
from yinjie.language.english.letter_to_sound import sound_out
from yinjie.language.english.phones import arpabet_phone
from yinjie.language.english.words import pieces, pronounce


def test_look_up_agrees_with_reading_the_whole_file():
    entries = re.findall(r"\n([^ (]+) ([A-Z0-9 ]+)", dictionary_bytes().decode())
    out_of_order = [at for at in range(1, len(entries)) if entries[at][0] < entries[at - 1][0]]
    for at in [*range(0, len(entries), 40), -1, *out_of_order, *(at - 1 for at in out_of_order)]:
        word, phones = entries[at]
        assert look_up(word) == phones.split()


@pytest.mark.parametrize("word", ["", "zzzzzz", "!", "hell o", "a AH0\na(2)", "猫", "\ud800"])
def test_look_up_finds_nothing_for_what_is_no_entry(word):
    assert look_up(word) == []


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        ("ETC", "E T C"),
        ("etc", "E T C"),
        ("APP", "A P P"),
        ("app", "app"),
        ("IT", "I T"),
        ("it", "it"),
        ("PIN", "pin"),
        ("SALE", "sale"),
        ("HDMI", "H D M I"),
        ("CCTV", "C C T V"),
        ("ABCD", "A B C D"),
        ("abc", "A B C"),
        ("http", "H T T P"),
        ("WIFI", "wifi"),
        ("iPhone", "iphone"),
        ("iWatch", "I watch"),
        ("macOS", "mac O S"),
        ("IOS", "I O S"),
        ("UnionPay", "union pay"),
        ("XMLFile", "X M L file"),
        ("VIPs", "V I P's"),
        ("CEO's", "C E O's"),
        ("DON'T", "don't"),
        ("'quoted'", "quoted"),
        ("kubernetes", "kubernetes"),
    ],
)
def test_words_and_letters_are_told_apart(run, expected):
    assert " ".join(pieces(run)) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("frabble", "F R AE1 B AH0 L"),
        ("snope", "S N OW1 P"),
        ("phlanting", "F L AE1 N T IH0 NG"),
        ("homekit", "HH OW1 M K IH2 T"),
        ("tiktok's", "T IH1 K T AA2 K S"),
        ("linux's", "L IH1 N AH0 K S IH0 Z"),
    ],
)
def test_words_outside_the_dictionary(word, expected):
    assert not look_up(word)
    assert " ".join(pronounce(word)) == expected


def test_a_suffix_draws_the_one_main_stress():
    assert [phone for phone in sound_out("blorification") if phone.endswith("1")] == ["EY1"]


def test_listed_pronunciations_are_arpabet_with_one_main_stress():
    for word, phones in usage.PRONUNCIATIONS.items():
        assert [arpabet_phone(phone).stress for phone in phones].count(1) == 1, word
