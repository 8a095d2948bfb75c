import json
from functools import partial

import pytest
from click.testing import CliRunner

from support.dialogue import WAKE, heard, phrases_of, saying, texts
from support.paths import ROOT
from support.recorded import in_chunks
from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.listen import Listener, Phrase
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.understand.numbers import spoken_forms
from yinjied.cli import main

KIOSK = ROOT / "examples/kiosk/phrases.toml"
LIFT = """
[slots]
floor = { range = [1, 200] }
code = { digits = 3 }
colour = ["红色", "白色"]
room = { values = { "药房" = "pharmacy", "大厅" = 1 } }

[intents.go]
phrases = ["[请|我要]去({floor}楼|{room})"]
reply = "去{floor}{room}"

[intents.fetch]
phrases = "取件{code}"

[intents.light]
phrases = "开（{colour}的）灯"
"""


@pytest.fixture
def phrases(tmp_path):
    return partial(phrases_of, tmp_path)


@pytest.mark.parametrize(
    ("script", "text", "intent", "slots", "reply"),
    [
        ("wo3 yao4 qu4 san1 shi2 ba1 lou2", "我要去三十八楼", "go", {"floor": 38}, "去三十八"),
        ("qu4 liang2 bai3 lou2", "去两百楼", "go", {"floor": 200}, "去两百"),
        ("qing3 qu4 yao4 fang2", "请去药房", "go", {"room": "pharmacy"}, "去药房"),
        ("qu4 da4 ting1", "去大厅", "go", {"room": 1}, "去大厅"),
        ("qu3 jian4 ling2 yao1 qi1", "取件零幺七", "fetch", {"code": "017"}, None),
        ("qu3 jian4 yi4 bai3 ling2 wu3", "取件一百零五", "fetch", {"code": "105"}, None),
        ("kai1 bai2 se4 de5 deng1", "开白色的灯", "light", {"colour": "白色"}, None),
    ],
)
def test_intents_and_slots(phrases, script, text, intent, slots, reply):
    (phrase,) = heard(phrases(LIFT), script)
    assert (phrase.text, phrase.intent, phrase.slots, phrase.reply) == (text, intent, slots, reply)


@pytest.mark.parametrize(
    "script", ["jin1 tian1 xia4 yu3", "da3 kai1 chuang1 hu4", "da3 kai1", "bu2 yao4 da3 kai1 kong1 tiao2"]
)
def test_other_speech_and_near_misses_are_rejected(phrases, script):
    listed = phrases("打开空调\n关闭空调\n", "list.txt")
    assert texts(listed, "da3 kai1 kong1 tiao2") == ["打开空调"]
    assert texts(listed, script) == []


def test_tones_tell_phrases_apart_and_the_owner_is_warned(phrases):
    listed = phrases("我要买\n我要卖\n再见\n", "list.txt")
    assert texts(listed, "wo3 yao4 mai3 2.0 wo3 yao4 mai4") == ["我要买", "我要卖"]
    (warning,) = listed.warnings
    assert "我要买 (line 1) and 我要卖 (line 2) sound alike" in warning


def test_only_phrases_with_different_meanings_are_warned_of(phrases):
    same = '[intents.a]\nphrases = ["他好", "她好"]\n'
    assert phrases(same).warnings == [] == Phrases(KIOSK).warnings
    assert len(phrases(same + '[intents.b]\nphrases = "[你说]它好"').warnings) == 1
    assert "四号 (slot n) and 十号" in phrases('slots.n = ["四号", "十号"]\n[intents.a]\nphrases = "去{n}"').warnings[0]


def test_a_hesitation_does_not_lose_the_command(phrases):
    assert texts(phrases(LIFT), "wo3 yao4 1.1 qu4 1.1 ba1 lou2") == ["我要去八楼"]
    assert texts(phrases(LIFT), "wo3 yao4 qu4 3.0 ba1 lou2") == []


def test_the_wake_phrase_opens_a_window():
    kiosk, register = Phrases(KIOSK), "wo3 yao4 gua4 hao4"
    found = heard(kiosk, f"{register} 2.0 {WAKE} 2.0 {register} 11.0 {register} 2.0 {WAKE} {register}")
    assert [(p.intent, p.text) for p in found] == [("wake", "你好小音"), *[("register", "我要挂号")] * 2]
    assert found[0].reply == "您好，请讲。"


def test_a_long_reply_does_not_use_up_the_window():
    listener = Listener(phrases=Phrases(KIOSK))
    events = listener.feed(saying(WAKE)) + listener.skip(30 * RATE) + in_chunks(listener, saying("zai4 jian4"), 8000)
    assert [e.intent for e in events if isinstance(e, Phrase)] == ["wake", "thanks"]


