"""Ten services on one Mosquitto."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from click.testing import CliRunner

from benchmarks.harness import until
from support.scripted_broker import scripted_broker
from support.sound import loud_seconds
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio
from yinjied.cli import main


def fleet(broker, *words):
    return CliRunner().invoke(main, ["fleet", "--broker", broker.url, *words])


def test_one_group_message_reaches_ten_services_and_not_the_eleventh(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    members = [f"窗口{number}" for number in range(10)]
    for site in [*members, "roof"]:
        lines = f"site = '{site}'", f"groups = ['{'hall' if site in members else 'outside'}']", "state_dir = '.'"
        lines += f"mqtt.broker = '{broker.url}'", "monitor.address = 'none'", "audio.input = 'none'"
        (tmp_path / f"{site}.toml").write_text("\n".join([*lines, f"audio.output = '{site}.wav'"]), encoding="utf-8")

    def sites(name, **fields):
        return sorted(site for site in [*members, "roof"] if client.received(f"yinjie/{site}/{name}", **fields))

    program = [sys.executable, Path(__file__).with_name("ten_services.py"), *tmp_path.glob("*.toml")]
    services = subprocess.Popen(program, start_new_session=True, stdout=subprocess.DEVNULL)
    try:
        until(lambda: len(sites("status", state="online")) == 11, "every service")
        client.publish("say", {"id": "group", "text": "关门"}, site="group/hall")
        until(lambda: sites("speech", id="group", state="finished") == members, "the group to have spoken")
        assert all(loud_seconds(read_audio(tmp_path / f"{site}.wav"), RATE) > 0.25 for site in members)
        client.publish("say", {"id": "all", "text": "好"}, site="all")
        until(lambda: len(sites("speech", id="all", state="finished")) == 11, "all to have spoken")
        assert len(client.received("yinjie/+/speech", id="group", state="started")) == 10

        listed = fleet(broker, "--check")
        assert (listed.exit_code, listed.stdout.splitlines()[-1]) == (0, "11 of 11 online")
    finally:
        os.killpg(services.pid, signal.SIGKILL)
        services.wait()
    until(lambda: len(sites("status", state="offline")) == 11, "the last wills")
    listed = fleet(broker, "--group", "hall", "--json", "--check")
    assert listed.exit_code == 1
    statuses = map(json.loads, listed.stdout.splitlines())
    assert [(status["site"], status["state"]) for status in statuses] == [(site, "offline") for site in members]


def test_the_list_shows_troubles_and_survives_strange_statuses(broker, connect):
    broker.start()
    assert "shows no site" in fleet(broker, "--wait", "0.1").stderr
    client = connect()
    deaf = {"state": "online", "groups": ["a", "b"], "microphone": {"state": "failed", "detail": "gone\x1b[2J"}}
    client.publish("status", deaf | {"queue": {"waiting": 3}}, site="大厅", retain=True)
    client.publish("status", b"\xff", site="junk", retain=True)
    client.publish("status", {"state": 1, "groups": 2, "queue": 3}, site="odd", retain=True)
    listed = fleet(broker)
    assert (listed.exit_code, listed.stdout.splitlines()) == (
        0,
        [
            "SITE  STATE       VERSION  GROUPS  WAITING  TROUBLES",
            "junk  unreadable  -        -       -        -",
            "odd   1           -        -       -        -",
            "大厅  online      -        a,b     3        microphone: gone [2J",
            "1 of 3 online",
        ],
    )


def test_a_broker_that_sends_nothing_retained_to_a_wildcard_is_named_as_the_cause():
    retained = {f"yinjie/{site}/status": b'{"state": "online"}' for site in ("default", "lobby")}
    with scripted_broker(retained=retained) as url:
        broker = SimpleNamespace(url=url)
        complaint = fleet(broker).stderr
        listed = fleet(broker, "--site", "lobby", "--site", "roof", "--json", "--check")
    assert "no retained messages to a wildcard" in complaint and "--site" in complaint and "may not" not in complaint
    assert [json.loads(line)["state"] for line in listed.stdout.splitlines()] == ["online", "unknown"]
    assert listed.exit_code == 1
