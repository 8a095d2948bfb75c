"""What the signs and the slots of a phrases file mean, tried by typing."""

import pytest

from support.dialogue import phrases_of, typed
from yinjie.listen import Phrase, Unknown

SLOTS = """
[slots]
p = { range = [0, 100] }
a = { range = [0, 23] }
b = { range = [0, 59] }
ticket = { digits = 3 }
code = { code = "A999" }
plate = { code = "AA9", letters = "BQW" }
heat = { decimal = [-5, 42] }
fine = { decimal = [0, 2], places = 2 }
share = { percent = true }
when = { time = true }
"""


def of_phrase(folder, phrase, reply=""):
    return phrases_of(folder, f'{SLOTS}[intents.a]\nphrases = ["{phrase}"]\nreply = "{reply}"')


@pytest.mark.parametrize(
    ("phrase", "values"),
    [
        ("{ticket}号", {"一百零五号": "105", "幺零五号": "105", "十七号": "017", "一百五号": "150", "一七号": None}),
        ("{code}号", {"A103号": "A103", "Z一百零三号": "Z103", "103号": None}),
        ("{plate}号", {"QW7号": "QW7", "QA7号": None}),
        ("{heat}度", {"37.5度": 37.5, "两点五度": 2.5, "零下三度": -3.0, "四十二点一度": None}),
        ("{fine}倍", {"一点零五倍": 1.05, "零点五倍": 0.5}),
        ("开到{share}", {"开到80%": 80, "开到百分之百": 100, "开到八十": None}),
        ("{when}叫我", {"八点半叫我": "08:30", "下午三点一刻叫我": "15:15", "晚上十二点叫我": "00:00"}),
        ("{when}叫我", {"8:05叫我": "08:05", "中午一点叫我": "13:00", "两点二十叫我": "02:20", "下午九点叫我": None}),
    ],
)
def test_each_kind_of_slot_gives_its_value(tmp_path, phrase, values):
    phrases = of_phrase(tmp_path, phrase)
    found = {text: typed(phrases, text) for text in values}
    assert {text: next(iter(getattr(event, "slots", {}).values()), None) for text, event in found.items()} == values


@pytest.mark.parametrize(
    ("phrase", "said", "slots", "reply"),
    [
        ("调到{p}%", "调到百分之八十", {"p": 80}, "调到80%"),
        ("调到{share}%", "调到百分之八十", {"share": 80}, "调到80%"),
        ("{a}.{b}倍", "一点五倍", {"a": 1, "b": 5}, "1.5倍"),
        ("{a}.{b}%", "百分之一点二五", {"a": 1, "b": 25}, "1.25%"),
        ("{a}:{b}叫我", "八点零五分叫我", {"a": 8, "b": 5}, "8:05叫我"),
        ("{p}℃", "二十六度", {"p": 26}, "26℃"),
        ("-{a}℃", "零下五度", {"a": 5}, "-5℃"),
        ("称{p}kg", "称三公斤", {"p": 3}, "称3kg"),
        ("付¥{p}", "付五块", {"p": 5}, "付¥5"),
    ],
)
def test_a_sign_beside_a_slot_is_said_as_people_say_it(tmp_path, phrase, said, slots, reply):
    phrases = of_phrase(tmp_path, phrase, phrase)
    found = typed(phrases, said)
    assert (found.text, found.slots, found.reply, phrases.warnings) == (said, slots, reply, [])


@pytest.mark.parametrize("name", ["phrases.toml", "list.txt"])
def test_a_slash_in_brackets_is_a_choice(tmp_path, name):
    phrase = "温度(设定/调到)最高"
    phrases = phrases_of(tmp_path, f'intents.a.phrases = "{phrase}"' if "toml" in name else phrase, name)
    assert [typed(phrases, text).text for text in ("温度设定最高", "温度调到最高")] == ["温度设定最高", "温度调到最高"]
    assert isinstance(typed(phrases, "温度设定调到最高"), Unknown) and not phrases.warnings


def test_a_list_loses_its_numbers_bullets_and_comments_and_nothing_else(tmp_path):
    lines = {
        "1.5倍速": "1.5倍速",
        "1. 开灯": "开灯",
        "2.3号窗口": "3号窗口",
        "3、关门  # 客厅": "关门",
        "（4）拉窗帘\t// 卧室": "拉窗帘",
        "五、放音乐": "放音乐",
        "⑥ 停止": "停止",
        "- [ ] 开空调": "开空调",
        "• 再见": "再见",
        "-5度": "-5度",
        "8:30叫我": "8:30叫我",
        "2号门": "2号门",
    }
    phrases = phrases_of(tmp_path, "\n".join(["＃ 命令", "---", *lines]), "list.txt")
    assert [entry.pattern for entry in phrases.file.entries] == [(phrase,) for phrase in lines.values()]
    assert isinstance(typed(phrases, "关门"), Phrase) and not phrases.warnings


@pytest.mark.parametrize(
    ("line", "sign", "heard"),
    [
        ("开灯/关灯", "/", "开灯关灯"),
        ("开灯、关灯", "、", "开灯关灯"),
        ("开灯（客厅）", "（", "开灯客厅"),
        ("[请]开灯", "[", "请开灯"),
        ("播放*", "*", "播放"),
        ("播放...", ".", "播放"),
        ("开灯：客厅", "：", "开灯客厅"),
        ("开灯#客厅", "#", "开灯"),
    ],
)
def test_a_sign_in_doubt_is_named_with_what_is_listened_for(tmp_path, line, sign, heard):
    (warning,) = phrases_of(tmp_path, f"再见\n{line}\n", "list.txt").warnings
    assert f"line 2: {sign!r} has no meaning" in warning and f"is heard as {heard}" in warning


def test_a_sign_between_slots_that_has_no_reading_is_named(tmp_path):
    assert "'/' has no meaning in a phrase, so it is not said" in of_phrase(tmp_path, "{a}/{b}").warnings[0]


def test_typing_follows_the_readings_of_the_file(tmp_path):
    assert isinstance(typed(phrases_of(tmp_path, "找单[=shan4]工\n", "list.txt"), "找单工"), Phrase)
