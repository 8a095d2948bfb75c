"""Fixtures for tests that need a broker, a sound server or the `yinjie` command."""

import os
import subprocess

import pytest
from click.testing import CliRunner

from benchmarks.harness import PATIENCE, YINJIE, Client, Mosquitto, Process, Sound, end
from yinjied.cli import main
from yinjied.config.settings import Settings
from yinjied.core.core import Models


@pytest.fixture
def broker(tmp_path):
    """Mosquitto, not yet started."""
    mosquitto = Mosquitto(tmp_path)
    yield mosquitto
    mosquitto.stop()


@pytest.fixture
def sound():
    """PulseAudio, not yet started."""
    server = Sound()
    yield server
    server.close()


@pytest.fixture
def connect(broker):
    """Makes clients of whatever listens on the broker's port."""
    clients = []
    yield lambda: (clients.append(Client(broker.port)), clients[-1])[1]
    for client in clients:
        client.close()


class Yinjie:
    """Runs the command in a home of its own, whose settings point only at the test's broker port and sound server."""

    def __init__(self, folder, port, sound):
        self.settings = folder / "config/yinjie/settings.toml"
        self.state = folder / "state/yinjie/default"
        self.env = {**os.environ, **sound.env}
        self.env |= {"XDG_CONFIG_HOME": str(folder / "config"), "XDG_STATE_HOME": str(folder / "state")}
        self.started = []
        self._folder = folder
        self._port = port
        self.settings.parent.mkdir(parents=True)
        self.configure()

    def configure(self, *lines):
        # The long buffer is for loaded machines.
        usual = f"mqtt.local_port = {self._port}", "audio.buffer_seconds = 0.2", "monitor.address = 'none'"
        self.settings.write_text("\n".join([*usual, *lines]))

    def __call__(self, *words):
        command = [*YINJIE, *map(str, words)]
        return subprocess.run(command, env=self.env, capture_output=True, encoding="utf-8", timeout=PATIENCE)

    def here(self, *words):
        """In this process, which is much sooner done, for a command that leaves signals and devices alone."""
        return CliRunner().invoke(main, list(map(str, words)), env=self.env, catch_exceptions=False)

    def start(self, *words):
        self.started.append(Process(words, self.env, self._folder / f"{len(self.started)}.log"))
        return self.started[-1]

    def serve(self, *words):
        return self.start("run", *words).expect("Yinjie is ready")


@pytest.fixture(scope="session")
def installed():
    """The default voice and profile, built here so that no test's patience is spent on them."""
    assert Models.load(Settings()).problems == []


@pytest.fixture
def yinjie(tmp_path, broker, sound, installed):
    runner = Yinjie(tmp_path, broker.port, sound)
    yield runner
    for started in runner.started:
        end(started.process)
        print(started.output)
    assert not any("Traceback" in started.output for started in runner.started)
