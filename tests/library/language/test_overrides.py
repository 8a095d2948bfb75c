"""Pinyin in the text, and SSML."""

import random

import pytest

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, Pause, analyze


def said(analysis):
    return " ".join(analysis.pinyin)


def ssml(text):
    return Analyzer().analyze(text, ssml=True)


@pytest.mark.parametrize(
    ("text", "pinyin"),
    [
        ("不行{hang2}", "bu4 hang2"),
        ("行[=hang2]", "hang2"),
        ("单(shàn)说", "shan4 shuo1"),
        ("朝阳(Zhāoyáng)站", "zhao1 yang2 zhan4"),
        ("方案{fāngàn}", "fang1 an4"),
        ("一{yi1}个", "yi1 ge4"),
        ("女儿{nvr3}好", "nvr3 hao3"),
        ("这儿{zhe4 er2}", "zhe4 er2"),
        ("Li{li3}", "li3"),
    ],
)
def test_pinyin_in_the_text(text, pinyin):
    assert said(analyze(text)) == pinyin


def test_other_brackets_are_text():
    assert analyze("您好{name}(a1)").normalized == "您好{name}(a一)"


def test_markup_is_read_only_when_asked_for():
    assert "speak" in analyze("<speak>好</speak>").normalized
    assert ssml("<speak>好</speak>").normalized == "好"


def test_ssml_breaks():
    text = '<break time="1s"/>你<break time="250ms"/>好<break strength="strong"/>请进。<break time="99s"/>再见'
    first, second = Analyzer().sentences(text, ssml=True)
    assert first.lead_seconds == 1.0
    assert [it.pause_seconds for it in first.syllables] == [0.25, None, None, 10.0]
    assert first.syllables[1].pause == Pause.SENTENCE
    assert said(first) == "ni3 hao3 qing3 jin4"
    assert second.normalized == "再见"


@pytest.mark.parametrize(
    ("attributes", "written", "spoken"),
    [
        ('"digits"', "120", "一二零"),
        ('"cardinal"', "13800138000", "一百三十八亿零一十三万八千"),
        ('"ordinal"', "2", "第二"),
        ('"telephone"', "1010", "幺零幺零"),
        ('"characters"', "ok1", "OK一"),
        ('"date" format="dmy"', "3/4/2025", "二零二五年四月三日"),
        ('"date"', "20250403", "二零二五年四月三日"),
        ('"date"', "3/4", "三月四日"),
        ('"time"', "2.05", "两点零五分"),
        ('"score"', "10:12", "十比十二"),
        ('"currency"', "$2", "两美元"),
    ],
)
def test_say_as(attributes, written, spoken):
    assert ssml(f"<say-as interpret-as={attributes}>{written}</say-as>").normalized == spoken


def test_sub_phoneme_and_offsets():
    text = '<?xml version="1.0"?><speak>去<sub alias="工行">ICBC</sub>&amp;<phoneme ph="shan4">单</phoneme>家</speak>'
    analysis = ssml(text)
    assert said(analysis) == "qu4 gong1 hang2 he2 shan4 jia1"
    assert [text[it.start : it.end] for it in analysis.syllables] == ["去", "ICBC", "ICBC", "&amp;", "单", "家"]
    assert analysis.readings[text.index("单")] == "shan4"
    assert len(analysis.readings) == len(text)


def test_prosody_nests_and_is_bounded():
    text = '一<prosody rate="slow" volume="+6dB">二<prosody rate="50%" pitch="+12st">三</prosody></prosody>四'
    found = [(it.rate, it.pitch, round(it.volume, 1)) for it in ssml(text).syllables]
    assert found == [(1, 1, 1), (0.8, 1, 2), (0.5, 2, 2), (1, 1, 1)]


def test_ssml_structure_and_unspoken_elements():
    text = '<speak>\n <p><s>欢迎\n  光临</s><s>请进</s></p>\n <audio src="a.wav">叮</audio>\n</speak>'
    parts = list(Analyzer().sentences(text, ssml=True))
    assert [part.normalized.strip() for part in parts] == ["欢迎光临", "请进", "叮"]
    assert [part.syllables[-1].pause for part in parts] == [Pause.SENTENCE, Pause.PARAGRAPH, Pause.SENTENCE]
    assert ssml(text).unread == ('<audio src="a.wav">',)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><speak>&b;</speak>', "DOCTYPE"),
        ("<speak>&b;</speak>", "undefined entity"),
        ("<speak>你好<sub></speak>", "mismatched tag"),
        ("<sub>好</sub>", "alias"),
        ('<break time="soon"/>', "500ms"),
        ('<prosody rate="zoom">好</prosody>', "zoom"),
        ('<phoneme ph="ni3">你好</phoneme>', "2 characters"),
        ('<phoneme alphabet="ipa" ph="ni">你</phoneme>', "only pinyin"),
    ],
)
def test_bad_ssml_is_refused_before_the_first_sentence(text, cause):
    with pytest.raises(YinjieError, match=cause):
        Analyzer().sentences("好。" + text, ssml=True)


def test_any_markup_is_read_or_refused_clearly():
    chance = random.Random(7)
    tags = ['sub alias="1。a"', 'sub alias=""', 'phoneme ph="zher4"', "p", "s", "break", "audio", 'prosody rate="+5%"']
    tags += [f'say-as interpret-as="{kind}"' for kind in ("date", "time", "id", "cardinal", "characters", "other")]

    def markup(depth):
        if not depth or chance.random() < 0.4:
            return chance.choice(["", "这儿", "好。", "12", "3:4", " ", "\r\n", "a", "&lt;", "😀", "<![CDATA[&]]>"])
        tag = chance.choice(tags)
        return f"<{tag}>{markup(depth - 1)}{markup(depth - 1)}</{tag.split()[0]}>"

    read = 0
    for _ in range(500):
        text = markup(3) + markup(2)
        try:
            analysis = ssml(text)
        except YinjieError:
            continue
        read += 1
        assert len(analysis.readings) == len(text), text
        assert all(0 <= it.start <= it.end <= len(text) for it in analysis.syllables), text
    assert read > 250
