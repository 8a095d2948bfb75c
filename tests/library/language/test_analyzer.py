import pickle
import random

import pytest

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, Pause, SentenceSplitter, analyze, network
from yinjie.language.pinyin import PARTS
from yinjie.language.segment import match_words


def sentences(text):
    return [sentence.text for sentence in Analyzer().sentences(text)]


def pauses(text):
    return {syllable.char: syllable.pause for syllable in analyze(text).syllables}


def test_offsets_point_into_the_text_given():
    text = "你好。請付１２元，在这儿"
    second = list(Analyzer().sentences(text))[1]
    assert text[second.start : second.end] == second.text == "請付１２元，在这儿"
    assert [text[it.start : it.end] for it in second.syllables] == ["請", "付", "１２", "１２", "元", "在", "这儿"]


def test_readings_are_per_character_and_before_tone_changes():
    assert analyze("你好，1个不对").readings == ("ni3", "hao3", None, None, "ge4", "bu4", "dui4")


def test_syllables_index_their_words_across_sentences():
    analysis = analyze("欢迎光临。连接WiFi。")
    assert all(syllable.char in analysis.words[syllable.word] for syllable in analysis.syllables)
    assert {syllable.char for syllable in analysis.syllables if syllable.english} == {"WiFi"}


def test_what_cannot_be_read_is_named():
    analysis = analyze("你好こんにちは🎉，见https://example.com/p?id=7")
    assert analysis.unread == ("こんにちは🎉", "?id=7")
    assert [it.unread for it in Analyzer().sentences("Привет")] == [("Привет",)]


def test_an_emoji_leaves_one_pause():
    assert analyze("🎉成功🎉🎉再见🎉！").normalized == "成功，再见！"


@pytest.mark.parametrize(
    "expected",
    [
        ["价格是3.5元。", "谢谢！"],
        ["见https://example.com/a?b=1&c=2。", "好"],
        ["他说：“走吧！”", "我们就走了。"],
        ['他说"走吧。"', "好的。"],
        ["真的？！", "对"],
        ["1. 取号\n", "2. 等候"],
        ["Mr. Li is here. ", "请进"],
        ["看《你好！李焕英》吧。", "好"],
    ],
)
def test_sentence_ends(expected):
    assert sentences("".join(expected)) == expected


def test_a_long_run_is_broken_between_words():
    text = "欢迎各位旅客乘坐本次列车请大家在座位上系好安全带" * 10
    parts = list(Analyzer().sentences(text))
    assert "".join(part.text for part in parts) == text
    assert max(len(part.text) for part in parts) <= 80
    assert {part.text[0] for part in parts} <= set("欢请在乘")
    assert parts[0].syllables[-1].pause == Pause.PHRASE


def test_sentences_are_made_on_demand():
    assert next(Analyzer().sentences("你好。" * 1_000_000)).text == "你好。"


@pytest.mark.parametrize("size", [1, 2, 7, 50])
def test_streamed_text_gives_the_same_sentences(size):
    text = "价格3.5元。他说：“好！”见www.example.com/a?b=1\n\n下一段" + "请排队等候，" * 30 + "谢谢. Bye"
    splitter = SentenceSplitter()
    early = [sentence for i in range(0, len(text), size) for sentence in splitter.feed(text[i : i + size])]
    assert len(early) >= 4
    assert early + splitter.flush() == sentences(text)


def test_pause_levels():
    found = pauses("苹果、香蕉，都有。\n\n欢迎光临\n再见")
    assert [found[char] for char in "苹果蕉有临见"] == [
        Pause.NONE,
        Pause.PHRASE,
        Pause.CLAUSE,
        Pause.PARAGRAPH,
        Pause.SENTENCE,
        Pause.SENTENCE,
    ]
    assert pauses("通知   今天停水")["知"] == Pause.PARAGRAPH
    assert pauses("各位旅客请到大厅办理")["客"] == Pause.PHRASE


def test_an_amount_is_said_in_one_breath():
    assert max(syllable.pause for syllable in analyze("应付1,350元").syllables[2:-1]) == Pause.WORD


def test_a_phone_number_is_said_in_groups():
    syllables = analyze("13800138000").syllables
    assert [i for i, syllable in enumerate(syllables, 1) if syllable.pause >= Pause.PHRASE] == [3, 7, 11]


