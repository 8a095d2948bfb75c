"""Seeded properties: chunking changes no event, and a parser gives a result or a YinjieError."""

import json
import os
from collections import Counter
from contextlib import contextmanager
from itertools import cycle
from operator import attrgetter

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from support.recorded import hiss, in_chunks, names, said, scene
from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.language import Analyzer, pinyin
from yinjie.listen import Listener, Phrase, Profile, Syllable, make_take
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE
from yinjie.textgrid import Interval, format_textgrid, parse_textgrid
from yinjied.config.settings import Settings, load_settings
from yinjied.messages.commands import Control, Say, parse_control, parse_say

WORDS = ["xi1", "fang1", "shu1", "tang1", "ma1"]


def seeded(examples):
    """$YINJIE_TEST_DEPTH multiplies the examples, for a longer search."""
    depth = int(os.environ.get("YINJIE_TEST_DEPTH", "1"))
    return settings(
        max_examples=examples * depth,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.function_scoped_fixture],
    )


def made_of(*pieces, most=12):
    """Mostly a notation's own pieces, which reach further into its parser than random characters do."""
    return st.lists(st.sampled_from(pieces) | st.sampled_from(pieces) | st.text(max_size=2), max_size=most).map("".join)


@pytest.fixture
def tally():
    """Lets a YinjieError pass. But to refuse everything, or nothing, would prove nothing, so both must be common."""
    outcomes = Counter()

    @contextmanager
    def attempt():
        try:
            yield
        except YinjieError as error:
            assert str(error).strip()
            outcomes["refused"] += 1
        else:
            outcomes["accepted"] += 1

    yield attempt
    assert min(outcomes["accepted"], outcomes["refused"]) >= 5, outcomes


@pytest.fixture(scope="module")
def profile():
    return Profile.learn(make_take(name[:-1], 4, said(name)) for name in names([4]))


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write(name, text):
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    return write


@pytest.mark.parametrize("recognizer", ["model", "template"])
@pytest.mark.parametrize("segmenter", ["model", "energy"])
@seeded(5)
@given(
    script=st.lists(st.sampled_from([*WORDS, 0.05, 0.2, 1.0]), max_size=4),
    sizes=st.lists(st.integers(0, 500) | st.integers(0, 20_000), max_size=6),
    last_size=st.integers(200, 5000),
)
def test_chunking_changes_no_event(segmenter, recognizer, profile, script, sizes, last_size):
    samples = scene(0.3, "shu1", *script)[0]
    samples += hiss(len(samples) / RATE + 1, 0.001)[: len(samples)]
    listener = Listener(segmenter=segmenter, recognizer=recognizer, profile=profile, max_utterance_seconds=1.5)
    whole = in_chunks(listener, samples, len(samples))
    assert any(isinstance(event, Syllable) for event in whole)
    listener.reset()
    events, size = [], cycle([*sizes, last_size])
    while len(samples):
        count = next(size)
        events, samples = events + listener.feed(samples[:count]), samples[count:]
    assert events + listener.flush() == whole


@seeded(60)
@given(st.text("请到三号窗口联通小时，。 a1\n", min_size=1), st.sampled_from(["utf-8", "utf-16", "gbk"]))
def test_chinese_comes_back_from_its_bytes(text, encoding):
    assert decode_text(f"您好{text}".encode(encoding), "text") == f"您好{text}"


_ODD = [
    "",
    "~nobody-here/x",
    "a\0b",
    "[::1",
    "mqtt://[",
    "a:99999",
    "a:²",
    "//",
    "{",
    "#/+",
    "x" * 5000,
    "1",
    "ssl://a",
]
_VALUES = st.recursive(
    st.sampled_from(_ODD) | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=3,
)


def dotted_keys(values, prefix=""):
    for key, value in values.items():
        yield from dotted_keys(value, f"{prefix}{key}.") if isinstance(value, dict) else ()
        yield prefix + key


def toml(values):
    return "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False).replace('NaN', 'nan').replace('Infinity', 'inf')}\n"
        for key, value in values.items()
    )


