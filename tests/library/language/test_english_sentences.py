"""Numbers and signs in English sentences."""

import pytest

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, analyze

SENTENCES = {
    "The next train leaves at 10:30 from platform 2.": "The next train leaves at ten thirty from platform two.",
    "Open 9:00-17:05": "Open nine o'clock to seventeen oh five",
    "We close at 9pm, or at 10.15 a.m.": "We close at nine P M, or at ten fifteen A M.",
    "Open 9am-5pm until 00:00": "Open nine A M to five P M until midnight",
    "The bus leaves at 14:00": "The bus leaves at fourteen hundred",
    "Closed on Dec. 25, 2026": "Closed on December twenty fifth twenty twenty six",
    "Closed on 1 May and the 22nd of June": "Closed on the first of May and the twenty second of June",
    "It is due 2027-03-06": "It is due March sixth twenty twenty seven",
    "It ends on 25/12/2005 or on 3/4": "It ends on December twenty fifth two thousand five or on March fourth",
    "Built in 1998 for 1500 people": "Built in nineteen ninety eight for one thousand five hundred people",
    "Go to the 3rd or 20th floor": "Go to the third or twentieth floor",
    "The fare is $12.50, not $1": "The fare is twelve dollars and fifty cents, not one dollar",
    "Pay £0.99 or ¥1,350": "Pay ninety nine pence or one thousand three hundred fifty yuan",
    "It cost €2.5 million": "It cost two point five million euros",
    "There is a $10 fee": "There is a ten dollar fee",
    "It is -3°C with 65% humidity": "It is minus three degrees Celsius with sixty five percent humidity",
    "Wait 5-10 min for 1kg": "Wait five to ten minutes for one kilogram",
    "Add 3/4 of it on page 2/5": "Add three quarters of it on page two out of five",
    "Flight CA1234 is at gate B12": "Flight CA one two three four is at gate B twelve",
    "Seat 23A is in room 305": "Seat twenty three A is in room three oh five",
    "Your code is 8812": "Your code is eight eight one two",
    "Call 555-010-9921": "Call five five five zero one zero nine nine two one",
    "Write to li@example.com & wait": "Write to li at example dot com and wait",
    "**Platform 2**": "Platform two",
    "Go to exit ②。": "Go to exit two。",
    "Boarding begins 10:30": "Boarding begins ten thirty",
}


def ssml(text):
    return Analyzer().analyze(text, ssml=True).normalized


@pytest.mark.parametrize(("text", "spoken"), SENTENCES.items())
def test_an_english_sentence_is_read_in_english(text, spoken):
    analysis = analyze(text)
    assert analysis.normalized == spoken
    assert all(syllable.english for syllable in analysis.syllables)
    assert not analysis.unread


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        ("请到Gate 2登机", "请到Gate 二登机"),
        ("iPhone 15 Pro Max", "iPhone 十五 Pro Max"),
        ("CPU 95%", "CPU 百分之九十五"),
        ("请到2号站台。Go to platform 2.", "请到二号站台。Go to platform two."),
    ],
)
def test_other_sentences_are_read_in_chinese(text, spoken):
    assert analyze(text).normalized == spoken


def test_the_pieces_of_a_long_sentence_share_its_language():
    start = "Passengers who are waiting for the delayed service should go to these platforms"
    assert analyze(f"{start}, 12, 14.").normalized.endswith("twelve, fourteen.")
    assert "十二" in analyze(f"At 12, {start}, 请注意").normalized


def test_a_number_keeps_its_place_in_the_text():
    text = "Gate 21 now"
    assert {text[it.start : it.end] for it in analyze(text).syllables} == {"Gate", "21", "now"}


def test_lang_outranks_the_guess():
    assert ssml('请说<lang xml:lang="en-GB">10:30</lang>或10:30') == "请说ten thirty或十点三十分"
    assert ssml('<lang xml:lang="zh-CN">Gate 12</lang>') == "Gate 十二"
    assert ssml('Say <lang xml:lang="zh">12</lang> for 12') == "Say 十二 for twelve"
    assert ssml('<s xml:lang="en">12</s>') == "twelve"
    assert ssml('<speak xml:lang="en-US">共12个</speak>') == "共十二个"


@pytest.mark.parametrize(
    ("attributes", "written", "spoken"),
    [
        ('"digits"', "120", "one two zero"),
        ('"ordinal"', "2", "second"),
        ('"characters"', "ab1", "A B one"),
        ('"date" format="dmy"', "3/4/2025", "April third twenty twenty five"),
        ('"time"', "2.05", "two oh five"),
        ('"currency"', "$2", "two dollars"),
    ],
)
def test_say_as_follows_its_sentence(attributes, written, spoken):
    assert ssml(f"It is <say-as interpret-as={attributes}>{written}</say-as>") == f"It is {spoken}"


def test_a_month_that_does_not_exist_is_refused():
    with pytest.raises(YinjieError, match="no month 13"):
        ssml('It is <say-as interpret-as="date" format="md">13/4</say-as>')