@pytest.mark.parametrize(
    "table", ["| 品名 | 数量 |\n|---|--:|\n| 苹果 | 300 |", "品名\t数量\r\n苹果\t300", "品名  数量\n苹果  300"]
)
def test_a_table_is_read_row_by_row(table):
    assert [row.normalized.strip() for row in Analyzer().sentences(table)] == ["品名，数量", "苹果，三百"]
    assert (pauses(table)["名"], pauses(table)["量"]) == (Pause.CLAUSE, Pause.SENTENCE)


def test_questions():
    assert [it.question for it in Analyzer().sentences("好吗？好。“是你？”要发票吗")] == [True, False, True, True]


def test_the_papers_ambiguity_rule():
    words = {"化合", "合成", "成分", "分子", "化合成"}
    assert match_words("把化合成分子", words.__contains__) == ["把", "化合成", "分子"]
    assert match_words("合成分", words.__contains__) == ["合", "成分"]


def test_strays_go_in_twos_and_threes_and_numerals_take_their_measure():
    paper = Analyzer(segmenter="paper")
    assert analyze("阿尔巴尼亚").words == ("阿尔", "巴尼亚")
    assert paper.analyze("鑫淼焱垚犇").words == ("鑫淼", "焱垚犇")
    assert paper.analyze("购买3张车票").words == ("购买", "三张", "车票")


def test_half_tones():
    halves = [analyze(word).syllables[0].half for word in ("期刊", "熟食", "扩大", "友谊", "友好", "中国", "好")]
    assert halves == [True, True, True, True, False, False, False]


def test_dated_rules_are_options():
    assert Analyzer(dated_qi_ba=True).analyze("七上八下，七天").pinyin == [
        "qi2",
        "shang4",
        "ba2",
        "xia4",
        "qi1",
        "tian1",
    ]
    dated = Analyzer(dated_reduplication=True)
    assert dated.analyze("好好").pinyin == ["hao3", "hao1"]
    assert dated.analyze("漂漂亮亮").pinyin == ["piao4", "piao5", "liang1", "liang1"]
    assert analyze("好好").pinyin == ["hao2", "hao3"]


def test_casual_speech_has_more_neutral_tones():
    text = "告诉他，桌子上有两个，拿出来"
    light = [syllable.char for syllable in Analyzer(casual=True).analyze(text).syllables if syllable.tone == 5]
    assert light == list("诉他子上个出来")
    assert [syllable.char for syllable in analyze(text).syllables if syllable.tone == 5] == list("诉子")


def test_an_unknown_segmenter_is_refused():
    with pytest.raises(YinjieError, match="jieba or paper"):
        Analyzer(segmenter="best")


def test_weights_that_hold_code_are_refused(tmp_path, monkeypatch):
    (tmp_path / "weights").write_bytes(pickle.dumps(print))
    monkeypatch.setattr(network, "package_file", lambda *_: tmp_path / "weights")
    with pytest.raises(YinjieError, match="not plain data"):
        network.Network()


PIECES = [
    *"0123456789" * 3,
    *"..,::--//%+*#~^ \n\r\t|<>=()[]{}$¥℃°²½①Ⅲ。，！？“”\"、…—一不儿了好两点年月日号元第个行重为得地単著乾嗯😀éß'_`@&٣",
    *"\u200b\u2063\ufffc\ufe0f\ud800\0",
    *("kg", "km/h", "am", "http://", "www.", "a.com", "A", "x", "{hang2}", "{zher4}", "2024", "12:30", "电话", "比分"),
]


def test_any_string_is_read_without_an_exception():
    chance = random.Random(1994)
    analyzers = [Analyzer(), Analyzer(segmenter="paper", casual=True, dated_qi_ba=True, dated_reduplication=True)]
    for n in range(1200):
        text = "".join(
            chance.choice(PIECES) if chance.random() < 0.8 else chr(chance.randrange(0x110000 if n % 3 else 0xA000))
            for _ in range(chance.randrange(14))
        )
        analysis = analyzers[n % 2].analyze(text)
        assert len(analysis.readings) == len(text)
        assert not set(analysis.normalized) & set("0123456789"), ascii(text)
        for syllable in analysis.syllables:
            assert syllable.pinyin in PARTS and 1 <= syllable.tone <= 5, ascii(text)
            assert 0 <= syllable.start < syllable.end <= len(text), ascii(text)
        for i, char in enumerate(text):
            if char.isalpha() and not char.isascii():
                said = any(syllable.start <= i < syllable.end for syllable in analysis.syllables)
                assert said or char in "".join(analysis.unread), ascii(text)
