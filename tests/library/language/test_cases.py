"""Tables of text and how it is read."""

import re
from pathlib import Path

import pytest

from yinjie.language import analyze, cardinal


def cases(name):
    lines = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if "\t" in line]


def letters(text):
    return re.sub(r"[\W_]", "", text)


@pytest.mark.parametrize(("text", "spoken"), cases("normalized.tsv"))
def test_normalized(text, spoken):
    assert letters(analyze(text).normalized) == letters(spoken)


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
