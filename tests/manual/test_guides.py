"""The guides, the Python snippets and the example scripts, run as they are printed."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from benchmarks.harness import PATIENCE, Client, end, until
from support.integrations import published
from support.paths import ROOT
from support.sound import loud_seconds, recording
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio, write_wav

GUIDES = ROOT / "docs/guides"


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


class Terminals(ExitStack):
    """Types commands in an empty folder that has the examples, on a machine with no sound card."""

    def __init__(self, folder, sound):
        super().__init__()
        (folder / "examples").symlink_to(ROOT / "examples")
        env = os.environ | sound.env | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        self._folder, self._options = folder, {"cwd": folder, "env": env, "encoding": "utf-8"}
        self._service = self.client = None

    def run(self, commands):
        done = subprocess.run(["bash", "-ec", commands], capture_output=True, timeout=PATIENCE, **self._options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, command, greeting):
        """Gives the process, once it has greeted, and its log."""
        log = self._folder / "log"
        log.unlink(missing_ok=True)
        with log.open("w") as file:
            process = subprocess.Popen(["bash", "-c", f"exec {command}"], stdout=file, stderr=file, **self._options)
        self.callback(end, process)
        until(lambda: greeting in log.read_text() or process.poll() is not None, greeting)
        assert process.poll() is None, log.read_text()
        return process, log

    def serve(self, command):
        if self._service:
            self.client.close()
            self._service.terminate()
            assert self._service.wait(PATIENCE) == 0
        self._service, _ = self.start(command, "Yinjie is ready")
        self.client = self.enter_context(closing(Client(1883)))
        self.client.expect("status", state="online")

    def publish(self, command):
        self.client.send(*published(command))

    def wait_to_hear(self, pattern):
        def sentences():
            return [event["text"] for event in self.client.events("speech", state="sentence")]

        until(lambda: any(re.fullmatch(pattern, text) for text in sentences()), pattern)


@pytest.fixture
def terminals(tmp_path, sound, installed):
    with Terminals(tmp_path, sound) as opened:
        yield opened


def steps(guide):
    """Its blocks of code, after the one that installs."""
    install, *rest = (code for _, code in blocks(GUIDES / f"{guide}.md"))
    assert install == "scripts/setup\nsource .venv/bin/activate\n"
    return rest


@pytest.mark.parametrize("guide", ["read-aloud", "kiosk", "syllables"])
def test_both_languages_have_the_same_code(guide):
    assert blocks(GUIDES / f"{guide}.zh.md") == blocks(GUIDES / f"{guide}.md")


@pytest.mark.own_network
def test_read_aloud(terminals, tmp_path):
    run, send, urgent, analyze, settings, run_again, call = steps("read-aloud")
    terminals.serve(run)
    assert re.fullmatch(r'finished\n\{.*"accepted".*\}\s*', terminals.run(send))
    terminals.publish(urgent)
    terminals.wait_to_hear("请立即撤离")
    assert "shàn" in terminals.run(analyze)
    (tmp_path / "settings.toml").write_text(settings, encoding="utf-8")
    terminals.serve(run_again)
    terminals.publish(call)
    terminals.wait_to_hear("请15号到三号诊室")


@pytest.mark.own_network
def test_kiosk(terminals, tmp_path):
    try_sheet, run_sheet, phrases, typed, run, script, button = steps("kiosk")
    answer, question, picked = re.findall("reply: (.*)", terminals.run(try_sheet))
    assert ("卫生间" in answer, question[:4], picked.startswith("您是想问")) == (True, "您是想问", False)
    assert run_sheet == "yinjie run --config my-kiosk/settings.toml\n", "which tests/e2e/test_enquiries.py runs"
    (tmp_path / "phrases.toml").write_text(phrases, encoding="utf-8")
    assert re.findall("reply: (.*)", terminals.run(typed)) == ["去十二楼，对吗？", "请乘左边的电梯。"]
    terminals.serve(run)
    terminals.start(script, "Waiting")
    terminals.run(button)
    terminals.wait_to_hear(r"现在是\d\d:\d\d。")


def has_every_syllable(text):
    """Of 请到三号窗口, in order."""
    wanted = ["qing", "dao", "san", "hao", "chuang", "kou"]
    return [word for word in re.findall("[a-z]+", text) if word in wanted][-6:] == wanted


def test_syllables(terminals, tmp_path):
    listen, align, run = steps("syllables")
    assert terminals.run(listen)
    assert has_every_syllable((tmp_path / "heard.TextGrid").read_text(encoding="utf-8"))
    assert "窗" in terminals.run(align)
    assert len((tmp_path / "pitch.csv").read_text(encoding="utf-8-sig").splitlines()) > 40
    assert run == steps("read-aloud")[0], "which that guide's test runs"


def test_the_python_snippets(tmp_path, monkeypatch, capsys, installed):
    monkeypatch.chdir(tmp_path)
    pages = ("README.md", "README.zh.md", "docs/python.md")
    speak, in_chinese, listen = (
        code for page in pages for language, code in blocks(ROOT / page) if language == "python"
    )
    assert speak == in_chinese
    exec(speak, {})
    assert loud_seconds(read_audio("speech.wav"), RATE) > 0.5
    exec(listen, {})
    assert has_every_syllable(capsys.readouterr().out)


def test_speak_to_file(terminals, tmp_path):
    terminals.run("python examples/speak_to_file.py 你好。请到3号窗口。 speech.wav")
    assert loud_seconds(read_audio(tmp_path / "speech.wav"), RATE) > 1


def test_listen_to_microphone(terminals, sound, tmp_path):
    sound.start()
    write_wav(tmp_path / "talk.wav", recording("zhong1", "guo2", "ren2", "min2"), RATE)
    script, log = terminals.start("python examples/listen_to_microphone.py", "Listening")
    sound.talk(tmp_path / "talk.wav")
    until(lambda: "guo2" in log.read_text(), "the syllables")
    script.send_signal(signal.SIGINT)
    assert script.wait(PATIENCE) == 0