_GOOD_SETTINGS = {
    "site": st.text("ab1一楼_-", min_size=1, max_size=64),
    "speech.rate": st.floats(0.5, 2.5),
    "speech.queue_limit": st.integers(1, 10_000),
    "audio.lead_in_seconds": st.floats(0, 10),
    "language.casual": st.booleans(),
    "home_assistant.name": st.text('大厅 "\\#=', min_size=1),
}


@seeded(300)
@given(
    st.dictionaries(st.sampled_from(list(dotted_keys(Settings().model_dump()))), _VALUES, min_size=1, max_size=2)
    | st.fixed_dictionaries({"site": _GOOD_SETTINGS["site"]})
)
def test_settings(tally, save, values):
    with tally():
        assert isinstance(load_settings(save("settings.toml", toml(values))), Settings)


@seeded(30)
@given(st.fixed_dictionaries({}, optional=_GOOD_SETTINGS))
def test_good_settings_arrive_as_written(save, values):
    loaded = load_settings(save("settings.toml", toml(values)))
    assert {key: attrgetter(key)(loaded) for key in values} == values


_GOOD_OPTIONS = {
    "id": st.text("a1号-", min_size=1, max_size=200),
    "priority": st.sampled_from(["low", "normal", "high", "urgent"]),
    "rate": st.floats(0.5, 2.5),
    "volume": st.floats(0, 2),
    "expires_in": st.integers(0, 10**9),
}


@seeded(40)
@given(st.text("门开了，。a1", max_size=20), st.fixed_dictionaries({}, optional=_GOOD_OPTIONS), st.booleans())
def test_good_payloads_arrive_as_sent(text, options, escaped):
    fields = {"text": f"请{text}"} | options
    assert parse_say(json.dumps(fields, ensure_ascii=escaped).encode()).model_dump(include=set(fields)) == fields
    assert parse_say(fields["text"].encode()).text == fields["text"]


@seeded(100)
@given(
    st.binary(max_size=20)
    | made_of("{", "}", "[" * 500, '"text":', '"\\ud800"', "9" * 5000, ",").map(str.encode)
    | st.dictionaries(st.sampled_from([*Say.model_fields, *Control.model_fields]), _VALUES, max_size=3).map(
        lambda fields: json.dumps({"text": "你好"} | fields).encode()
    )
)
def test_payloads(tally, payload):
    with tally():
        assert parse_say(payload).text.strip()
    with tally():
        assert isinstance(parse_control(payload), Control)


_PATTERNS = made_of(*"()[]|（）{}\n", "开灯", "(开|关)", "[请]", "{n}", "{w}", "还[=huan2]", "2", "TV", "这儿", most=5)
_SLOT_KEYS = ["slots.x", "slots.x.range", "slots.x.values", "slots.x.digits", "wake.phrases", "version", "intents.b"]


@seeded(60)
@given(_PATTERNS, _PATTERNS, st.dictionaries(st.sampled_from(_SLOT_KEYS), _VALUES, max_size=1))
def test_phrases(tally, save, pattern, word, more):
    values = {"intents.a.phrases": [pattern], "slots.n.range": [-2, 12], "slots.w": ["灯" + word]}
    for name, text in (("list.txt", pattern), ("a.toml", toml(values)), ("b.toml", toml(values | more))):
        with tally():
            assert isinstance(Phrases(save(name, text)).warnings, list)


@pytest.fixture(scope="module")
def utterance():
    return scene(0.3, "xi1", "fang1", "shu1", "tang1", 1.0)[0]


@seeded(8)
@given(
    st.tuples(*(st.sampled_from([word, f"({word}|门)", f"[请]{word}", f"（灯|{word}）"]) for word in ("西方", "书汤")))
)
def test_a_good_pattern_hears_what_it_allows(save, utterance, pieces):
    phrases = Phrases(save("good.toml", toml({"intents.a.phrases": ["".join(pieces)]})))
    events = in_chunks(Listener(phrases=phrases), utterance, RATE)
    assert [(event.text, event.intent) for event in events if isinstance(event, Phrase)] == [("西方书汤", "a")]


