"""A hint is a safe guess, or else a list of what is allowed."""

import pytest

from yinjie.errors import YinjieError
from yinjie.validation import parse_toml, validated
from yinjied.config.settings import Settings
from yinjied.messages.commands import Say


def complaint(model, values):
    with pytest.raises(YinjieError) as caught:
        validated(model, values)
    return str(caught.value)


@pytest.mark.parametrize(
    ("written", "meant"),
    [("volum", "volume"), ("Rate", "rate"), ("ptich", "pitch"), ("expiresIn", "expires_in"), ("expires", "expires_in")],
)
def test_a_slip_of_the_pen_is_corrected(written, meant):
    assert f"(did you mean {meant!r}?)" in complaint(Say, {"text": "好", written: 1})


@pytest.mark.parametrize("written", ["repeats_left", "target", "title", "data", "time", "device", "ip", "x" * 9999])
def test_another_word_gets_the_list_of_keys(written):
    message = complaint(Say, {"text": "好", written: 1})
    assert "did you mean" not in message and "the keys are text, " in message and len(message) < 400


def test_the_keys_are_listed_once():
    message = complaint(Say, {"text": "好", "alerts": [], "status": "firing"})
    assert message.count("the keys are") == 1 and message.endswith("; unknown key 'status'")


@pytest.mark.parametrize(
    ("values", "hint"),
    [
        ({"read_aloud": [{"topic": "a", "tempalte": "b"}]}, "did you mean 'read_aloud.0.template'?"),
        ({"audio": {"lead_in": 1}}, "did you mean 'audio.lead_in_seconds'?"),
        ({"audio": {"broker": 1}}, "did you mean 'mqtt.broker'?"),
        ({"mqtt": {"enabled": True}}, "the keys there are broker, "),
        ({"hermes": {"port": 1}}, "the keys there are enabled, site_id)"),
    ],
)
def test_a_hint_is_about_the_table_that_the_key_is_in(values, hint):
    assert hint in complaint(Settings, values)


def test_a_repeated_key_is_not_blamed_on_its_quotes():
    with pytest.raises(YinjieError, match=r"given twice$"):
        parse_toml('a = "x"\na = "C:\\\\x"\n')
