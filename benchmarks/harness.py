"""Real parts that benchmarks and tests run the service against: Mosquitto, PulseAudio, a client and the process."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
import paho.mqtt.client as paho

from yinjie.signal import RATE

SILENT = ("--input", "none", "--output", "none")
YINJIE = [sys.executable, "-m", "yinjied"]
# Only a failing test waits this long.
PATIENCE = 90
_PORTS = iter(range(20_000, 32_000))
_claims = []
_matches = cache(paho.topic_matches_sub)


def until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def free_port():
    """A port that stays free until it is used, also across a restart of its server and with other tests running.

    It lies below those that Linux hands out by itself, and an abstract socket claims it while this process lives.
    """
    for port in _PORTS:
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0yinjie-port-{port}")
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port
    raise OSError("no port is free")


def end(process):
    if process and process.poll() is None:
        process.kill()
        process.wait()


class Mosquitto:
    def __init__(self, folder):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self._config = folder / "mosquitto.conf"

    def start(self, anonymous=True, config=None):
        usual = f"listener {self.port} 127.0.0.1\nallow_anonymous {str(anonymous).lower()}\nset_tcp_nodelay true\n"
        self._config.write_text(config or usual)
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "Mosquitto is not installed; scripts/test installs it"
        self.process = subprocess.Popen([program, "-c", self._config], stderr=subprocess.DEVNULL)
        until(self._listens, "Mosquitto")

    def stop(self):
        end(self.process)

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class Sound:
    """A private PulseAudio with a `speaker`, and a `room` that the microphone hears. Until started, no sound card."""

    def __init__(self):
        # A socket's path must be short, which pytest's folders are not.
        self._folder = tempfile.TemporaryDirectory(prefix="yinjie-")
        home = Path(self._folder.name)
        # A sound card of the machine's own must stay out of reach.
        (home / "alsa.conf").write_text("pcm.pulse { type pulse }\npcm.default { type pulse }\n")
        self.env = {
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "PULSE_SERVER": f"unix:{home}/pulse/native",
            "PULSE_SINK": "speaker",
            "PULSE_SOURCE": "room.monitor",
            "ALSA_CONFIG_PATH": str(home / "alsa.conf"),
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/no-bus",
        }
        self.process = None

    def start(self):
        modules = ["module-native-protocol-unix auth-anonymous=1"]
        modules += [f"module-null-sink sink_name={name} norewinds=1" for name in ("speaker", "room")]
        options = ["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no"]
        self.process = self._spawn("pulseaudio", *options, "--high-priority=no", *(f"--load={m}" for m in modules))
        until(lambda: self._spawn("pactl", "get-sink-volume", "room").wait() == 0, "PulseAudio")

    def stop(self):
        end(self.process)

    def close(self):
        self.stop()
        self._folder.cleanup()

    def talk(self, path, patience=PATIENCE):
        assert self._spawn("paplay", "-d", "room", path).wait(patience) == 0

    @contextmanager
    def ear(self, path):
        """Gives a function that returns all that has come from the speaker so far, at 16 kHz."""
        options = ["-d", "speaker.monitor", "--format=float32le", f"--rate={RATE}", "--channels=1", "--latency-msec=20"]
        with path.open("wb") as file:
            process = self._spawn("parec", *options, stdout=file)
        try:
            until(lambda: path.stat().st_size, "the recorder")
            yield lambda: np.fromfile(path, np.float32)
        finally:
            end(process)

    def _spawn(self, *words, stdout=subprocess.DEVNULL):
        return subprocess.Popen(words, env=os.environ | self.env, stdout=stdout, stderr=subprocess.DEVNULL)


class Client:
    """Collects all that is published. Unless a topic is given in full, it is one of the site `default`."""

    def __init__(self, port, login=None, authority=None):
        self._seen = []
        subscribed = threading.Event()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda client, data, message: self._seen.append((message.topic, message.payload))
        self._client.on_subscribe = lambda *_: subscribed.set()
        if login:
            self._client.username_pw_set(*login)
            self._client.tls_set(str(authority))
        self._client.connect("127.0.0.1", port)
        # At QoS 1, Mosquitto would drop part of a flood on its way here.
        self._client.subscribe("#", qos=0)
        self._client.loop_start()
        assert subscribed.wait(PATIENCE)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE)

    def publish(self, name, payload, site="default", retain=False):
        self.send(f"yinjie/{site}/{name}", payload, retain)

    def flood(self, name, payloads):
        sent = [self._client.publish(f"yinjie/default/{name}", json.dumps(payload), qos=1) for payload in payloads]
        sent[-1].wait_for_publish(PATIENCE)

    def settle(self):
        """Return once the service has acted on all that was sent so far."""
        mark = {"id": uuid.uuid4().hex}
        self.publish("say", mark)
        self.expect("speech", state="rejected", **mark)

    def received(self, topic_filter, **fields):
        return [event for event in map(json.loads, self.payloads(topic_filter)) if fields.items() <= event.items()]

    def payloads(self, topic_filter):
        return [data for topic, data in list(self._seen) if _matches(topic_filter, topic)]

    def topics(self, topic_filter):
        return [topic for topic, _ in list(self._seen) if _matches(topic_filter, topic)]

    def events(self, name, **fields):
        return self.received(f"yinjie/default/{name}", **fields)

    def expect(self, name, **fields):
        return until(lambda: self.events(name, **fields), f"{name} with {fields}")[0]

    def states(self, message_id):
        return [event["state"] for event in self.events("speech", id=message_id)]

    def expect_health(self, part, **fields):
        """Wait until the latest status says this of a part."""

        def latest():
            health = (self.events("status") or [{}])[-1].get(part, {})
            return fields.items() <= health.items() and health

        return until(latest, f"{part} to be {fields}")


class Process:
    """A `yinjie` command that goes on running."""

    def __init__(self, words, env, log):
        self._log = log
        with log.open("wb") as file:
            self.process = subprocess.Popen([*YINJIE, *map(str, words)], env=env, stdout=file, stderr=file)

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def expect(self, text):
        until(lambda: text in self.output or self.process.poll() is not None, repr(text))
        assert text in self.output
        return self

    def signal(self, number):
        self.process.send_signal(number)

    def terminate(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)
