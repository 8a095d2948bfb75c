"""Where the monitor is served, and who is let in."""

import os
import re
import socket
import ssl
import subprocess
from contextlib import ExitStack
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import pytest

from benchmarks.harness import PATIENCE, Process, end, free_port
from support.web import TOKEN
from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.config.monitor import MonitorSettings
from yinjied.messages.events import Progress
from yinjied.web import server

KIOSK = "http://localhost:3000"


def fetch(url, tls=None):
    with build_opener(ProxyHandler({}), HTTPSHandler(context=tls)).open(url, timeout=PATIENCE) as response:
        return response.read().decode()


def test_run_serves_on_loopback_and_loads_the_server_only_when_visited(renderer, tmp_path):
    settings = tmp_path / "settings.toml"
    settings.write_text(f"mqtt.local_port = {free_port()}\naudio.input = 'none'\naudio.output = 'none'\n")
    env = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    run = Process(["run", "--config", settings, "--state-dir", tmp_path], env, tmp_path / "log")
    try:
        url = re.search(r"The monitor is at (http://127\.0\.0\.1:\d+/)", run.expect("The monitor is at").output)[1]
        assert "aiohttp" not in run.output
        assert "<title>Yinjie</title>" in fetch(url)
        assert "aiohttp" in run.output
        assert run.terminate() == 0
        assert "Traceback" not in run.output
    finally:
        end(run.process)


def test_a_taken_port_stops_the_service_only_if_it_was_named(serve, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        monkeypatch.setattr("yinjied.web.port.DEFAULT_ADDRESS", address)
        assert serve(monitor={"address": None}).request("/healthz").status == 200
        with pytest.raises(YinjieError, match=f"{address}: Address already in use"):
            serve(monitor={"address": address})
    assert serve(monitor={"address": "none"}).url is None


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"address": "0.0.0.0:8410"}, "needs a token"),
        ({"address": "[::]:8410"}, "needs a token"),
        ({"allowed_hosts": ["kiosk.example.org"]}, "needs a token"),
        ({"allowed_origins": ["null"]}, "needs a token"),
        ({"token": "short"}, "16 to 256"),
        ({"token": ""}, "16 to 256"),
        ({"token_file": "/no/such/token"}, "/no/such/token"),
        ({"address": "8410"}, "HOST:PORT"),
        ({"address": "localhost:99999"}, "HOST:PORT"),
        ({"allowed_origins": ["*"]}, "a scheme, a host"),
        ({"allowed_origins": [f"{KIOSK}/index.html"]}, "a scheme, a host"),
    ],
)
def test_unsafe_or_mistaken_settings_are_refused(values, cause):
    with pytest.raises(YinjieError, match=cause):
        validated(MonitorSettings, values).read_token()


def test_the_token_comes_from_a_file_or_from_systemd(tmp_path, monkeypatch):
    (tmp_path / "monitor-token").write_text(f"{TOKEN}\r\n", encoding="utf-16")
    assert validated(MonitorSettings, {"token_file": "monitor-token"}, tmp_path).read_token() == TOKEN
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert MonitorSettings(address="0.0.0.0:8410").read_token() == TOKEN


def test_without_a_token_only_loopback_names_are_answered(serve):
    service = serve()
    for host in ("localhost:9000", "127.0.0.1", "[::1]:8410"):
        assert service.request("/metrics", Host=host).status == 200
    for host in ("example.org", "localhost.example.org:8410", "127.0.0.1.example.org", "192.0.2.1", ""):
        assert service.request("/metrics", Host=host).status == 403


def test_other_origins_may_only_speak_and_only_if_allowed(serve):
    service = serve(monitor={"allowed_origins": ["HTTP://Localhost:3000/"]})
    for origin in ("http://example.org", "http://localhost:3001", "null"):
        reply = service.request("/api/say", "好", Origin=origin)
        assert (reply.status, reply.headers["Access-Control-Allow-Origin"]) == (403, None)
    assert service.of_type(Progress) == []
    assert service.request("/page/socket", Origin=KIOSK).status == 403
    assert service.request("/metrics", Origin=KIOSK).status == 403
    for body, method, status in [(None, "OPTIONS", 204), ("好", "POST", 202), ("", "POST", 400)]:
        reply = service.request("/api/say", body, method, Origin=KIOSK)
        assert (reply.status, reply.headers["Access-Control-Allow-Origin"]) == (status, KIOSK)


def test_a_token_guards_all_but_the_page_and_the_bare_health(serve):
    service = serve(monitor={"token": TOKEN, "allowed_hosts": ["kiosk.example.org"]})
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    routes = dict.fromkeys(["/metrics", "/page/socket", "/page/admission"])
    routes |= dict.fromkeys(["/api/say", "/api/control", "/page/reading", "/page/export"], "stop")
    for path, body in routes.items():
        assert service.request(path, body).status == 401
        assert service.request(path, body, Authorization=f"Bearer {TOKEN[:-1]}é").status == 401
    assert service.request("/api/say", "好", **bearer).status == 202
    assert "frame-ancestors 'none'" in service.request("/").headers["Content-Security-Policy"]
    assert service.request("/healthz").json == {"state": "ok"}
    assert "parts" in service.request("/healthz", **bearer).json
    hosts = {"kiosk.example.org": 200, "192.0.2.1:8410": 200, "example.org": 403}
    assert {host: service.request("/metrics", Host=host, **bearer).status for host in hosts} == hosts


def test_https(serve, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    options = "-x509 -newkey ed25519 -nodes -subj /CN=kiosk -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", "req", *options.split(), "-keyout", key, "-out", certificate], check=True)
    service = serve(monitor={"certificate": certificate, "key": key})
    assert service.url.startswith("https://")
    assert '"ok"' in fetch(f"{service.url}healthz", ssl.create_default_context(cafile=certificate))
    with pytest.raises(YinjieError, match="PEM certificate"):
        serve(monitor={"certificate": key})


def test_connections_are_bounded_and_silent_or_garbled_ones_are_closed(serve, monkeypatch):
    monkeypatch.setattr(server, "MAX_CONNECTIONS", 2)
    service = serve()
    with ExitStack() as stack:

        def connect():
            return stack.enter_context(socket.create_connection(("127.0.0.1", service.port), PATIENCE))

        held = [connect(), connect()]
        for connection in held:
            connection.sendall(b"GET /page/admission HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert b" 204 " in connection.recv(1000)
        assert connect().recv(1) == b""
        monkeypatch.setattr(server, "MAX_CONNECTIONS", 10)
        for connection in held:
            connection.sendall(b"\x16\x03 not HTTP\r\n\r\n")
            assert b" 400 " in connection.recv(1000)
        monkeypatch.setattr(server, "IDLE_SECONDS", 0.05)
        silent = connect()
        silent.settimeout(20)
        assert silent.recv(1) == b""
