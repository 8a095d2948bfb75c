"""The announcer's guide, and two zones with music on one PulseAudio."""

import json
import re
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

from benchmarks.ducking import is_at_full_level, levels_of, load_ducking, music_on
from benchmarks.harness import PATIENCE, Client, until
from manual.test_guides import GUIDES, Terminals, blocks, steps
from support.integrations import example


def test_both_languages_have_the_same_code():
    assert blocks(GUIDES / "announcer.zh.md") == blocks(GUIDES / "announcer.md")


@pytest.mark.own_network
def test_the_guide(tmp_path, sound, installed, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    listing, secret, run, call, entry, reload, music = steps("announcer")
    with Terminals(tmp_path, sound) as terminals:
        assert re.search("Fri 2026-10-09 08:55  交班铃 .*\n.* 09:00  开门", terminals.run(listing))
        terminals.run(secret)
        service, _ = terminals.start(run, "Yinjie is ready")
        client = terminals.enter_context(closing(Client(1883)))
        assert json.loads(terminals.run(call))["messages"][0]["state"] == "accepted"
        until(lambda: client.received("yinjie/shop/speech", text="请A15号到3号窗口"), "the call")
        client.publish("control", "stop", "shop")
        with (tmp_path / "shop.toml").open("a", encoding="utf-8") as file:
            file.write(entry.replace('"1m"', '"2s"') + "priority = 'urgent'\n")
        terminals.run(reload)
        spoken = until(lambda: client.received("yinjie/shop/speech", text="现在试音。"), "the new entry")
        assert spoken[0]["id"].startswith("schedule/试音/")
        service.terminate()
        assert service.wait(PATIENCE) == 0
        assert json.loads((tmp_path / "yinjie/shop/timetable.json").read_text())["version"] == 1
        terminals.run(music.replace("sudo ", "").replace("/etc/", "").replace("systemctl", "true"))
        assert (tmp_path / "pulse/default.pa.d/yinjie.pa").is_file()


def test_two_zones_speak_and_duck_each_on_its_own_speaker(yinjie, broker, sound, tmp_path):
    broker.start()
    sound.start()
    load_ducking(sound)
    sinks = {"hall": "speaker", "office": "room"}
    devices = example("music.md", "Two zones on one machine", "text")
    with Path(sound.env["ALSA_CONFIG_PATH"]).open("a") as file:
        file.write(devices.replace("HALL_SINK", sinks["hall"]).replace("OFFICE_SINK", sinks["office"]))
    services = []
    for site in sinks:
        settings = example("music.md", "Two zones on one machine").replace("hall", site)
        settings = settings.replace("[audio]", "[audio]\nbuffer_seconds = 0.2")
        (tmp_path / f"{site}.toml").write_text(settings)
        flags = "--broker", broker.url, "--monitor", "none"
        services.append(yinjie.start("run", "--config", tmp_path / f"{site}.toml", *flags))
    for service in services:
        service.expect("Yinjie is ready")
    with ExitStack() as stack:
        hall, office = (stack.enter_context(music_on(sink, sound, tmp_path)) for sink in sinks.values())
        began = len(levels_of(office).music)
        assert yinjie.here("send", "--site", "hall", "请进").stdout == "finished\n"
        until(lambda: is_at_full_level(hall), "the music to come back")
        music, speech = levels_of(hall)
        assert np.median(music[speech]) == pytest.approx(-20, abs=1.5)
        music, speech = (each[began:] for each in levels_of(office))
        assert np.mean(music > -3) > 0.8 and speech.sum() < levels_of(hall).speech.sum() / 2
    assert yinjie.here("send", "--group", "building", "好").stdout == "hall: finished\noffice: finished\n"
    refused = yinjie.here("send", "--all", "--sound", "bell")
    assert (refused.exit_code, refused.stderr.count("rejected: there is no sound")) == (1, 2)
