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
        (b'{"text": ' + b"[" * 5000, "not valid JSON"),
        (b'{"text": ' + b"[" * 200 + b"1" + b"]" * 200 + b"}", "recursion limit"),
        (b'{"id": "a"}', "text is missing"),
        (b'{"text": ["a"]}', "text should be a valid string"),
        (b'{"text": "a", "priorty": "low"}', "did you mean 'priority'"),
        (b'{"text": "a", "priority": 9}', "'low', 'normal', 'high' or 'urgent', not 9"),
        (b'{"text": "a", "rate": NaN}', "rate should be"),
        (b'{"text": "a", "volume": 80}', "volume should be less than or equal to 2"),
        (b"a" * 10_001, "at most 10000 characters"),
        (b"a" * 200_000, "200000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_names_its_cause(payload, cause):
    with pytest.raises(BadMessageError, match=cause):
        parse_say(payload)


def test_a_rejection_keeps_the_senders_id():
    with pytest.raises(BadMessageError) as caught:
        parse_say(b'{"id": "ticket-7", "text": "a", "rate": 99}')
    assert caught.value.id == "ticket-7"


def test_commands():
    assert parse_control(b"stop\n").command == "stop"
    assert parse_control(b'{"command": "volume", "volume": 0}').volume == 0
    for payload, cause in [(b"volume", "needs a level"), (b'{"command": "stop", "volume": 1}', "takes no volume")]:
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
        assert parse_say(payload).text.strip()
    with suppress(YinjieError):
        assert parse_control(payload).command
