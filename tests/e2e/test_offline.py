"""Neither the service, nor a command, nor the library tries to reach anything that its owner did not name."""

import os
import re
import shlex
import subprocess
import sys
import time

import pytest

from benchmarks.harness import PATIENCE, YINJIE, until
from support.paths import ROOT
from support.sound import recording
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav

# ONNX Runtime's first report is due about ten seconds after it loads.
WATCH_SECONDS = 15
OWN_PORTS = {1883, 8410, 10200}
SETTINGS = f"""
audio = {{ input = "in.wav", output = "out.wav" }}
listen.phrases = "{ROOT}/examples/kiosk/phrases.toml"
home_assistant.enabled = true
wyoming.enabled = true
hermes.enabled = true
barge_in.enabled = true
"""
LIBRARY = """
import sys, numpy
from yinjie.listen import Listener
Listener().feed(numpy.random.default_rng(0).normal(0, 0.1, 16000).astype("float32"))
print("library is ready", flush=True)
sys.stdin.read()
"""


def destinations(trace):
    """The address and port of every connection and datagram in strace's output."""
    found = re.findall(r'sin6?_port=htons\((\d+)\)[^"]*"([^"]+)"', trace)
    return {(address, int(port)) for port, address in found}


def test_the_trace_is_read_for_both_kinds_of_address():
    trace = """7 connect(3, {sa_family=AF_INET, sin_port=htons(53), sin_addr=inet_addr("192.0.2.3")}, 16) = -1
    7 sendto(4, ""..., 9, 0, {sa_family=AF_INET6, sin6_port=htons(443), inet_pton(AF_INET6, "2001:db8::1", &a)}, 28)"""
    assert destinations(trace) == {("192.0.2.3", 53), ("2001:db8::1", 443)}


@pytest.mark.own_network
def test_nothing_is_contacted_and_no_device_id_is_kept(installed, tmp_path):
    write_wav(tmp_path / "in.wav", recording("ni3", "hao3"), RATE)
    (tmp_path / "settings.toml").write_text(SETTINGS)
    # Nothing that would keep a library quiet is handed down.
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "XDG_DATA_HOME": os.environ["XDG_DATA_HOME"]}
    yinjie, log = shlex.join(YINJIE), tmp_path / "log"
    script = f"""
        set -e
        {yinjie} run --config settings.toml & service=$!
        trap 'kill $service; wait' EXIT
        {yinjie} listen in.wav
        {yinjie} align in.wav 你好
        {yinjie} say 你好 -o said.wav
        {shlex.join([sys.executable, "-c", LIBRARY])}
        {yinjie} send 你好
    """
    watch = ["strace", "-f", "--seccomp-bpf", "-s0", "-e", "trace=connect,sendto,sendmsg,sendmmsg", "-o", "trace"]
    with log.open("wb") as file:
        options = {"cwd": tmp_path, "env": environment, "stdin": subprocess.PIPE, "stdout": file, "stderr": file}
        process = subprocess.Popen([*watch, "bash", "-c", script], **options)
    try:
        until(lambda: log.read_text().count(" is ready") == 2 or process.poll() is not None, "both to load")
        time.sleep(WATCH_SECONDS)
    finally:
        process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and "finished" in log.read_text(), log.read_text()
    reached = destinations((tmp_path / "trace").read_text())
    assert ("127.0.0.1", 1883) in reached, "the watcher sees the embedded broker's clients"
    assert reached <= {("127.0.0.1", port) for port in OWN_PORTS}
    assert [path for path in tmp_path.glob(".*/**/*") if path.is_file() and "yinjie" not in path.parts] == []
