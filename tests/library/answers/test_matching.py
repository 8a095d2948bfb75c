"""Matching with no download, on the example's sheet, which is none of those that the weights were learnt from."""

import json

import pytest
from click.testing import CliRunner

from support.answers import CSV, EXAMPLE
from support.dialogue import phrases_of, saying
from yinjie.dialogue.orders import Speak, Transcribe
from yinjie.listen import Listener, Phrase, Syllable, Unknown
from yinjie.understand.answers import Answers, Enquiries, Row, read_sheet
from yinjie.understand.answers.choices import choice_in, misheard_choice, question_for
from yinjie.understand.answers.enquiries import ASK_AGAIN, SORRY
from yinjie.understand.answers.matcher import grouped
from yinjied.cli import main
from yinjied.listeners import make_listener

OFFERED = ["身份证丢了怎么办", "护照怎么办理", "可以邮寄吗？"]
OFF_TOPIC = "怎么去火星"


@pytest.fixture(scope="module")
def answers():
    return Answers(read_sheet(EXAMPLE / "answers.csv").rows)


def turns(listener, *texts):
    return [event for text in texts for event in listener.hear_text(text) if isinstance(event, Phrase | Unknown)]


@pytest.mark.parametrize(
    ("text", "intent"),
    [
        ("卫生间在哪", "C02"),
        ("請問衛生間在哪裡？", "C02"),
        ("想上个厕所", "C02"),
        ("你好，问一下Wi-Fi怎么连", "C04"),
        ("停车费多少钱", "C05"),
        ("有地方放箱子吗", "C16"),
        ("狗能带进去吗", "C21"),
        ("几点关门", "C01"),
        ("喂生间在那", "C02"),
        ("能借个伦以吗", "C19"),
    ],
)
def test_other_words_and_homophones_get_the_answer(answers, text, intent):
    assert answers.match(text).answer.intent == intent


def test_questions_that_the_sheet_lacks_seldom_get_an_answer(answers):
    texts = "护照怎么办理 取款机在哪里 可以抽烟吗 游泳池怎么走 地铁站在哪 能开发票吗 有充电宝吗 有医务室吗"
    found = [answers.match(text) for text in texts.split()]
    assert all(each.enquiry for each in found)
    assert sum(bool(each.answer) for each in found) <= 1


@pytest.mark.parametrize(
    "text", ["他昨天没来上班", "该物种分布于云南等地。", "哈哈你说得太对了", "", "？！", "啊" * 5000]
)
def test_talk_gets_no_answer_and_no_question(answers, text):
    found = answers.match(text)
    assert (found.answer, found.suggestions, found.enquiry) == (None, (), False)


def test_small_talk_is_left_alone_unless_the_sheet_has_it(answers):
    for text in ("请问现在几点啦", "今天的天气怎么样"):
        found = answers.match(text)
        assert (found.answer, found.suggestions, found.enquiry) == (None, (), True)
    with_weather = Answers([*answers.rows, Row("weather", ("天气怎么样",), "请看大屏幕。")])
    assert with_weather.match("今天的天气怎么样").answer.intent == "weather"


def test_a_sheet_of_one_row_answers_only_its_question():
    answers = Answers([Row("wc", ("卫生间在哪里",), "东侧")])
    assert [bool(answers.match(text).answer) for text in ("厕所在哪", "食堂在哪里")] == [True, False]


def test_rows_with_one_answer_are_no_rivals(answers):
    wordings = ("洗手间在哪里", "厕所怎么走")
    rival, same = (
        Answers([*answers.rows, *(Row(text, (text,), answer or text) for text in wordings)]).match("请问公厕在什么地方")
        for answer in ("", answers.by_intent["C02"].answer)
    )
    assert (rival.answer, same.answer.answer) == (None, answers.by_intent["C02"].answer)


def test_rows_that_cannot_be_told_apart_are_named_and_never_guessed():
    wordings = ["期中考试在哪", "期终考试在哪", "请问食堂在哪儿", "食堂在哪里", "食堂几点开"]
    answers = Answers([Row(str(number), (text,), f"答{number}") for number, text in enumerate(wordings)])
    assert [[row.intent for row in rows] for rows in answers.twins] == [["0", "1"], ["2", "3"]]
    assert [row.intent for row in answers.match("其中考试在哪").suggestions] == ["0", "1"]


def test_questions_are_grouped_by_likeness():
    texts = ["取款机在哪", "可以抽烟吗", "哪里有提款机", "能吸烟吗", "护照怎么办", "互照怎么办"]
    assert grouped(texts) == [[texts[0], texts[2]], [texts[1], texts[3]], texts[4:]]


