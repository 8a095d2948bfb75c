import re
from datetime import datetime, timedelta

import pytest

from support.integrations import example, published, running, settings_of
from yinjie.errors import YinjieError
from yinjied.config.hours import is_within
from yinjied.messages.templates import Fields

SETTINGS = example("senders.md", "Reading any topic aloud")


def queued(core):
    return [(entry.message.priority, entry.message.text) for entry in core.player.queue]


def hours_from_now(start, end):
    return "-".join(f"{datetime.now() + timedelta(hours=hours):%H:%M}" for hours in (start, end))


def test_the_rules_of_the_manual(broker, connect, installed, tmp_path, caplog):
    broker.start()
    client = connect()
    client.send("news/old", {"headline": "旧闻"}, retain=True)
    more = f"""
        [[read_aloud]]
        topic = "night/#"
        quiet_hours = "{hours_from_now(-1, 1)}"
        [[read_aloud]]
        topic = "+/+/speech"
        """
    with running(SETTINGS.replace("22:00-07:00", hours_from_now(2, 3)) + more, tmp_path, broker) as core:
        client.publish("control", "pause")
        client.send("news/today", {"headline": "今天有雨"})
        client.send(*published(example("senders.md", "Reading any topic aloud", "sh")))
        for room, smoke in (("厨房", True), ("厨房", True), ("卧室", False), ("车库", True), ("厨房", True)):
            client.send(f"zigbee2mqtt/{room}", {"smoke": smoke})
        for payload in ({"ticket": 16}, "not JSON", b"\xff\x00\xff", "[" * 100_000):
            client.send("clinic/calls", payload)
        client.send("news/long", {"headline": "长" * 10_001})
        client.send("night/bell", "有人敲门")
        client.send("a/b/speech", "国标码".encode("gbk"))
        client.send("a/b/speech", "")
        client.settle()
        assert queued(core) == [
            ("urgent", "厨房有烟雾，请立即查看"),
            ("urgent", "车库有烟雾，请立即查看"),
            ("normal", "请15号到三号诊室"),
            ("normal", "国标码"),
            ("low", "今天有雨"),
        ]
    assert "no text or number at 'room.name'" in caplog.text
    assert caplog.text.count("is not read aloud") == 5


def test_only_a_rule_that_catches_up_reads_what_came_while_it_was_away(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    rules = "[[read_aloud]]\ntopic = 'bell'\n[[read_aloud]]\ntopic = 'alarm'\ncatch_up = true\n"
    with running(rules, tmp_path, broker):
        pass
    client.send("bell", "门铃")
    client.send("alarm", "警报")
    with running(rules, tmp_path, broker):
        assert client.expect("speech", state="sentence")["text"] == "警报"


@pytest.mark.parametrize(
    ("template", "payload", "text"),
    [
        ("{a.1.b}度", '{"a": [0, {"b": 21.50}]}', "21.5度"),
        ("{ 开 }{n}{m}", '{"开": false, "n": 100.0, "m": 0.30000000000000004}', "否1000.3"),
        ("{names}", '{"names": ["张三", "李四"]}', "张三、李四"),
        ("{$topic.0}：{$payload}", "007\r\n", "home：007"),
        ("{$payload}", '"你好"', "你好"),
        ("{a|b|c}", '{"a": "", "c": "第一行\n第二行"}', "第一行\n第二行"),
        ("{labels.service.name}", '{"labels": {"service.name": "订单"}}', "订单"),
        ("行{{xing2}}{a}", '{"a": "{b}", "b": "no"}', "行{xing2}{b}"),
    ],
)
def test_templates(template, payload, text):
    assert Fields("home/door", payload).fill(template) == text


@pytest.mark.parametrize("field", ["a.__class__", "__class__", "a.upper()", "a!r", "a:>9", "7*7", "a[0]", "o", "n"])
def test_a_field_reaches_nothing_but_text_and_numbers_of_the_payload(field):
    with pytest.raises(YinjieError, match="no text or number"):
        Fields("t", '{"a": "x", "o": {}, "n": null}').fill("{" + field + "}")


@pytest.mark.parametrize(
    ("span", "quiet"),
    [
        ("22:00-7:00", [0, 6, 22, 23]),
        ("07:00–12:00", [7]),
        ("12：00～24:00", [12, 22, 23]),
        ("0:00-24:00", [0, 6, 7, 12, 22, 23]),
    ],
)
def test_quiet_hours(span, quiet):
    assert [hour for hour in (0, 6, 7, 12, 22, 23) if is_within(span, datetime(2030, 1, 1, hour))] == quiet


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("[read_aloud]\ntopic = 'a'", "double brackets"),
        ("[[read_aloud]]\ntopic = 'a/#/b'", "not a topic filter"),
        ("[[read_aloud]]\nfield = 'a'", "a topic or a hook"),
        ("[[read_aloud]]\nhook = 'a'\nsound = 'bell'", "not in [speech.sounds]"),
        ("[[read_aloud]]\ntopic = 'a+'", "not a topic filter"),
        ("[[read_aloud]]\ntopic = 'a'\ntemplate = '{a'", "character 1 has no partner"),
        ("[[read_aloud]]\ntopic = 'a'\ntemplate = '{}'", "not a field"),
        ("[[read_aloud]]\ntopic = 'a'\nfield = '$body'", "not a field"),
        ("[[read_aloud]]\ntopic = 'a'\nfield = 'a'\ntemplate = 'b'", "not both"),
        ("[[read_aloud]]\ntopic = 'a'\nquiet_hours = '22-7'", "like 22:00-07:00"),
        ("[[read_aloud]]\ntopic = 'a'\nquiet_hours = '25:00-07:00'", "like 22:00-07:00"),
        ("[[read_aloud]]\ntopic = 'a'\nwhen.room.name = 'a'", "in quotes"),
    ],
)
def test_a_bad_rule_names_its_fault(lines, cause, tmp_path):
    with pytest.raises(YinjieError, match=re.escape(cause)):
        settings_of(lines, tmp_path)
