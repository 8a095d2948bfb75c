"""The real process without a sound card: brokers, signals, systemd, and the commands around it."""

import json
import select
import signal
import socket
from urllib.request import urlopen

import pytest
import soundfile
from wyoming.event import read_event

from benchmarks.harness import PATIENCE, SILENT, free_port, until
from support.sound import loud_seconds, recording
from yinjie.listen.events import Utterance
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio
from yinjied.listeners import make_listener

HANGING_SYNTHESIS = """
import pathlib, time
from yinjied.core.speech import worker
from yinjied.voices.script import Script

def begin(*arguments, real=Script.begin):
    while pathlib.Path(__file__).with_name("hang").exists():
        time.sleep(0.02)
    return real(*arguments)

Script.begin, worker._HANG_SECONDS = begin, 0.2
"""


def test_it_works_with_no_broker_and_no_portaudio(yinjie, tmp_path):
    # This is how the import fails without the library.
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    yinjie.env["PYTHONPATH"] = str(tmp_path)
    assert "is `yinjie run` running?" in yinjie.here("send", "你好").stderr

    service = yinjie.serve("--monitor", monitor := f"127.0.0.1:{free_port()}")
    for notice in ("embedded", "libportaudio2", "yinjie send 你好"):
        assert notice in service.output
    watcher = yinjie.start("watch").expect("online")
    sent = yinjie.here("send", "你好")
    assert (sent.exit_code, sent.stdout) == (0, "finished\n")
    assert str(yinjie.state / "speech") in sent.stderr
    (written,) = (yinjie.state / "speech").iterdir()
    assert loud_seconds(read_audio(written), RATE) > 0.25
    watcher.expect("saying    你好")

    refused = yinjie.here("send", "--voice", "../../etc/passwd", "你好")
    assert refused.exit_code == 1
    assert "rejected: there is no voice" in refused.stderr
    assert "'elsewhere' is not online" in yinjie.here("send", "--site", "elsewhere", "你好").stderr
    assert "already running" in yinjie("run").stderr
    with urlopen(f"http://{monitor}/metrics") as response:
        assert b"yinjie_messages_total" in response.read()
    assert service.terminate() == 0
    assert "leaked" not in service.output


def test_files_stand_in_for_both_devices(yinjie, broker, connect, tmp_path):
    broker.start()
    client = connect()
    samples = recording("zhong1", "guo2").repeat(3)
    soundfile.write(tmp_path / "in.flac", samples[:, None] * [1, 0], 3 * RATE)
    yinjie.serve("--input", tmp_path / "in.flac", "--output", tmp_path / "out.wav")
    listener = make_listener()
    events = listener.feed(read_audio(tmp_path / "in.flac")) + listener.flush()
    expected = next(event for event in events if isinstance(event, Utterance)).to_json("default")
    assert client.expect("heard/utterance") == json.loads(json.dumps(expected))
    client.expect_health("microphone", state="off")
    client.publish("say", "你好")
    client.expect("speech", state="finished")
    assert loud_seconds(read_audio(tmp_path / "out.wav"), RATE) > 0.25


def test_topics_bad_payloads_and_a_clean_stop(yinjie, broker, connect):
    broker.start()
    client = connect()
    client.publish("say", {"id": "stale", "text": "旧"}, retain=True)
    yinjie.configure("groups = ['大厅']")
    service = yinjie.serve(*SILENT)
    client.publish("control", "pause")
    client.publish("control", {"command": "volume", "volume": 0.5})
    client.publish("control", {"command": "explode"})
    client.publish("say", {"id": "bad", "text": "你好", "rate": "fast"})
    client.publish("say", b"\xff\x00\xff")
    for _ in range(30):
        client.publish("control", "")
    for site in ("other", "group/other", "all", "group/大厅", "default"):
        client.publish("say", {"id": site, "text": "你好"}, site=site)

    client.expect_health("queue", waiting=3, paused=True)
    client.expect_health("speaker", volume=0.5)
    assert "'explode'" in client.expect("error")["reason"]
    assert "rate" in client.expect("speech", id="bad", state="rejected")["reason"]
    assert service.terminate() == 0
    client.expect("status", state="offline")
    assert len(client.events("speech", state="rejected")) == 2
    assert [event["id"] for event in client.events("speech", state="accepted")] == ["all", "group/大厅", "default"]
    assert not client.events("speech", state="cancelled"), "they wait for the next start"
    assert connect().expect("status")["state"] == "offline"
    assert (len(client.events("error")), service.output.count("was refused")) == (31, 20)


