import pytest

from yinjie.errors import YinjieError
from yinjie.language.pinyin import PARTS, SYLLABLES, marked, parse, split, without_erhua


@pytest.mark.parametrize(
    ("written", "parsed"),
    [
        *((written, ("lv", 4)) for written in ("lv4", "LÜ4", "lu:4", "lǜ", " ｌｖ４ ")),
        *[("nue4", ("nve", 4)), ("jv1", ("ju", 1)), ("de0", ("de", 5)), ("ma", ("ma", 0)), ("zher4", ("zher", 4))],
    ],
)
def test_syllables_are_parsed_as_people_write_them(written, parsed):
    assert parse(written) == parsed


@pytest.mark.parametrize("written", ["", "ma6", "mama", "bue1", "妈"])
def test_what_is_no_syllable_is_refused(written):
    with pytest.raises(YinjieError, match="not a pinyin syllable"):
        parse(written)


def test_tone_marks_stand_on_the_right_vowel_and_read_back():
    assert [marked(s, 3) for s in ("hao", "gou", "liu", "gui", "xue", "nv")] == [
        "hǎo",
        "gǒu",
        "liǔ",
        "guǐ",
        "xuě",
        "nǚ",
    ]
    assert all(parse(marked(s, tone)) == (s, tone) for s in SYLLABLES for tone in (1, 2, 3, 4))


def test_finals_are_written_as_they_sound():
    assert [PARTS[s] for s in ("you", "gui", "quan", "si", "shi", "wu")] == [
        *[("", "iou"), ("g", "uei"), ("q", "van")],
        *[("s", "ii"), ("sh", "iii"), ("", "u")],
    ]
    assert (without_erhua("zher"), without_erhua("er")) == ("zhe", "er")


@pytest.mark.parametrize(
    ("written", "syllables"),
    [
        *(
            (written, "zhao1 yang2")
            for written in ("zhao1 yang2", "zhao1yang2", "Zhāoyáng", "zhao 1, yang²", "zhāo-yánɡ")
        ),
        *[("xiān", "xian1"), ("xīān", "xi1 an1"), ("Xī’ān", "xi1 an1"), ("fāngàn", "fan1 gan4"), ("nǚér", "nv3 er2")],
        *[("yìdiǎnr", "yi4 dianr3"), ("dōngxi", "dong1 xi0"), ("nihao", "ni0 hao0"), ("lu:4se4", "lv4 se4")],
        *[("Nĭhăo, shìjiè!", "ni3 hao3 shi4 jie4"), ("Jiānádà", "jia1 na2 da4"), ("。", "")],
    ],
)
def test_written_pinyin_is_split_into_syllables(written, syllables):
    assert " ".join(f"{toneless}{tone}" for toneless, tone in split(written)) == syllables


def test_expected_syllables_settle_a_missing_apostrophe():
    assert split("fāngàn", ["fang", "an"]) == [("fang", 1), ("an", 4)]


@pytest.mark.parametrize("written", ["zhāoyágn", "yinhang2", "ma1 2", "ma6", "zhāo4", "ni3 好", "ni3+hao3"])
def test_splitting_drops_no_letter_digit_or_sign(written):
    with pytest.raises(YinjieError, match=r"not a pinyin syllable|two tones"):
        split(written)
