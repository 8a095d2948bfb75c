"""The clinic example, from a voice in the room to the speaker. test_screens.py has its pages."""

import importlib
import re
import shutil
import signal
from datetime import date
from types import SimpleNamespace

from benchmarks.harness import until
from support.clinic import KIOSK, Clinic
from support.dialogue import WAKE, saying
from support.sound import loud_seconds
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav


def test_numbers_and_calls_begin_again_each_day(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(KIOSK)
    module = importlib.import_module("tickets")
    tickets = module.Tickets(tmp_path / "clinic.sqlite")
    for day in (1, 2):
        monkeypatch.setattr(module, "date", SimpleNamespace(today=lambda day=day: date(2030, 1, day)))
        assert tickets.called(4) == tickets.waiting("A") == []
        issued = [tickets.issue(department) for department in ("内科", "外科", "内科")]
        assert [ticket.code for ticket in issued] == ["A101", "B101", "A102"]
        tickets.call(issued[0]._replace(room="1"))


def test_a_whole_visit_by_voice(yinjie, broker, sound, connect, tmp_path, request):
    broker.start()
    sound.start()
    client, kiosk = connect(), shutil.copytree(KIOSK, tmp_path / "kiosk")
    phrases = (KIOSK / "phrases.toml").read_text(encoding="utf-8").replace("window_seconds = 10", "window_seconds = 6")
    (kiosk / "phrases.toml").write_text("intents.other.phrases = ['再见']", encoding="utf-8")
    with (kiosk / "settings.toml").open("a") as settings:
        settings.write("[speech]\nrate = 2\n[audio]\nbuffer_seconds = 0.2\n")
    service = yinjie.serve("--config", kiosk / "settings.toml", "--broker", broker.url, "--monitor", "127.0.0.1:0")

    clinic = Clinic(tmp_path, re.search(r"The monitor is at (\S+)", service.output)[1], kiosk / "settings.toml")
    request.addfinalizer(clinic.stop)

    # The example's phrases come by a reload, and outlast one that fails.
    (kiosk / "phrases.toml").write_text(phrases, encoding="utf-8")
    service.signal(signal.SIGHUP)
    service.expect("reloaded")
    (kiosk / "phrases.toml").write_text("[")
    service.signal(signal.SIGHUP)
    service.expect("the old settings stay in force")

    def received(name, **fields):
        return client.received(f"yinjie/lobby/{name}", **fields)

    def say_and_hear_reply(script):
        finished = len(received("speech", state="finished"))
        write_wav(tmp_path / "visitor.wav", saying(script), RATE)
        sound.talk(tmp_path / "visitor.wav")
        until(lambda: len(received("speech", state="finished")) > finished, f"the reply to {script}")

    until(lambda: clinic.screen()["state"] == "asleep", "the desk")
    with sound.ear(tmp_path / "speaker.raw") as heard:
        for script in (WAKE, "gua4 nei4 ke1", "jin1 tian1 xia4 yu3"):
            say_and_hear_reply(script)
        assert (clinic.screen()["said"], clinic.screen()["choices"]) == ("您要挂内科，确认吗？", ["确认", "取消"])
        say_and_hear_reply("que4 ren4")
        assert loud_seconds(heard(), RATE) > 2
    assert (clinic.screen()["heard"], clinic.screen()["card"][0]) == ("“确认”", "A101")

    until(lambda: received("heard/state")[-1]["state"] == "asleep", "the timeout")
    states = [event["state"] for event in received("heard/state")]
    assert states[states.index("asleep") :] == ["asleep", "awake", "expecting", "awake", "asleep"]
    assert [phrase["intent"] for phrase in received("heard/phrase")] == ["wake", "register_for", "confirm"]
    assert len(received("heard/unknown")) == 1
    spoken = "".join(sentence["text"] for sentence in received("speech", state="sentence"))
    assert spoken == "您好，请讲。您要挂内科，确认吗？对不起，我没听清，请再说一遍。已为您挂内科，您的号码是A101。"
