"""Phrases as people say them, in recorded syllables."""

import numpy as np
import pytest

from support.dialogue import WAKE, events_of, heard, phrases_of, saying, texts, typed
from support.paths import ROOT
from support.recorded import in_chunks
from yinjie.listen import Listener, Phrase, State, Syllable, Unknown, Utterance
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE

HOME = """
intents.on = { phrases = "打开空调", anywhere = true }
intents.lift = { phrases = "去{floor}楼", anywhere = true }
intents.light.phrases = "开灯"
intents.door.phrases = "关门"
intents.bell.phrases = "关门铃"
intents.thanks.phrases = "谢谢"
intents.driver.phrases = "找师傅"
intents.song.phrases = "播放NZQ"
slots.floor.range = [1, 20]
"""
ON = "da3 kai1 kong1 tiao2"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return phrases_of(tmp_path_factory.mktemp("home"), HOME)


@pytest.fixture(scope="module")
def kiosk():
    return Phrases(ROOT / "examples/kiosk/phrases.toml")


@pytest.mark.parametrize(
    "script",
    [
        "en1 na4 ge5 kai1 deng1",
        "ma2 fan2 kai1 yi2 xia4 deng1",
        "qing3 kai1 deng1 xie4 xie4",
        "kai1 deng1 kai1 deng1",
        "kai1 deng1 0.45 kai1 deng1",
        "kai1 deng1 0.45 xie4 xie4",
    ],
)
def test_fillers_and_a_repeat_give_the_phrase_once(home, script):
    events = events_of(home, script)
    assert [event.text for event in events if isinstance(event, Phrase | Unknown)] == ["开灯"]


def test_the_wake_phrase_said_twice_wakes(kiosk):
    assert [phrase.intent for phrase in heard(kiosk, f"{WAKE} {WAKE}")] == ["wake"]


def test_a_phrase_is_found_anywhere_only_where_the_file_says_so(home):
    (found,) = heard(home, "wo3 xian4 zai4 dei3 qu4 shi2 er4 lou2 kan4 bing4")
    assert (found.text, found.slots) == ("去十二楼", {"floor": 12})
    assert texts(home, "wo3 xian4 zai4 dei3 kai1 deng1 kan4 shu1") == []


@pytest.mark.parametrize("negation", ["bu2 yao4", "bie2", "bu2 yong4", "bie2 zai4", "bu2 yao4 0.4", "bu2 yao4 1.0"])
def test_a_negation_never_passes_for_the_phrase(home, negation):
    events = events_of(home, f"tian1 leng3 {negation} {ON}")
    assert not any(isinstance(event, Phrase) for event in events)
    nearest = [event for event in events if isinstance(event, Utterance)][-1].nearest
    assert (nearest.text, nearest.reason) == ("打开空调", "negated")


@pytest.mark.parametrize("start", ["wo3 bu2 yao4", "bu2 yao4"])
def test_nor_does_one_inside_it(kiosk, start):
    assert texts(kiosk, f"{WAKE} 2.0 {start} qu4 shou1 fei4 chu4") == ["你好小音"]


def test_a_polite_question_is_no_negation(home):
    assert typed(home, "你能不能打开空调").intent == "on"


def test_a_southern_accent_passes_unless_it_tells_two_phrases_apart(home, tmp_path):
    assert texts(home, "zao3 si1 fu4 2.0 zhao3 xi1 gua1 2.0 guan1 meng2 ning2") == ["找师傅", "关门铃"]
    pair = phrases_of(tmp_path, "去山里\n去三里\n", "list.txt")
    assert texts(pair, "qu4 san1 li3 2.0 qu4 shan1 li3") == ["去三里", "去山里"]


@pytest.mark.parametrize("letters", ["en1 zei2 ke4 you1", "an1 zi4 qiu1"])
def test_letters_are_heard_under_any_of_their_names(home, letters):
    assert texts(home, f"bo1 fang4 {letters}") == ["播放NZQ"]


def delays(phrases, script):
    """From each phrase's last syllable to its event, in seconds of sound."""
    listener, samples = Listener(phrases=phrases), np.pad(saying(script), (0, RATE))
    return {
        event.phrase.text: (at + 480) / RATE - event.end
        for at in range(0, len(samples), 480)
        for event in listener.feed(samples[at : at + 480])
        if isinstance(event, Utterance) and event.phrase
    }


def test_only_a_phrase_that_may_go_on_waits_out_the_long_pause(home):
    waited = delays(home, "kai1 deng1 1.5 guan1 men2 1.5 guan1 men2 0.4 ling2")
    assert waited["开灯"] < 0.5 < 0.7 < waited["关门"] and waited["关门铃"] < 0.5


def test_a_command_after_the_wake_phrase_does_not_wait_either(kiosk):
    assert delays(kiosk, f"{WAKE} 0.3 gua4 hao4")["挂号"] < 0.5


def test_a_miss_names_the_nearest_phrase_and_its_worst_syllable(home):
    (unknown,) = [event for event in events_of(home, "kai1 chuang1") if isinstance(event, Unknown)]
    nearest = unknown.nearest
    assert (nearest.text, nearest.reason, nearest.worst_syllable, nearest.heard_as) == (
        "开灯",
        "unsure",
        "灯",
        "chuang1",
    )
    assert [syllable.pinyin for syllable in unknown.syllables] == ["kai", "chuang"] and nearest.confidence < 0.2


def test_a_hesitation_is_not_taken_for_a_miss(kiosk):
    events = events_of(kiosk, f"{WAKE} 1.5 wo3 yao4 qu4 1.2 ba1 lou2")
    assert [event.intent for event in events if isinstance(event, Phrase | Unknown)] == ["wake", "elevator"]


def test_a_visit_gives_the_same_events_however_it_is_chunked(kiosk):
    other = "jin1 tian1 xia4 yu3"
    script = f"{other} 2.0 {WAKE} {other} 2.0 gua4 hao4 1.0 nei4 ke1 11.0 que4 ren4"
    events = events_of(kiosk, script, 10**7)
    assert events_of(kiosk, script, 1440) == events
    turns = [getattr(e, "intent", getattr(e, "state", "?")) for e in events if isinstance(e, Phrase | Unknown | State)]
    assert turns == ["awake", "?", "register", "expecting", "department", "expecting", "asleep"]


def test_a_sound_counts_as_talk_before_the_model_has_judged_it(kiosk):
    listener, wake, command = Listener(phrases=kiosk), saying(f"{WAKE} 0.6"), saying("gua4 hao4")[RATE * 4 // 10 :]
    assert any(isinstance(event, Phrase) for event in listener.feed(wake)) and listener.quiet_seconds > 0.9
    assert listener.feed(command[: RATE // 5]) == [] and listener.quiet_seconds == 0


def test_a_quiet_talker_is_heard_straight_after_a_loud_one():
    loud, quiet = saying("da3 kai1")[: -RATE // 4], saying("zhong1 guo2 ren2 min2 yin2 hang2")[RATE * 4 // 10 :]
    samples = np.concatenate([loud, quiet / 60])
    events = in_chunks(Listener(), samples, len(samples))
    assert in_chunks(Listener(), samples, 1440) == events
    assert [event.pinyin for event in events if isinstance(event, Syllable)][-5:] == [
        "guo",
        "ren",
        "min",
        "yin",
        "hang",
    ]