def test_readings_follow_context_hints_and_the_lexicon(phrases, tmp_path):
    assert texts(phrases('[intents.a]\nphrases = "去银(行|河)"'), "qu4 yin2 hang2") == ["去银行"]
    assert texts(phrases("找单[=shan4]工\n", "list.txt"), "zhao3 shan4 gong1") == ["找单工"]
    (tmp_path / "lexicon.txt").write_text("甲乙 kai1 men2\n", encoding="utf-8")
    assert texts(phrases("甲乙\n", "list.txt", analyzer=Analyzer(tmp_path / "lexicon.txt")), "kai1 men2") == ["甲乙"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_a_list_as_a_spreadsheet_saves_it(phrases, encoding):
    listed = phrases('# lights\r\n\r\n"开灯",,\r\n,,\r\n关门\t\r\n开灯\r\n', "list.csv", encoding)
    assert texts(listed, "kai1 deng1 2.0 guan1 men2") == ["开灯", "关门"] and not listed.warnings


def test_a_thousand_phrases(phrases):
    lines = [a + b + c for a in "开关看找买修送拿换洗" for b in "红黄白大小新旧长高轻" for c in "灯门车书包花桌床杯鞋"]
    assert texts(phrases("\n".join(lines), "list.txt"), "xiu1 da4 men2") == ["修大门"]


def test_numbers_have_all_their_names():
    assert {form for form, n in spoken_forms(0, 3000).items() if n == 2202} == {
        a + "千" + b + "百零二" for a in "二两" for b in "二两"
    }
    assert spoken_forms(-2, 2).keys() == {"负二", "负一", "零", "一", "二", "两"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[intents.a\n", "not valid TOML"),
        ("version = 2", "upgrade Yinjie"),
        ('[intents.a]\nphrase = "好"', "unknown key"),
        ('[intents.a]\nphrases = "去{x}"', "a '去{x}': there is no slot 'x'"),
        ('[intents.a]\nphrases = "(开|关灯"', r"\( is never closed"),
        ('[intents.a]\nphrases = "开]灯"', "] has no partner"),
        ('[intents.a]\nphrases = "[请]"', "no sound at all"),
        ('[intents.a]\nphrases = "开门ぁ"', "cannot be read"),
        ('[intents.a]\nphrases = "好"\nreply = "{n}"', "which no phrase has"),
        ('[intents.wake]\nphrases = "好"', "kept for"),
        ('slots.n.digits = 2\n[intents.a]\nphrases = "{n}到{n}"', "stands twice"),
        ('slots.n.range = [9, 1]\n[intents.a]\nphrases = "{n}"', "lowest, highest"),
        ('slots.n = { digits = 2, values = ["好"] }\n[intents.a]\nphrases = "{n}"', "give one of"),
        ('slots.n.code = "B12"\n[intents.a]\nphrases = "{n}"', "A for each letter"),
        ('slots.n.decimal = [0, 5000]\n[intents.a]\nphrases = "{n}"', "within ±1000"),
        ('slots.n = { digits = 2, places = 2 }\n[intents.a]\nphrases = "{n}"', "places goes with decimal"),
        ('[intents.a]\nphrases = "好"\nexpect = ["yes"]', "a expects 'yes', which is not under"),
        ('slots.n = ["。"]\n[intents.a]\nphrases = "去{n}"', "nothing to say"),
        (f'[intents.a]\nphrases = "{"(" * 50}好{")" * 50}"', "nested"),
        (f'[intents.a]\nphrases = "{"好" * 500}"', "400 characters"),
    ],
)
def test_a_bad_file_names_its_fault(phrases, text, complaint):
    with pytest.raises(YinjieError, match=f"phrases.toml: .*{complaint}"):
        phrases(text)


@pytest.mark.parametrize(("text", "complaint"), [("\n\n", "holds 0 phrases"), ("开灯\n去{floor}楼", "line 2: .*TOML")])
def test_a_bad_list_names_its_fault(phrases, text, complaint):
    with pytest.raises(YinjieError, match=complaint):
        phrases(text, "list.txt")


def test_the_command_reports_the_phrase_twice_in_json_and_once_to_people(tmp_path):
    write_wav(tmp_path / "a.wav", saying(f"{WAKE} qu4 ba1 lou2"), RATE)
    words = ["listen", "--phrases", str(KIOSK), str(tmp_path / "a.wav")]
    events = {e["type"]: e for e in map(json.loads, CliRunner().invoke(main, [*words, "--json"]).stdout.splitlines())}
    assert events["phrase"]["slots"] == events["utterance"]["phrase"]["slots"] == {"floor": 8}
    assert "→ 去八楼 (elevator, floor=8, " in CliRunner().invoke(main, words).stdout
