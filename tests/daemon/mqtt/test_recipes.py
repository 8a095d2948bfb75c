"""The manual's recipes for MQTT, against Mosquitto."""

import json
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

from benchmarks.harness import PATIENCE, YINJIE, end
from support.integrations import example, published, running
from yinjie.signal.audiofile import write_wav
from yinjied.messages.commands import Say


@pytest.fixture
def client(broker, connect, installed):
    broker.start()
    return connect()


def commands(heading):
    return [published(line) for line in example("senders.md", heading, "sh").splitlines()]


def spoken(client):
    return [event["text"] for event in client.events("speech", state="sentence")]


def test_queue_calls(broker, client, tmp_path):
    write_wav(tmp_path / "bell.wav", np.full(800, 0.25), 8000)
    call, cancel = commands("Queue calls")
    with running(example("senders.md", "Queue calls"), tmp_path, broker) as core:
        played = []
        core.hub.played.attach(lambda block, rate: played.append(block))
        client.send(*call)
        client.expect("speech", state="finished")
        assert spoken(client) == ["请A15号到3号诊室"] * 2
        assert played[1].mean() == pytest.approx(0.25, abs=0.01)
        client.publish("control", "pause")
        for topic, payload in (call, cancel):
            client.send(topic, payload.replace("A15", "A16"))
        assert client.expect("speech", state="cancelled")["id"] == "A16"


def test_text_from_a_language_model(broker, client, tmp_path):
    first, *rest = commands("Text from a language model")
    with running("", tmp_path, broker):
        client.send(*first)
        client.expect("speech", state="sentence")
        for command in rest:
            client.send(*command)
        client.expect("speech", state="finished")
    assert spoken(client) == ["你好。", "现在是23.5度。"]


def test_a_pipe(broker, client, tmp_path):
    command = f"{sys.executable} -m yinjied send --broker {broker.url}"
    with running("", tmp_path, broker):
        recipe = example("senders.md", "A pipe", "sh").replace("yinjie send", command)
        result = subprocess.run(["sh", "-c", recipe], capture_output=True, text=True, timeout=PATIENCE)
    assert (result.returncode, result.stdout, result.stderr) == (0, "finished\n", "")
    assert spoken(client) == ["正在备份。", "请稍候"]


def test_a_writer_that_stalls_frees_the_speaker_and_loses_nothing(broker, client, tmp_path):
    (impatient := tmp_path / "sender.toml").write_text("speech.piece_timeout_seconds = 0.2")
    words = ["send", "--stream", "-", "--id", "a", "--config", impatient, "--broker", broker.url]
    with running("speech.piece_timeout_seconds = 90", tmp_path, broker):
        sender = subprocess.Popen([*YINJIE, *words], stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
        try:
            sender.stdin.write("一".encode())
            client.expect("speech", id="a", state="finished")
            client.publish("control", "pause")
            sender.stdin.write("二".encode())
            client.expect("speech", id="a-2", state="accepted")
            client.publish("control", "stop")
            assert sender.wait(PATIENCE) == 1
            assert sender.stderr.read() == b"Error: cancelled: stopped\n"
        finally:
            end(sender)


def test_node_red(broker, client, tmp_path):
    inject, template, out, _ = json.loads(example("senders.md", "Node-RED", "json"))
    assert (inject["wires"], template["wires"]) == ([[template["id"]]], [[out["id"]]])
    with running("", tmp_path, broker):
        client.send(out["topic"], template["template"].replace("{{payload}}", inject["payload"].replace("/", "&#x2F;")))
        assert client.expect("speech", state="sentence")["text"] == "水箱只剩1/3"


def test_quiet_hours(broker, client, tmp_path):
    now = "-".join(f"{datetime.now() + timedelta(hours=hours):%H:%M}" for hours in (-1, 1))
    with running(example("settings.md", "Quiet hours").replace("22:00-07:00", now), tmp_path, broker) as core:
        client.publish("say", {"id": "news", "text": "今天有雨"})
        client.publish("say", {"id": "door", "text": "好", "priority": "high"})
        client.expect("speech", id="door", state="finished")
        client.expect_health("queue", quiet=True, waiting=1, speaking=None)
        assert list(core.player.waiting) == [Say(id="news", text="今天有雨")]