def test_a_broker_that_is_late_refuses_or_restarts_and_the_last_will(yinjie, broker, connect):
    service = yinjie.serve("--broker", broker.url, *SILENT)
    service.expect("cannot connect")
    broker.start(anonymous=False)
    service.expect("Not authorized")
    broker.stop()
    broker.start()
    connect().expect_health("broker", state="ok", outages=1, mqtt5=True)

    broker.stop()
    service.expect("lost the connection")
    broker.start()
    client = connect()
    client.expect_health("broker", state="ok", outages=2, mqtt5=True)
    client.publish("say", {"id": "after", "text": "好"})
    client.expect("speech", id="after", state="finished")
    service.signal(signal.SIGKILL)
    client.expect("status", state="offline")


def test_systemd_is_told_of_hangs_and_sighup_reloads(yinjie, broker, connect, tmp_path):
    broker.start()
    client = connect()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0yinjie-test-{broker.port}")
        systemd.settimeout(PATIENCE)

        def told(text):
            return until(lambda: systemd.recv(256).decode().startswith(text), text)

        def reading(text):
            with urlopen(f"{client.expect_health('monitor', state='ok')['url']}page/reading", text.encode()) as reply:
                return [cell["pinyin"] for word in json.load(reply)["words"] for cell in word["cells"]]

        (tmp_path / "sitecustomize.py").write_text(HANGING_SYNTHESIS)
        yinjie.env |= {"NOTIFY_SOCKET": f"@yinjie-test-{broker.port}", "WATCHDOG_USEC": "30000000"}
        yinjie.env["PYTHONPATH"] = str(tmp_path)
        service = yinjie.start("run", *SILENT, "--monitor", "127.0.0.1:0")
        told("READY=1")
        told("WATCHDOG=1")

        (tmp_path / "hang").touch()
        client.publish("say", {"id": "slow", "text": "好"})
        client.expect_health("watchdog", state="failed", detail="hung: synthesis")
        while select.select([systemd], [], [], 0)[0]:
            systemd.recv(256)
        assert not select.select([systemd], [], [], 0.7)[0], "it is not fed"
        (tmp_path / "hang").unlink()
        told("WATCHDOG=1")
        client.expect("speech", id="slow", state="finished")
        assert reading("朝阳") == ["cháo", "yáng"]

        yinjie.configure("speech.queue_limit = 7", "speech.voice = 'nobody'")
        service.signal(signal.SIGHUP)
        told("RELOADING=1")
        told("READY=1")
        assert "nobody" in client.expect_health("settings", state="degraded")["detail"]
        client.expect_health("queue", limit=100)

        (tmp_path / "lexicon.txt").write_text("朝阳 zhao1 yang2", encoding="utf-8")
        yinjie.configure("speech.queue_limit = 7", f"language.lexicon = '{tmp_path}/lexicon.txt'")
        service.signal(signal.SIGHUP)
        told("RELOADING=1")
        told("READY=1")
        client.expect_health("queue", limit=7)
        client.expect_health("settings", state="ok")
        (tmp_path / "lexicon.txt").write_text("朝阳 zhao1", encoding="utf-8")
        service.signal(signal.SIGHUP)
        assert "lexicon.txt" in client.expect_health("settings", state="degraded")["detail"]
        assert reading("朝阳") == ["zhāo", "yáng"]
        service.signal(signal.SIGINT)
        told("STOPPING=1")
        assert service.process.wait(PATIENCE) == 0


def test_it_carries_on_without_files_that_are_bad_and_a_wyoming_server_that_is_away(yinjie, broker, connect):
    broker.start()
    client = connect()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        uri = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        bad_files = "language.lexicon = 'gone'", "speech.voice = 'nobody'", "listen.profile = 'gone.profile'"
        yinjie.configure(f"speech.wyoming = '{uri}'", "speech.wyoming_voice = 'huayan'", *bad_files)
        yinjie.serve("--input", "gone.wav", "--output", "none")
        client.publish("say", "3号")
        with server.accept()[0] as link, link.makefile("rb") as reader:
            request = read_event(reader)
    assert (request.data["text"], request.data["voice"]["name"]) == ("三号", "huayan")
    client.expect("speech", state="finished")
    until(lambda: "is away" in client.expect_health("voice", state="degraded")["detail"], "the server to be missed")
    assert "without the lexicon" in client.expect_health("voice")["detail"]
    assert "nobody" in client.expect_health("voice")["detail"]
    assert "gone.profile" in client.expect_health("listener", state="failed")["detail"]
    assert "gone.wav" in client.expect_health("microphone", state="failed")["detail"]


@pytest.mark.parametrize(
    ("option", "cause"), [("--monitor=8080", "HOST:PORT"), ("--state-dir=/dev/null/x", "state folder")]
)
def test_it_refuses_to_start_with_the_cause(yinjie, option, cause):
    result = yinjie("run", option, *SILENT)
    assert result.returncode == 1
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