@pytest.mark.parametrize(
    ("replies", "choice"),
    [
        ("是 是的 嗯对 对对对 没错 是的，谢谢 就是这个 试的 第一个 1", 0),
        ("第二个 第2个 我要第二个吧 地二哥 中间那个 护照那个", 1),
        ("第三个 最后一个 是第三个 邮寄的", 2),
        ("不是 都不是 不对不对 没有", "none"),
        ("嗯 不是第二个 第四个 二楼怎么走 是不是要带身份证 对面是什么 怎么办的", None),
    ],
)
def test_a_suggestion_is_picked_as_people_do(replies, choice):
    assert {reply: choice_in(reply, OFFERED) for reply in replies.split()} == dict.fromkeys(replies.split(), choice)


@pytest.mark.parametrize(
    ("heard", "choice"),
    [("qu/shi de", 0), ("di e/er ge", 1), ("qu/xu de", None), ("qu/shi le/de", None), ("di e/er/yi ge", None)],
)
def test_a_choice_may_have_one_syllable_misheard_if_no_other_fits(heard, choice):
    spellings = [each.split("/") for each in heard.split()]
    syllables = [Syllable(0, 0, best, 4, 0.5, tuple(others)) for best, *others in spellings]
    assert misheard_choice(syllables, OFFERED) == choice


def test_the_question_makes_plain_what_yes_and_the_ordinals_mean():
    assert question_for(OFFERED[2:]) == "您是想问“可以邮寄”吗？"
    assert question_for(OFFERED) == "您是想问“身份证丢了怎么办”吗？还是第二个，护照怎么办理；第三个，可以邮寄吗？"
    assert choice_in("第三个", OFFERED[:2]) is choice_in("是的", []) is None


def test_suggestions_are_turns_of_the_dialogue(answers):
    listener = Listener(second_stage=Enquiries(answers))
    asked, picked, late, _, declined, later = turns(listener, "票", "第二个", "是的", "票", "都不是", "是的")
    assert {"C10", "C11"} <= {each.intent for each in asked.suggestions}
    assert (picked.intent, picked.reply) == (intent := asked.suggestions[1].intent, answers.by_intent[intent].answer)
    assert (declined.reply, type(late), type(later)) == (ASK_AGAIN, Unknown, Unknown)


def test_a_suggestion_is_not_picked_by_the_next_visitor_or_from_a_changed_sheet(answers):
    current = [answers]
    listener = Listener(second_stage=Enquiries(lambda: current[0]))
    turns(listener, "票")
    listener.wait(60)
    assert isinstance(turns(listener, "是的")[0], Unknown)
    turns(listener, "票")
    current[0] = Answers([Row(intent, (f"别的问题{intent}",), "别的答案") for intent in ("C10", "C11")])
    assert turns(listener, "是的")[0].reply == ASK_AGAIN


def test_listed_phrases_come_first_and_unknown_comes_last(answers, tmp_path):
    phrases_of(tmp_path, '[intents.own]\nphrases = ["卫生间在哪里"]\n[unknown]\nreply = "请再说一遍。"\n')
    listener = make_listener(phrases=tmp_path / "phrases.toml", answers=lambda: answers)
    listed, from_sheet, missed, talk = turns(listener, "卫生间在哪里", "厕所怎么走", OFF_TOPIC, "他昨天没来上班")
    assert (listed.intent, from_sheet.intent, missed.reply, talk.reply) == ("own", "C02", "请再说一遍。", None)
    assert turns(make_listener(answers=lambda: answers), OFF_TOPIC)[0].reply == SORRY


def test_speech_is_answered_by_its_own_text(answers):
    listener = make_listener(answers=lambda: answers)
    events = listener.feed(saying("ting2 che1 zen3 me5 shou1 fei4")) + listener.flush()
    assert [event.intent for event in events if isinstance(event, Phrase)] == ["C05"]


def test_a_dictation_servers_words_are_matched_before_any_reply(answers):
    listener = make_listener(answers=lambda: answers)
    listener.dialogue.speaks = listener.dialogue.dictates = True
    listener.feed(saying("tang2 guo3 zhong1 guo2 1.5")), listener.flush(), listener.wait(2)
    (order,) = listener.dialogue.take_orders()
    assert isinstance(order, Transcribe)
    assert listener.dialogue.transcribed(order.id, "请问洗手间怎么走？")[0].intent == "C02"
    listener.wait(1)
    assert [each.text for each in listener.dialogue.take_orders() if isinstance(each, Speak)] == [
        answers.by_intent["C02"].answer
    ]


def test_the_command_gives_one_event_for_each_typed_line(tmp_path):
    (path := tmp_path / "sheet.csv").write_text(CSV, encoding="gbk")
    words = ["listen", "--json", "--typed", "--answers", str(path), "--meaning", "none"]
    done = CliRunner().invoke(main, words, input="厕所在哪\n票\n他昨天没来上班\n")
    answer, asked, talk = [e for e in map(json.loads, done.stdout.splitlines()) if e["type"] != "state"]
    assert (answer["type"], answer["intent"], answer["reply"]) == ("phrase", "A01", "在一楼东侧。")
    assert {"intent": "A02", "text": "演出票怎么买"} in asked["suggestions"]
    assert (talk["type"], talk["suggestions"], talk["reply"]) == ("unknown", [], None)