def assert_sayable(analysis):
    assert len(analysis.readings) == len(analysis.text)
    for syllable in analysis.syllables:
        assert syllable.pinyin in pinyin.PARTS and 1 <= syllable.tone <= 5
        assert 0 <= syllable.start <= syllable.end <= len(analysis.text)


_WORD = made_of("行", "这儿", "银行", "ICBC", "version", "3", '"', "#", most=2)
_READING = made_of("hang2", "zher4 ", "yín ", "a", "工行", "9" * 5000, "²", '"', ",", most=3)


@seeded(120)
@given(_WORD, st.sampled_from(" \t,;="), _READING)
@example("行", "=", "9" * 5000)
def test_lexicons(tally, save, word, separator, reading):
    with tally():
        assert_sayable(Analyzer(save("lexicon.txt", word + separator + reading)).analyze(f"{word}，去{word}吧"))


_CONTENT = made_of("你好", "这儿", "12", "2026-13-01", "3:", "A", " ", "。", "&amp;", "<break/>", "<", most=3)
_ATTRIBUTE = made_of("hang2", "zher4", "+", "-", "9" * 400, "1.5", "%", "s", "st", "dmy", "slow", most=2)
_TAGS = ["break time", "prosody rate", "prosody pitch", "phoneme ph", "sub alias", "audio src", "p a", "desc a"]
_TAGS += [f'say-as interpret-as="{kind}" format' for kind in ("date", "time", "cardinal", "ordinal", "score", "id")]
_MARKUP = st.recursive(
    _CONTENT,
    lambda inner: st.builds(
        lambda tag, value, content, after: f'<{tag}="{value}">{content}</{tag.split()[0]}>{after}',
        *(st.sampled_from(_TAGS), _ATTRIBUTE, inner, _CONTENT),
    ),
    max_leaves=3,
)


@seeded(120)
@given(_MARKUP)
def test_ssml(tally, markup):
    with tally():
        assert_sayable(Analyzer().analyze(markup, ssml=True))


_SHORTHAND = [*"0123/-.:+*#'\"$¥ (),、TQBevwhms秒满第℃", "2026", "min", "666", "评分", "卡", "12:00:00"]


@seeded(100)
@given(st.lists(st.sampled_from(_SHORTHAND), max_size=8).map("".join))
def test_digits_and_signs_are_never_refused(text):
    assert_sayable(analysis := Analyzer().analyze(text))
    assert not any(char.isdigit() for char in analysis.normalized)


_GRID = format_textgrid({"a": [Interval(0.1, 0.5, "ma1")], "b": [Interval(0.2, 0.3, '"')]}, 1).split(" ")


@seeded(100)
@given(st.integers(0, len(_GRID)), st.integers(0, 9), made_of("-1e999\n", "1e999\n", '"', "-3\n", "!", "0\n", most=2))
@example(60, 0, "-1e999\n")
def test_damaged_textgrids(tally, place, length, damage):
    with tally():
        tiers = parse_textgrid(" ".join([*_GRID[:place], damage, *_GRID[place + length :]]), "grid")
        assert all(interval.text for tier in tiers.values() for interval in tier)


@seeded(40)
@given(st.lists(st.text(min_size=1).map(str.strip).filter(bool), max_size=3))
def test_a_textgrid_is_read_back(labels):
    tiers = {"labels": [Interval(n, n + 0.5, label) for n, label in enumerate(labels)]}
    assert parse_textgrid(format_textgrid(tiers, 4), "grid") == tiers


@seeded(100)
@given(
    made_of("zh", "l", "n", "ü", "u:", "v", "e", "ǎ", "ng", "r", "4", "0", "６", most=4)
    | st.builds(str.__add__, st.sampled_from(sorted(pinyin.PARTS)), st.sampled_from(["1", "4", "r3", "5"]))
)
def test_pinyin(tally, written):
    with tally():
        assert pinyin.without_erhua(pinyin.parse(written)[0]) in pinyin.PARTS


def test_every_syllable_is_read_back_from_its_tone_mark():
    for syllable in pinyin.SYLLABLES:
        assert [pinyin.parse(pinyin.marked(syllable, tone)) for tone in (1, 3)] == [(syllable, 1), (syllable, 3)]
