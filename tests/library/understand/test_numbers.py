"""The number that was said is heard as any number, and only then fitted to its slot."""

import numpy as np
import pytest

from support.dialogue import events_of, heard, outcomes, phrases_of, saying, typed
from support.paths import ROOT
from support.recorded import said
from yinjie.errors import YinjieError
from yinjie.language import cardinal
from yinjie.listen import Activity, Listener, Pauses, Phrase, Unknown, Utterance
from yinjie.listen.final.prosody import STEP_RECORD
from yinjie.listen.model.graph import Visit
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE
from yinjie.understand.numbers import count_of, number_of
from yinjie.understand.phrases.cues import Claim
from yinjie.understand.phrases.durations import hidden_syllables
from yinjie.understand.phrases.sounds import spelt

FILE = """
unknown.reply = "再说一遍"
[slots]
floor = { range = [1, 12], otherwise = "没有{floor}楼" }
room = { range = [1, 300] }
pin = { digits = 6 }
short = { digits = 4 }
heat = { decimal = [16, 40] }
bus = { code = "AAA999" }
ticket = { code = "A99", letters = "AB" }
share = { percent = true }
when = { time = true }
[intents]
lift.phrases = "去{floor}楼"
room.phrases = "找{room}号"
wait.phrases = "等{room}[个]小时"
pin.phrases = "{pin}"
short.phrases = "尾号{short}"
heat.phrases = "调到{heat}度"
bus.phrases = "坐{bus}"
ticket.phrases = "我是{ticket}"
share.phrases = "音量{share}"
when.phrases = "预约{when}"
both.phrases = "从{short}{pin}"
"""
PIN = "wu3 ba1 er4", "san1 qi1 liu4"


@pytest.fixture(scope="module")
def phrases(tmp_path_factory):
    return phrases_of(tmp_path_factory.mktemp("numbers"), FILE)


def test_every_counted_number_is_read_back():
    numbers = [*range(1200), *np.random.default_rng(0).integers(10**8, size=300).tolist()]
    assert [count_of(cardinal(n)) for n in numbers] == numbers
    assert [number_of(words) for words in ("十十", "二十三百", "二三", "点五", "一点")] == [None] * 5


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("找105号", 105),
        ("找幺零五号", 105),
        ("三个零五二七", "000527"),
        ("八八六两个九四", "886994"),
        ("582 376", "582376"),
        ("尾号十七", "0017"),
        ("调到二十六度半", 26.5),
        ("调到三十七度八", 37.8),
        ("坐BUS123", "BUS123"),
        ("坐ｂｕｓ１２３", "BUS123"),
    ],
)
def test_a_number_that_fits_gives_its_value(phrases, text, value):
    assert list(typed(phrases, text).slots.values()) == [value]


@pytest.mark.parametrize(
    ("text", "reason", "value"),
    [
        ("去二十楼", "out_of_range", 20),
        ("去负一楼", "out_of_range", -1),
        ("去地下一楼", "out_of_range", -1),
        ("等一个半小时", "out_of_range", 1.5),
        ("等半个小时", "out_of_range", 0.5),
        ("找三万号", "out_of_range", 30_000),
        ("调到二十六点五五度", "out_of_range", 26.55),
        ("音量百分之一百二十", "out_of_range", 120),
        ("预约九点七十分", "out_of_range", "09:70"),
        ("我是K12", "out_of_range", "K12"),
        ("五八二三", "wrong_length", "5823"),
        ("五八二三七六九", "wrong_length", "5823769"),
        ("尾号五八二三五八二三", "wrong_length", "58235823"),
        ("我是A123", "wrong_length", "A123"),
    ],
)
def test_one_that_does_not_fit_is_unknown_with_its_value(phrases, text, reason, value):
    nearest = typed(phrases, text).nearest
    assert (nearest.reason, nearest.value) == (reason, value)


def test_two_numbers_in_a_row_are_parted_where_both_fit(phrases):
    assert typed(phrases, "从1234567890").slots == {"short": "1234", "pin": "567890"}


def test_the_reply_is_the_slots_own_and_has_the_number_as_it_was_said(phrases):
    assert typed(phrases, "调到二十六度半").text == "调到二十六度半"
    assert [typed(phrases, text).reply for text in ("去二十楼", "找五百号")] == ["没有二十楼", "再说一遍"]


