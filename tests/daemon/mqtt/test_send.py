"""`yinjie send` to groups, by lines, and across a restart, against Mosquitto."""

import os
import pty
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from benchmarks.harness import PATIENCE, free_port, until
from support.integrations import example, running


@pytest.fixture
def client(broker, connect, installed):
    broker.start()
    return connect()


@pytest.fixture
def shell(broker):
    """Starts a command line in which `yinjie send` goes to the test's broker."""

    def stop(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def start(line):
        line = line.replace("yinjie send", f"{sys.executable} -m yinjied send --broker {broker.url}")
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = stack.enter_context(subprocess.Popen(line, shell=True, bufsize=0, start_new_session=True, **pipes))
        stack.callback(stop, process)
        return process

    with ExitStack() as stack:
        yield start


def spoken(client):
    return [event["text"] for event in client.events("speech", state="sentence")]


def test_lines_from_a_tcp_port_a_serial_port_and_a_pipe(broker, client, shell, tmp_path):
    tcp, serial = example("senders.md", "Old queue systems: TCP and serial ports", "sh").splitlines()
    port, (device, terminal) = free_port(), pty.openpty()

    def call(data):
        with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)) as link:
            return link.send(data)

    with (
        running("", tmp_path, broker) as core,
        os.fdopen(device, "wb", 0) as wire,
        os.fdopen(terminal, "rb") as far_end,
    ):
        client.publish("control", "pause")
        client.settle()
        shell(tcp.replace("9100", str(port)))
        shell(serial.replace("/dev/ttyUSB0", os.ttyname(far_end.fileno())))
        piped = shell("yinjie send --lines --no-wait --priority low -")
        until(lambda: call("一\r\n请二号".encode("gbk")), "socat")
        until(lambda: len(client.events("speech", state="accepted")) == 2, "a line with no end")
        wire.write("3楼\r".encode("gbk"))
        _, errors = piped.communicate('{bad\n{"sound": "chime"}\n四\n'.encode(), PATIENCE)
        until(lambda: len(client.events("speech", state="accepted")) == 5, "every line")
        waiting = [(message.text, message.sound) for message in core.player.waiting]
    assert waiting == [("一", None), ("请二号", None), ("3楼", "chime"), ("", "chime"), ("四", None)]
    assert (piped.returncode, errors.decode().startswith("Error: message 1: ")) == (1, True)


def test_a_stream_goes_on_after_a_restart_of_the_service_and_the_broker(broker, client, connect, shell, tmp_path):
    settings = "speech.piece_timeout_seconds = 90"
    (tmp_path / "sender.toml").write_text(settings)
    with running(settings, tmp_path, broker):
        sender = shell(f"yinjie send --stream --id a --config {tmp_path}/sender.toml -")
        sender.stdin.write("一".encode())
        client.expect("speech", id="a", state="accepted")
    broker.stop()
    sender.stdin.write("二".encode())
    broker.start()
    client = connect()
    with running(settings, tmp_path, broker):
        assert sender.communicate("三".encode(), PATIENCE) == (b"finished\n", b"")
        client.expect("speech", id="a", state="finished")
        assert spoken(client) == ["一二三"]


def test_a_late_piece_is_refused_on_the_error_topic(broker, client, tmp_path):
    with running("", tmp_path, broker):
        client.publish("say", {"id": "a", "text": "一", "more": True})
        client.publish("control", "stop")
        client.publish("say", {"id": "a", "text": "二"})
        assert "cancelled" in client.expect("error", id="a")["reason"]
        client.settle()
    assert client.states("a") == ["accepted", "cancelled"]
