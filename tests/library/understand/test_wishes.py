"""Whether the speaker wants a phrase done that stands inside other words."""

from pathlib import Path

import pytest

from support.dialogue import events_of, phrases_of, texts, typed
from yinjie.errors import YinjieError
from yinjie.listen import Phrase, Utterance
from yinjie.understand.wishes import objection

LINES = [line.split(" ", 1) for line in Path(__file__).with_name("wishes.txt").read_text(encoding="utf-8").splitlines()]
FILE = """
intents.on = { phrases = "打开空调", anywhere = true }
intents.insurance = { phrases = "医保报销", anywhere = true, topic = true }
intents.toilet = { phrases = "厕所在哪里", anywhere = true }
intents.light.phrases = "开灯"
"""
ON = "da3 kai1 kong1 tiao2"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return phrases_of(tmp_path_factory.mktemp("home"), FILE)


@pytest.mark.parametrize("command", ["播放音乐", "把灯关掉", "开门", "呼叫护士"])
def test_the_words_around_a_command_are_judged(command):
    def is_wanted(sentence):
        before, _, after = sentence.partition("X")
        return objection(before, command, after) is None

    assert [sentence for mark, sentence in LINES if mark != "#" and is_wanted(sentence) != (mark == "+")] == []


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("不要随便打开空调", "negated"),
        ("打开空调就不用了", "negated"),
        ("是谁打开空调的", "not_a_request"),
        ("要不打开空调吧", "on"),
        ("我特别想打开空调", "on"),
        ("为什么不能医保报销", "insurance"),
        ("你知道厕所在哪里吗", "toilet"),
        ("不要开灯", "negated"),
        ("要不开灯吧", "light"),
    ],
)
def test_typed(home, text, outcome):
    event = typed(home, text)
    assert (event.intent if isinstance(event, Phrase) else event.nearest.reason) == outcome


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        (f"bu2 yao4 sui2 bian4 {ON}", "negated"),
        (f"{ON} jiu4 bu2 yong4 le5", "negated"),
        (f"{ON} 0.4 suan4 le5", "negated"),
        (f"wei4 shen2 me5 {ON}", "not_a_request"),
        (f"yao4 bu4 {ON} ba1", "on"),
        (f"wo3 te4 bie2 xiang3 {ON}", "on"),
    ],
)
def test_spoken(home, script, outcome):
    (utterance,) = (event for event in events_of(home, script) if isinstance(event, Utterance))
    assert (utterance.phrase.intent if utterance.phrase else utterance.nearest.reason) == outcome


def test_a_refusal_at_the_end_of_long_talk_outlasts_a_pause(home):
    talk = " ".join(["jin1 tian1 xia4 yu3 hen3 leng3"] * 4)
    assert texts(home, f"{talk} bu2 yao4 1.0 kai1 deng1") == []
    assert texts(home, f"{talk} hen3 hei1 1.0 kai1 deng1") == ["开灯"]


def test_only_a_phrase_that_may_stand_anywhere_is_a_topic(tmp_path):
    with pytest.raises(YinjieError, match="topic goes with anywhere"):
        phrases_of(tmp_path, 'intents.a = { phrases = "医保", topic = true }')