def test_only_a_slot_of_numbers_has_that_reply(tmp_path):
    with pytest.raises(YinjieError, match="otherwise goes with"):
        phrases_of(tmp_path, 'slots.n = { values = ["红"], otherwise = "不行" }\nintents.a.phrases = "{n}"')


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        ("qu4 er4 shi2 lou2", ("out_of_range", 20)),
        ("qu4 fu4 yi1 lou2", ("out_of_range", -1)),
        ("wu3 ba1 er4 san1", ("wrong_length", "5823")),
        ("san1 ge4 ling2 wu3 er4 qi1", {"pin": "000527"}),
        ("tiao2 dao4 er4 shi2 liu4 du4 0.3 ban4", {"heat": 26.5}),
    ],
)
def test_no_syllable_is_repeated_or_dropped_to_fit(phrases, script, outcome):
    assert outcomes(phrases, script) == [outcome]


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        ("wu3 ba1 1.0 er4 1.9 san1 qi1 1.0 liu4", {"pin": "582376"}),
        ("wei3 hao4 wu3 1.2 ba1 er4 san1", {"short": "5823"}),
        (f"{PIN[0]} 1.0 {PIN[1]} 1.0 jiu3 ba1", ("wrong_length", "58237698")),
        (f"jiu3 ba1 1.0 {PIN[0]} {PIN[1]}", ("wrong_length", "98582376")),
    ],
)
def test_digits_with_pauses_are_one_number(phrases, script, outcome):
    events = events_of(phrases, script)
    turns = [event for event in events if isinstance(event, Phrase) or getattr(event, "reply", None)]
    assert [
        turn.slots if isinstance(turn, Phrase) else (turn.nearest.reason, turn.nearest.value) for turn in turns
    ] == [outcome]
    assert [event.phrase for event in events if isinstance(event, Utterance) and event.phrase] == [
        turn for turn in turns if isinstance(turn, Phrase)
    ]
    speech = [event.speech for event in events if isinstance(event, Activity)]
    assert speech == [True, False] * (len(speech) // 2)


def test_nothing_replies_until_the_digits_have_stopped_for_two_seconds(phrases):
    def turns_after(seconds, **options):
        listener = Listener(phrases=phrases, **options)
        events = listener.feed(np.pad(saying(PIN[0]), (0, round((seconds - 0.4) * RATE))))
        return [event.reply for event in events if isinstance(event, Phrase | Unknown)]

    assert turns_after(2.5) == [] and turns_after(3) == ["再说一遍"]
    assert turns_after(3, pauses=Pauses(digit_pause_seconds=3)) == []


def test_a_number_that_was_read_with_pauses_is_the_same_however_it_is_chunked(phrases):
    script = f"{PIN[0]} 1.0 {PIN[1]} 3.0"
    assert events_of(phrases, script, 1440) == events_of(phrases, script, 10**7)


def test_a_sound_between_two_values_is_not_sure(phrases):
    def confidence(samples):
        listener = Listener(phrases=phrases)
        (utterance,) = (event for event in listener.feed(samples) + listener.flush() if isinstance(event, Utterance))
        return (utterance.phrase or utterance.nearest).confidence

    three, eight = (np.resize(np.pad(said(name), (0, RATE)), RATE * 4 // 10) for name in ("san1", "ba1"))
    before, after = saying("qu4")[: -RATE * 4 // 10], saying("lou2")[RATE * 4 // 10 :]
    confidences = [
        confidence(np.concatenate([before, share * three + (1 - share) * eight, after]))
        for share in np.linspace(0, 1, 7)
    ]
    assert min(confidences[0], confidences[-1]) > 0.9 and min(confidences) < 0.7, confidences


def test_a_long_syllable_may_hide_a_digit_but_not_for_closing_the_phrase():
    def bonus(*lengths):
        ends = np.cumsum(lengths).tolist()
        claims = [Claim(Visit(0, end - n, end - n, end), spelt("ba1")[0]) for end, n in zip(ends, lengths, strict=True)]
        steps = np.ones(ends[-1], STEP_RECORD)  # with an edge everywhere, only lengths give a bonus
        return np.flatnonzero(hidden_syllables(claims, [True] * len(claims), steps)).tolist()

    assert bonus(7, 14, 7, 9) == [14, 15] and bonus(7, 7, 7, 11) == []


def test_the_example_tells_which_floors_there_are_only_when_it_is_awake():
    kiosk, floor = Phrases(ROOT / "examples/kiosk/phrases.toml"), "wo3 yao4 qu4 er4 shi2 lou2"
    events = events_of(kiosk, f"{floor} 2.0 ni2 hao3 xiao3 yin1 {floor}")
    assert [event.reply for event in events if isinstance(event, Phrase | Unknown)] == ["本楼只有一到十二楼。"]
    assert heard(kiosk, "ni2 hao3 xiao3 yin1 cha2 xun2 bi4 er4 er4 er4 hao4")[0].slots == {"ticket": "B222"}
