"""The real process under kills, a lost broker, a bad disk, a jumping clock and a flood."""

import os
import resource
import signal
import sqlite3
from contextlib import closing
from typing import get_args

from benchmarks.harness import SILENT, until
from support.sound import loud_seconds
from yinjie.signal import RATE
from yinjied.messages.events import FinalState

# The machine's own clock is not a test's to set.
SHIFTED_CLOCK = """
import pathlib, time
real, shift = time.time, pathlib.Path(__file__).with_name("shift")
time.time = lambda: real() + shift.stat().st_size
"""


def endings(*clients):
    events = [event for client in clients for event in client.events("speech")]
    return [(event["id"], event["state"]) for event in events if event["state"] in get_args(FinalState)]


def stored(yinjie):
    with closing(sqlite3.connect(f"file:{yinjie.state}/journal.sqlite?mode=ro", uri=True)) as journal:
        return {name: rest for name, *rest in journal.execute("SELECT id, state, delivered FROM messages")}


def freeze_if_all_is_delivered(service, yinjie):
    """A kill in the instant between a state's publishing and the broker's answer would have it published again."""
    service.signal(signal.SIGSTOP)
    os.waitpid(service.process.pid, os.WUNTRACED)
    if not (settled := all(state == delivered for state, delivered in stored(yinjie).values())):
        service.signal(signal.SIGCONT)
    return settled


def kill(service):
    service.signal(signal.SIGKILL)
    service.process.wait()


def test_no_message_is_lost_or_repeated(yinjie, broker, sound, connect, tmp_path):
    broker.start()
    sound.start()
    client = connect()
    (tmp_path / "sitecustomize.py").write_text(SHIFTED_CLOCK)
    (tmp_path / "shift").touch()
    yinjie.env["PYTHONPATH"] = str(tmp_path)
    yinjie.configure("speech.rate = 2", "log_level = 'debug'", "audio.input = 'none'", f"mqtt.broker = '{broker.url}'")
    service = yinjie.serve()

    client.publish("say", {"id": "done", "text": "好"})
    client.publish("say", {"id": "cut", "text": "好。" + "请稍候。" * 1000})
    client.publish("say", {"id": "last", "text": "欢迎光临本店请到三号窗口", "priority": "low", "expires_in": 3600})
    client.publish("say", {"id": "second", "text": "好"})
    client.expect("speech", id="cut", state="sentence", index=1)
    (tmp_path / "shift").write_bytes(bytes(86_400))
    client.expect("status", clock={"state": "degraded", "detail": "the wall clock has jumped by +86400 s", "jumps": 1})
    client.publish("say", {"id": "stale", "text": "好", "expires_in": 0.5})
    client.expect("speech", id="stale", state="accepted")
    until(lambda: freeze_if_all_is_delivered(service, yinjie), "the broker's answers")
    kill(service)

    # While it is down the clock jumps again, and the broker collects a message and two repeats.
    client.expect("status", state="offline")
    (tmp_path / "shift").write_bytes(bytes(2 * 86_400))
    for name in ("done", "second", "meanwhile"):
        client.publish("say", {"id": name, "text": "好"})
    said = len(client.events("speech", id="cut", state="sentence"))
    service = yinjie.serve()
    until(lambda: len(client.events("speech", id="cut", state="sentence")) > said, "the cut message to go on")
    before, after = [event["index"] for event in client.events("speech", id="cut", state="sentence")][said - 1 :][:2]
    assert after - before in (0, 1)
    client.expect("speech", id="meanwhile", state="accepted")
    assert service.terminate() == 0

    # After a clean stop too. The last message then ends with the broker away, and the service dies before its return.
    client.publish("control", "skip")
    with sound.ear(tmp_path / "speaker.raw") as heard:
        service = yinjie.serve()
        client.expect("speech", id="meanwhile", state="finished")
        until(lambda: stored(yinjie)["meanwhile"] == ["finished", "finished"], "the broker's answer")
        broker.stop()
        service.expect("message 'last' finished")
        assert loud_seconds(heard(), RATE) > 0.5
    kill(service)
    client.close()
    broker.start()
    later = connect()
    yinjie.serve()
    later.expect("status", state="online")
    later.publish("say", {"id": "last", "text": "好"})
    later.publish("say", {"id": "new", "text": "好"})
    later.expect("speech", id="new", state="finished")

    finished = [(name, "finished") for name in ("second", "meanwhile", "last", "new")]
    assert endings(client, later) == [("done", "finished"), ("stale", "expired"), ("cut", "cancelled"), *finished]
    assert [client.states(name).count("accepted") for name in ("done", "cut", "second", "last")] == [1] * 4
    assert client.states("cut").count("started") == 1
    assert later.states("last") == ["finished"]


def test_speech_goes_on_through_faults_of_disk_and_broker_and_a_flood(yinjie, broker, connect):
    broker.start()
    client = connect()
    yinjie.state.mkdir(parents=True)
    (yinjie.state / "journal.sqlite").write_bytes(b"rubbish" * 1000)
    yinjie.configure("speech.rate = 2.5", "speech.messages_per_second = 20")
    service = yinjie.serve("--broker", broker.url, *SILENT)
    assert "journal.damaged" in client.expect_health("journal", state="degraded", errors=1)["detail"]

    # No file may grow past this, which leaves room for the log alone.
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (8192, resource.RLIM_INFINITY))
    client.publish("say", {"id": "full", "text": "好"})
    client.expect("speech", id="full", state="finished")
    assert "full" in client.expect_health("journal", state="failed", errors=2)["detail"]
    client.publish("control", "pause")
    client.publish("say", {"id": "held", "text": "好"})
    client.expect("speech", id="held", state="accepted")
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    client.expect_health("journal", state="degraded")

    client.publish("say", {"id": "unheard", "text": "好", "expires_in": 0.5})
    client.expect("speech", id="unheard", state="accepted")
    broker.process.send_signal(signal.SIGSTOP)
    service.expect("lost the connection")
    broker.process.send_signal(signal.SIGCONT)
    client.expect_health("broker", state="ok", outages=1)
    client.settle()
    assert client.states("unheard") == ["accepted", "expired"]
    assert [stored(yinjie)[name][0] for name in ("full", "held")] == ["finished", "accepted"]

    # It all comes at once, and is more than the 1,000 messages that Mosquitto queues for a client.
    service.signal(signal.SIGSTOP)
    client.flood("say", [{"id": f"flood{number}", "text": "好", "priority": "low"} for number in range(1500)])
    client.publish("say", {"id": "alarm", "text": "好", "priority": "urgent"})
    service.signal(signal.SIGCONT)
    client.settle()
    ids = [event["id"] for event in client.events("speech")]
    assert ids.index("alarm") < ids.index("flood1499"), "it overtakes the refusals"
    answers = [event for event in client.events("speech") if event["id"].startswith("flood")]
    assert len({event["id"] for event in answers}) == 1500
    reasons = {event["reason"] for event in answers if event["state"] == "rejected"}
    assert "too many messages: the limit is 20 a second at low priority" in reasons
    client.publish("control", "resume")
    assert client.expect("speech", id="alarm", state="finished")
