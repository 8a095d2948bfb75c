"""The real process, with Mosquitto and with PortAudio on PulseAudio."""

import difflib
import json
import signal

from benchmarks.harness import until
from support.sound import loud_seconds, recording
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav


def test_it_speaks_messages_and_hears_speech(yinjie, broker, sound, connect, tmp_path):
    broker.start()
    sound.start()
    client = connect()
    service = yinjie.serve("--broker", broker.url, "--input", "pulse", "--output", "pulse", "--monitor", "none")
    client.expect_health("microphone", state="ok", detail="pulse")

    with sound.ear(tmp_path / "speaker.raw") as heard:
        assert not heard().any()
        client.publish("say", {"id": "two", "text": "欢迎光临。请到三号窗口。"})
        client.expect("speech", id="two", state="finished")
        at_finish = heard()
        until(lambda: len(heard()) > len(at_finish) + RATE // 2, "half a second more")
        spoken = loud_seconds(heard(), RATE)
    assert client.states("two") == ["accepted", "started", "sentence", "sentence", "finished"]
    sentences = client.events("speech", state="sentence")
    assert [(s["text"], s["start"], s["end"]) for s in sentences] == [("欢迎光临。", 0, 5), ("请到三号窗口。", 5, 12)]
    assert 1.3 < spoken < 5, "ten syllables"
    assert loud_seconds(at_finish, RATE) == spoken, "nothing sounds after `finished`"

    said = ["zhong", "guo", "ren", "min"]
    write_wav(tmp_path / "speech.wav", recording("zhong1", "guo2", "ren2", "min2"), RATE)
    sound.talk(tmp_path / "speech.wav")
    utterance = client.expect("heard/utterance", source="default")
    spelt = [syllable["pinyin"] for syllable in utterance["syllables"]]
    assert difflib.SequenceMatcher(a=said, b=spelt).ratio() >= 0.75, spelt
    assert [syllable["pinyin"] for syllable in client.events("heard/syllable")] == spelt
    client.expect("heard/activity", speech=False)

    assert service.terminate() == 0
    assert "leaked" not in service.output
    client.expect("status", state="offline")


def test_it_hears_neither_itself_nor_a_muted_room(yinjie, broker, sound, connect, tmp_path):
    broker.start()
    sound.start()
    client = connect()
    yinjie.env["PULSE_SINK"] = "room"
    yinjie.serve()
    write_wav(tmp_path / "long.wav", recording("zhong1", "guo2", "ren2"), RATE)
    write_wav(tmp_path / "short.wav", recording("hao3"), RATE)

    client.publish("say", {"id": "own", "text": "欢迎光临本店"})
    client.expect("speech", id="own", state="finished")
    client.publish("control", {"command": "mute"})
    client.expect_health("microphone", muted=True)
    sound.talk(tmp_path / "long.wav")
    client.publish("control", {"command": "unmute"})
    client.expect_health("microphone", muted=False)
    sound.talk(tmp_path / "short.wav")

    first = client.expect("heard/utterance")
    assert first["end"] - first["start"] < 0.9, "only the last recording is this short"
    assert len(client.events("heard/activity", speech=True)) == 1


def test_devices_that_come_late_die_or_stall_are_opened_again(yinjie, broker, sound, connect):
    broker.start()
    client = connect()
    yinjie.serve()
    assert "speech is written to" in client.expect_health("speaker", state="degraded")["detail"]
    assert "no microphone" in client.expect_health("microphone", state="failed")["detail"]
    sound.start()
    client.expect_health("speaker", state="ok")
    client.expect_health("microphone", state="ok")

    client.publish("say", {"id": "cut", "text": "好。欢迎光临本店。"})
    client.expect("speech", id="cut", state="sentence", index=1)
    sound.stop()
    assert "messages wait" in client.expect_health("speaker", state="failed")["detail"]
    assert "finished" not in client.states("cut")
    sound.start()
    client.expect("speech", id="cut", state="finished")
    assert [event["index"] for event in client.events("speech", state="sentence")].count(0) == 1
    assert not (yinjie.state / "speech").exists()
    client.expect_health("microphone", state="ok")

    sound.process.send_signal(signal.SIGSTOP)
    client.expect_health("speaker", state="failed")
    client.publish("say", {"id": "held", "text": "好"})
    sound.process.send_signal(signal.SIGCONT)
    client.expect("speech", id="held", state="finished")
    client.expect_health("microphone", state="ok")


def test_devices_and_doctor(yinjie, broker, sound):
    broker.start(anonymous=False)
    sound.start()
    devices = [json.loads(line) for line in yinjie("devices", "--json").stdout.splitlines()]
    assert {("microphone", "pulse"), ("speaker", "pulse")} <= {(device["kind"], device["name"]) for device in devices}

    result = yinjie("doctor")
    verdicts = {line.split()[1]: line for line in result.stdout.splitlines() if not line.startswith(" ")}
    assert result.returncode == 1
    assert verdicts["speaker"].startswith("ok")
    assert verdicts["voice"].startswith("ok")
    assert "pure silence" in verdicts["microphone"]
    assert "Not authorized" in verdicts["broker"]
    assert "correct the address and login" in result.stdout
