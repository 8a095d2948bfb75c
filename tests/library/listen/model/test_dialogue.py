"""The turns of a dialogue, typed."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from support.dialogue import phrases_of, saying
from support.paths import ROOT
from yinjie.dialogue.orders import Cancel
from yinjie.errors import YinjieError
from yinjie.listen import Listener, State, Suggestion
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE
from yinjie.understand.verdict import Intent, Match, Verdict
from yinjied.cli import main

KIOSK = ROOT / "examples/kiosk/phrases.toml"
ASLEEP, AWAKE, CONFIRM = State("asleep"), State("awake"), State("expecting", ("confirm", "cancel"))


@pytest.fixture(scope="module")
def phrases():
    return Phrases(KIOSK)


@pytest.fixture
def desk(phrases):
    return Listener(phrases=phrases)


@pytest.fixture
def replying_desk(tmp_path):
    """The example leaves this reply to its program."""
    text = KIOSK.read_text(encoding="utf-8")
    reply = '[intents.confirm]\nreply = "已为您挂{department}的号。"'
    return Listener(phrases=phrases_of(tmp_path, text.replace("[intents.confirm]", reply)))


def silence(listener, seconds):
    return listener.feed(np.zeros(round(seconds * RATE), np.float32))


def test_an_answer_counts_only_after_its_question_and_may_use_its_slots(replying_desk):
    desk = replying_desk
    unknown, _ = desk.hear_text("确认")
    assert (unknown.type, unknown.nearest.intent, unknown.nearest.reason) == ("unknown", "confirm", "not_expected")
    assert desk.hear_text("我要挂儿科")[1:] == [CONFIRM]
    answer, state = desk.hear_text("嗯，确认吧")
    assert (answer.reply, answer.slots, state) == ("已为您挂儿科的号。", {}, AWAKE)
    assert desk.hear_text("确认")[0].type == "unknown"


def test_the_same_words_mean_what_is_awaited(desk):
    for intent in ("yes", "confirm"):
        desk.listen([intent])
        assert desk.hear_text("是的")[0].intent == intent


def test_a_question_outlasts_a_wrong_answer_and_the_wake_phrase_but_not_another_request(desk):
    desk.hear_text("挂内科")
    assert [event.type for text in ("今天下雨", "你好小音") for event in desk.hear_text(text)] == ["unknown", "phrase"]
    assert desk.state == CONFIRM and desk.hear_text("药房在哪里")[1:] == [AWAKE]


def test_a_question_times_out_and_the_next_visitor_gets_none_of_its_slots(replying_desk):
    desk = replying_desk
    desk.hear_text("挂内科")
    assert silence(desk, 10) == [] and silence(desk, 1) == [ASLEEP]
    desk.listen(["confirm"])
    assert desk.hear_text("确认")[0].reply == "已为您挂的号。"


def test_the_window_stands_still_during_a_reply_even_if_the_microphone_is_open(desk):
    assert desk.listen(seconds=2) == [AWAKE]
    desk.dialogue.speaker_busy = True
    assert silence(desk, 5) + desk.wait(5) == []
    desk.dialogue.speaker_busy = False
    assert silence(desk, 2) == [] and desk.wait(1) == [ASLEEP]


def test_a_question_that_is_withdrawn_leaves_the_dialogue_as_it_was(desk):
    assert desk.dialogue.question_began("q", ["yes", "no"], {}) == [State("expecting", ("yes", "no"))]
    assert desk.dialogue.message_ended("other", finished=False) == []
    assert desk.dialogue.message_ended("q", finished=False) == [ASLEEP]
    with pytest.raises(YinjieError, match="there is no intent 'maybe'"):
        desk.listen(["maybe"])


def test_the_reply_to_a_miss_gives_up_and_sleeps(desk):
    replies = [desk.hear_text("今天下雨")[0].reply for _ in range(3)]
    assert [reply[:3] for reply in replies] == ["对不起", "对不起", "请点击"] and desk.state == ASLEEP


def test_with_no_wake_phrase_a_television_is_answered_again_only_after_a_silence(tmp_path):
    room = Listener(phrases=phrases_of(tmp_path, 'unknown.reply = "再说一遍"\nintents.a.phrases = "开灯"'))

    def replies(count):
        return [(silence(room, 9), room.hear_text("今天下雨")[0].reply)[1] for _ in range(count)]

    assert replies(7) == ["再说一遍"] * 2 + [None] * 5 and room.state == AWAKE
    silence(room, 25)
    assert replies(3) == ["再说一遍"] * 2 + [None]
    room.hear_text("开灯")
    assert replies(1) == ["再说一遍"]


def test_an_own_slot_that_was_left_out_stays_empty(tmp_path):
    text = 'slots.c = ["红色"]\nintents.a = { phrases = "开[{c}]灯", reply = "已开{c}灯" }'
    room = Listener(phrases=phrases_of(tmp_path, text))
    assert [room.hear_text(said)[0].reply for said in ("开红色灯", "开灯")] == ["已开红色灯", "已开灯"]


def test_an_owner_tries_a_dialogue_by_typing():
    words, lines = ["listen", "--phrases", str(KIOSK), "--typed"], "挂号\n\n牙科\n眼科\n"
    shown = CliRunner().invoke(main, words, input=lines).stdout
    assert "[expecting department cancel]" in shown and "reply: 您要挂眼科，确认吗？" in shown
    assert "no match; nearest 眼科 (department, 0%): its worst syllable, 眼, was heard as ya2" in shown
    events = map(json.loads, CliRunner().invoke(main, [*words, "--json"], input=lines).stdout.splitlines())
    assert [event["type"] for event in events] == ["phrase", "state", "unknown", "phrase", "state"]


def test_the_nearest_phrase_is_the_one_with_a_wrong_syllable_and_not_a_short_one_inside(desk):
    nearest = desk.hear_text("我要挂牙科")[0].nearest
    assert (nearest.text, nearest.worst_syllable) == ("我要挂眼科", "眼")


@pytest.fixture
def speaking_desk(desk):
    desk.dialogue.speaks, desk.dialogue.tail_seconds = True, 0.25
    return desk


def orders(listener):
    listener.poll()
    return listener.dialogue.take_orders()


def test_a_new_turn_cancels_what_is_left_of_the_last_reply(speaking_desk):
    speaking_desk.hear_text("去三楼")
    (first,) = orders(speaking_desk)
    speaking_desk.feed(saying("qu4 ba1 lou2 1.0"))
    cancel, second = orders(speaking_desk)
    assert cancel == Cancel(first.id) and second.text.startswith("好的，去八楼")


def test_an_answer_is_announced_as_awaited_only_once_its_question_has_died_away(speaking_desk):
    assert speaking_desk.hear_text("挂内科")[1:] == [AWAKE]
    (question,) = orders(speaking_desk)
    assert silence(speaking_desk, 30) == [] == speaking_desk.dialogue.message_ended(question.id, finished=True)
    assert speaking_desk.dialogue.due_in == 0.25 and silence(speaking_desk, 0.3) == [CONFIRM]


def test_a_reload_keeps_the_dialogue_unless_the_phrases_have_changed(desk, tmp_path):
    silence(desk, 1)
    desk.hear_text("挂内科")
    same = Listener(phrases=phrases_of(tmp_path, "# a comment\n" + KIOSK.read_text(encoding="utf-8")))
    assert same.take_over(desk) == [] and (same.state, same.seconds) == (CONFIRM, 1)
    other = Listener(phrases=phrases_of(tmp_path, KIOSK.read_text(encoding="utf-8").replace("内科", "牙科")))
    assert other.take_over(same) == [ASLEEP]


class Sheet:
    def answer(self, text, heard, offered):
        if text == "是的" and offered:
            return Verdict(Match(Intent(offered[0].intent), offered[0].text, 0.9), reply="在{二}楼")
        return (
            Verdict(suggestions=(Suggestion("tax", "怎么交税"),), reply="您是想问交税吗") if "税" in text else Verdict()
        )


def test_a_second_stage_needs_no_phrases_and_its_suggestions_last_for_one_turn():
    hall = Listener(second_stage=Sheet())
    asked, picked, late = (hall.hear_text(text)[0] for text in ("税", "是的", "是的"))
    assert (asked.reply, asked.suggestions[0].intent) == ("您是想问交税吗", "tax")
    assert (picked.intent, picked.reply, late.type) == ("tax", "在{二}楼", "unknown")


@pytest.mark.parametrize(("typed_meanwhile", "outcome"), [(False, "phrase"), (True, "unknown")])
def test_a_dictation_servers_text_is_a_turn_unless_another_has_come(speaking_desk, typed_meanwhile, outcome):
    speaking_desk.dialogue.dictates = True
    speaking_desk.listen()
    speaking_desk.feed(saying("jin1 tian1 xia4 yu3 2.5"))
    (order,) = orders(speaking_desk)
    if typed_meanwhile:
        speaking_desk.hear_text("再见")
    event = speaking_desk.dialogue.transcribed(order.id, "去三楼。")[0]
    assert (event.type, bool(event.reply)) == (outcome, not typed_meanwhile)
