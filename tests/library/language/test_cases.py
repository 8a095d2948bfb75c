"""Tables of text and how it is read."""

import re
from itertools import accumulate
from pathlib import Path

import pytest

from yinjie.language import Pause, analyze, cardinal


def cases(name):
    lines = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if "\t" in line]


def letters(text):
    return re.sub(r"[\W_]", "", text)


def pauses_inside(analysis):
    """The pause after each word but the last, by the number of letters before it."""
    closing = {syllable.word: syllable.pause for syllable in analysis.syllables}
    ends = accumulate(len(letters(word)) for word in analysis.words[:-1])
    return {end: closing[word] for word, end in enumerate(ends)}


def places(marks, spoken):
    return {len(letters(spoken[: mark.start()])) for mark in re.finditer(marks, spoken)}


@pytest.mark.parametrize(("text", "spoken"), cases("normalized.tsv"))
def test_normalized(text, spoken):
    analysis = analyze(text)
    assert letters(analysis.normalized) == letters(spoken)
    pauses = pauses_inside(analysis)
    assert {place for place, pause in pauses.items() if pause >= Pause.CLAUSE} == places("，", spoken)
    phrase_ends = {place for place, pause in pauses.items() if pause == Pause.PHRASE}
    assert places("[、/]", spoken) <= phrase_ends
    assert not places("_", spoken) & phrase_ends


@pytest.mark.parametrize(("text", "pinyin"), cases("spoken.tsv"))
def test_spoken(text, pinyin):
    assert " ".join(analyze(text).pinyin) == pinyin


@pytest.mark.parametrize(("text", "right"), cases("misreadings.tsv"))
def test_faults_of_other_engines(text, right):
    analysis = analyze(text)
    got = " ".join(analysis.pinyin) if re.match(r"[a-z]+\d", right) else analysis.normalized
    assert letters(got) in [letters(choice) for choice in right.split(" | ")]


def test_cardinal():
    spelt = {
        2: "二",
        10: "十",
        110: "一百一十",
        2005: "两千零五",
        120000: "十二万",
        100001000: "一亿零一千",
        -3: "负三",
    }
    assert {n: cardinal(n) for n in spelt} == spelt


def test_one_keeps_its_tone_where_it_names():
    assert analyze("调到1档").pinyin[-2] == "yi1"
    assert analyze("调高1档").pinyin[-2] == "yi2"
    assert analyze("还剩 1 个").pinyin[-2] == "yi2"
    assert analyze("版本2.1.1").pinyin[-3:] == ["yi1", "dian3", "yi1"]


def test_chat_initials_are_said_as_letters():
    assert analyze("yyds").pinyin == analyze("Y Y D S").pinyin


def test_a_character_reference_keeps_its_place_in_the_text():
    text = "湿度&gt;5"
    assert [text[it.start : it.end] for it in analyze(text).syllables] == ["湿", "度", "&gt;", "&gt;", "5"]
