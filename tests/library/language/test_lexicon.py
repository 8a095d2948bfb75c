"""The owner's lexicon."""

import pytest

from yinjie.errors import YinjieError
from yinjie.language import Analyzer


@pytest.fixture
def with_lexicon(tmp_path):
    def make(content, encoding="utf-8"):
        (tmp_path / "lexicon.txt").write_bytes(content.encode(encoding))
        return Analyzer(tmp_path / "lexicon.txt")

    return make


def said(analysis):
    return " ".join(analysis.pinyin)


@pytest.mark.parametrize(
    "line", ["朝阳 zhao1 yang2", "朝陽\tzhāo yáng", "朝阳,zhao1yang2,", "朝阳 = zhao1 yang2  # 店名"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_a_lexicon_sets_a_reading_however_it_is_saved(with_lexicon, line, encoding):
    analyzer = with_lexicon(f"# ours\r\nversion 1\r\n\r\n{line}\r\n", encoding)
    assert said(analyzer.analyze("到朝阳站")) == "dao4 zhao1 yang2 zhan4"


def test_lexicon_replacements_match_whole_words_and_keep_offsets(with_lexicon):
    analyzer = with_lexicon("ICBC = 工商银行\n7-11 = 七幺幺\nYinjie yin1 jie2\nQQ = Q Q")
    analysis = analyzer.analyze("去icbc和7-11")
    assert analysis.normalized == "去工商银行和七幺幺"
    assert (analysis.syllables[1].start, analysis.syllables[1].end) == (1, 5)
    assert analyzer.analyze("ICBCX").normalized == "ICBCX"
    assert said(analyzer.analyze("Yinjie")) == "yin1 jie2"


def test_the_longest_entry_wins_and_one_character_leaves_words_alone(with_lexicon):
    analyzer = with_lexicon("长乐 zhang3 le4\n长乐宫 chang2 yue4 gong1\n行 hang2")
    assert said(analyzer.analyze("长乐宫，长乐")) == "chang2 yue4 gong1 zhang3 le4"
    assert said(analyzer.analyze("行，行走")) == "hang2 xing2 zou3"


def test_third_tones_change_in_lexicon_words_but_not_in_written_pinyin(with_lexicon):
    analyzer = with_lexicon("甲乙 jia3 yi3")
    assert said(analyzer.analyze("甲乙")) == "jia2 yi3"
    assert said(analyzer.analyze("甲乙{jia3 yi3}")) == "jia3 yi3"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("version 2", "version 2"),
        ("\n朝阳", "line 2.*no reading"),
        ("朝阳 chao2", "2 characters"),
        ("朝阳 chao2 yagn2", "yagn2"),
        ("朝阳 chao yang", "no tones"),
        ("朝阳 zhaoyáng", "first syllable"),
        ("朝阳 zhao1 yang2?", "no part of pinyin"),
        ("朝阳：zhao1", "2 characters"),
        ("朝阳：", "no reading"),
    ],
)
def test_a_bad_lexicon_names_the_cause(with_lexicon, content, cause):
    with pytest.raises(YinjieError, match=cause):
        with_lexicon(content)


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"朝阳{between}zhao1 yang2"
            for between in ("：", ":", "： ", " : ", "；", "、", " | ", " -> ", "→", "=>", "")
        ),
        *(f"朝阳{reading}" for reading in (" zhāoyáng", "：Zhāoyáng", " = zhāoyáng", "（zhāo yáng）", "{zhao1yang2}")),
        *(f"{mark}朝阳 zhao1 yang2" for mark in ("1. ", "12、", "- ", "\u200b", "// 我们的店\n", "词语：拼音\n")),
        *(f"朝阳 zhao1 yang2{note}" for note in (" #店名", "#店名", " ＃ 店名", " // 店名")),
        *("【朝阳】 zhao1 yang2", "'朝阳': 'zhao1 yang2',", '"朝阳 zhao1 yang2"', "朝阳 = 朝{zhao1}阳"),
    ],
)
def test_an_entry_is_read_as_people_type_it(with_lexicon, caplog, line):
    assert said(with_lexicon(line).analyze("到朝阳站")) == "dao4 zhao1 yang2 zhan4"
    assert not caplog.messages


@pytest.mark.parametrize(
    ("line", "text", "normalized"),
    [
        *((f"ICBC{between}工行", "去ICBC", "去工行") for between in ("：", ": ", " => ", " == ", " -> ")),
        ("1. ICBC = 工行 #银行", "去ICBC", "去工行"),
        ("词语,替换\nICBC,工行", "词语ICBC", "词语工行"),
        ("3:1 三胜一负", "3:1和3", "三胜一负和三"),
        ("C:盘 系统盘", "C:盘", "系统盘"),
        ("1. 首先", "1.", "首先"),
        ("- = 杠", "甲-乙", "甲杠乙"),
        ("<= = 不超过", "甲<=乙", "甲不超过乙"),
        ('5" = 五英寸', '5"和5个', "五英寸和五个"),
        ('"1,000",一吊', "1,000和1个", "一吊和一个"),
        ("C# = 西升", "C#", "西升"),
    ],
)
def test_signs_in_a_word_are_told_from_separators(with_lexicon, caplog, line, text, normalized):
    assert with_lexicon(line).analyze(text).normalized == normalized
    assert not caplog.messages


@pytest.mark.parametrize(
    ("line", "pinyin"),
    [("方案 fāngàn", "fang1 an4"), ("反感 fǎngǎn", "fan2 gan3"), ("维A1 wei2 ei1 yi1", "wei2 ei1 yi1")],
)
def test_the_word_decides_where_its_syllables_begin(with_lexicon, line, pinyin):
    assert said(with_lexicon(line).analyze(line.split()[0])) == pinyin


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("朝阳 zhao1 yang2\n朝陽 chao2 yang2", "another entry above"),
        ("朝阳 = zhao1 yagn2", "not as pinyin"),
        ("朝阳 = zhao yang", "not as pinyin"),
        ("朝阳 = zhāoyágn", "not as pinyin"),
        ("朝阳 = zhao1 yang2 店名", "not as pinyin"),
        ("朝阳/朝陽 zhao1 yang2", "matches only text that has '/'"),
        ("朝阳：zhao1 yang2 zhan4", "matches only text that has"),
        ("花朵 huar1", "朵 is not spoken"),
        ("Wanr wanr2", "final r is not spoken"),
        ("Apple Pay 苹果支付", "put = after the word"),
        ("ICBC,工行,银行的名字", "is a note"),
        ("ICBC=工行；ABC=农行", "one entry on each line"),
        ("好！走 = 出发", "never matches"),
        ("PY 拼音", "skipped as a heading"),
    ],
)
def test_an_entry_that_may_not_do_what_was_meant_loads_with_a_warning(with_lexicon, caplog, content, warning):
    with_lexicon(content)
    (message,) = caplog.messages
    assert f"line {len(content.splitlines())}: " in message
    assert warning in message
