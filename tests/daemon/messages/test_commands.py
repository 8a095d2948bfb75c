import html
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yinjie.errors import YinjieError
from yinjied.messages.commands import BadMessageError, Say, parse_control, parse_say


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
@pytest.mark.parametrize("payload", ["请到三号窗口", ' {"text": "请到三号窗口", "voice": null}'])
def test_text_and_json_in_the_encodings_people_send(payload, encoding):
    assert parse_say(payload.encode(encoding)).text == "请到三号窗口"


def test_numbers_may_be_text_or_ids_and_templates_may_quote_them():
    assert parse_say(b"42").text == "42"
    assert parse_say(b'{"text": 42, "id": 7, "rate": "1.5"}') == Say(text="42", id="7", rate=1.5)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "empty"),
        (b" \n", "empty"),
        (b"{}", "empty"),
        (b"\xff\x00\xff", "not text"),
        (b'{"text": "a"', "not valid JSON"),
        (b'{"text": "\\ud800"}', "not valid JSON"),
        (b'{"text": ' + b"[" * 5000, "nested too deeply"),
        (b'{"text": ' + b"[" * 200 + b"1" + b"]" * 200 + b"}", "nested too deeply"),
        (b'{"id": "a"}', "text is missing"),
        (b'{"text": ["a"]}', "text should be a valid string"),
        (b'{"text": "a", "priorty": "low"}', "did you mean 'priority'"),
        (b'{"text": "a", "priority": 9}', "'low', 'normal', 'high' or 'urgent', not 9"),
        (b'{"text": "a", "rate": NaN}', "rate should be"),
        (b'{"text": "a", "volume": 80}', "volume should be less than or equal to 2"),
        (b'{"text": "a", "repeat": 11}', "repeat should be less than or equal to 10"),
        (b'{"id": "a", "text": ""}', "empty"),
        (b"[object Object]", "a script sends"),
        (b'{"text": "undefined"}', "a script sends"),
        (b"None", "a script sends"),
        (rb"\xff\xff\xff", "escapes is not text"),
        (str("门".encode()).encode(), "notation for bytes"),
        (b'[{"text": "a"}]', "JSON list"),
        (b"{'text': 'a'}", "plain double quotes"),
        (b"'{text:a}'", "a shell may have removed"),
        (b'// a call\n{"text": "a"}', "after a comment"),
        (b"{{ payload }}", "template that was not filled in"),
        (b'{"alerts": [], "status": "firing"}', "read_aloud"),
        (b"a" * 10_001, "at most 10000 characters"),
        (b"a" * 200_000, "200000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_names_its_cause(payload, cause):
    with pytest.raises(BadMessageError, match=cause):
        parse_say(payload)


@pytest.mark.parametrize(
    ("payload", "text"),
    [
        (r'"\u95e8\u5f00\u4e86"', "门开了"),
        (r"\u95e8\u5f00\u4e86\ud83d\ude00", "门开了😀"),
        (r'{"text": "\\u95e8\\n开"}', "门\n开"),
        (json.dumps(json.dumps({"text": "门开了"})), "门开了"),
        (r"第一行\r\n第二行\nline\t三", "第一行\r\n第二行\nline\t三"),
        ('{"text": "第一行\n\t第二行"}', "第一行\n\t第二行"),
        ("&quot;门&quot;1&#x2F;3 it&#39;s &gt;5 A&amp;B", '"门"1/3 it\'s >5 A&B'),
        ("{&quot;text&quot;:&quot;门开了&quot;}", "门开了"),
        ('\'{"text": "门开了"}\'', "门开了"),
        ("%E9%97%A8+%E5%BC%80", "门 开"),
        ('```json\n{"text": "门开了"}\n```\n', "门开了"),
        ("%C3%C5%BF%AA", "门开"),
        (r"3\xe5\x8f\xb7\xe9\x97\xa8", "3号门"),
        ('["门开了", "请关门"]', "门开了\n请关门"),
        ("门开了\0\0\0", "门开了"),
    ],
)
def test_payloads_are_read_as_they_were_meant(payload, text):
    assert parse_say(payload.encode()).text == text


@pytest.mark.parametrize(
    "text",
    [
        '"你好"，他说',
        "[告警] 磁盘已满",
        "[1]",
        r"已存到C:\new\table\n1.txt",
        r"见\\server\news",
        r"3\times4",
        r"半个\ud83d",
        "a?b=1&copy=2&notthis; AT&T",
        "80%",
        "涨幅5%25元",
        "null值",
    ],
)
def test_text_that_only_looks_escaped_is_left_alone(text):
    assert parse_say(text.encode()).text == text


def test_ssml_is_recognised_and_keeps_its_own_entities():
    markup = "<speak>A&amp;B</speak>"
    for payload in (markup, html.escape(markup)):
        message = parse_say(payload.encode())
        assert (message.text, message.ssml) == (markup, True)
    assert not parse_say(json.dumps({"text": markup, "ssml": False}).encode()).ssml


def test_a_rejection_keeps_the_senders_id():
    with pytest.raises(BadMessageError) as caught:
        parse_say(b'{"id": "ticket-7", "text": "a", "rate": 99}')
    assert caught.value.id == "ticket-7"


def test_commands():
    assert parse_control(b"stop\n").command == "stop"
    assert parse_control(b'"stop"').command == "stop"
    assert parse_control(b'{"command": "cancel", "id": 15}').id == "15"
    assert parse_control(b'{"command": "volume", "volume": 0}').volume == 0
    for payload, cause in [
        (b"volume", "needs a level"),
        (b"cancel", "needs the id"),
        (b"hear", "needs the words"),
        (b'{"command": "stop", "volume": 1}', "takes no volume"),
    ]:
        with pytest.raises(YinjieError, match=cause):
            parse_control(payload)


def test_a_message_or_a_command_may_await_intents():
    assert parse_say(b'{"text": "a", "expect": ["yes", "no"]}').expect == ("yes", "no")
    listen = parse_control(b'{"command": "listen", "expect": "yes", "seconds": 8}')
    assert (listen.expect, listen.seconds) == (("yes",), 8)
    assert parse_control(b"listen").expect == ()
    with pytest.raises(YinjieError, match="stop takes no seconds"):
        parse_control(b'{"command": "stop", "seconds": 8}')


VALUES = st.recursive(st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3)
OBJECTS = st.dictionaries(st.sampled_from([*Say.model_fields, "command"]), VALUES, max_size=3)


@settings(derandomize=True, deadline=None, database=None)
@given(st.binary() | OBJECTS.map(lambda fields: json.dumps(fields).encode()))
def test_any_payload_is_either_usable_or_refused(payload):
    with suppress(BadMessageError):
        message = parse_say(payload)
        assert message.text.strip() or message.more or message.sound
    with suppress(YinjieError):
        assert parse_control(payload).command
