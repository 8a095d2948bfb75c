"""The event stream, the screen's pages, and a dialogue by touch."""

import http.client
import json
import socket
import time
from contextlib import closing

import pytest

from benchmarks.harness import PATIENCE, until
from support.paths import ROOT
from support.web import TOKEN
from yinjied.messages.events import Progress
from yinjied.web import event_stream

KIOSK = ROOT / "examples/kiosk"


class Stream:
    def __init__(self, service, **headers):
        self._connection = http.client.HTTPConnection("127.0.0.1", service.port, timeout=PATIENCE)
        self._connection.request("GET", "/api/events", headers=headers)
        self.response = self._connection.getresponse()

    def close(self):
        self.response.close()
        self._connection.close()

    def next(self, *names, **fields):
        """The next event that is on one of these topics and has these fields."""
        deadline = time.monotonic() + PATIENCE  # the heartbeat keeps the socket from timing out
        for line in self.response:
            assert time.monotonic() < deadline, f"no {names} with {fields} came"
            event = json.loads(line.removeprefix(b"data:")) if line.startswith(b"data:") else {"topic": ""}
            if event["topic"].removeprefix("yinjie/default/") in names and fields.items() <= event.items():
                return event
        pytest.fail(f"the stream ended before {names}")


def test_a_question_is_asked_and_answered_with_no_microphone(serve):
    service = serve(listen={"phrases": KIOSK / "phrases.toml"})
    with closing(Stream(service)) as stream:
        assert stream.response.headers["Content-Type"] == "text/event-stream"
        assert stream.next("status")["state"] == "online" and stream.next("heard/state")["state"] == "asleep"
        service.request("/api/say", {"text": "要吗？", "expect": ["yes", "no"]})
        stream.next("speech", state="started")
        stream.next("speech", state="finished")
        assert stream.next("heard/state")["intents"] == ["yes", "no"]
        service.request("/api/control", {"command": "hear", "text": "不用了"})
        assert stream.next("heard/phrase")["intent"] == "no" and stream.next("heard/state")["state"] == "awake"
        service.request("/api/control", {"command": "listen", "expect": ["yes"], "seconds": 0.1})
        assert [stream.next("heard/state")["state"] for _ in range(2)] == ["expecting", "asleep"]
    for path, body in (("control", {"command": "listen"}), ("say", {"text": "要吗"})):
        refused = service.request(f"/api/{path}", body | {"expect": ["maybe"]})
        assert (refused.status, refused.json["reason"]) == (400, "there is no intent 'maybe' in the phrases file")


def test_with_no_phrases_there_is_no_dialogue(serve):
    refused = serve().request("/api/control", "listen")
    assert (refused.status, refused.json["reason"]) == (400, "listen needs phrases, and listen.phrases names none")


def test_the_stream_needs_the_token_and_a_listed_origin(serve):
    origin, bearer = "http://localhost:3000", {"Authorization": f"Bearer {TOKEN}"}
    service = serve(monitor={"token": TOKEN, "allowed_origins": [origin]})
    assert service.request("/api/events").status == 401
    assert service.request("/api/events", Origin="http://localhost:3001", **bearer).status == 403
    with closing(Stream(service, Origin=origin, **bearer)) as stream:
        assert stream.response.headers["Access-Control-Allow-Origin"] == origin and stream.next("status")


def test_a_reader_that_stops_loses_its_place_and_holds_nobody_up(serve, monkeypatch):
    monkeypatch.setattr(event_stream, "MAX_READERS", 2)
    service = serve()
    with socket.create_connection(("127.0.0.1", service.port)) as stalled, closing(Stream(service)) as reader:
        stalled.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert stalled.recv(12).endswith(b"200") and service.request("/api/events").status == 429
        for n in range(40):
            service.call(service.core.hub.publish, Progress(str(n), "cancelled", "x" * 500_000))
            assert reader.next("speech")["id"] == str(n)

        def admitted():
            with closing(Stream(service)) as another:
                return another.response.status == 200

        until(admitted, "the stalled reader's place")


def test_the_screen_serves_its_pages_and_nothing_else(serve, tmp_path):
    (folder := tmp_path / "screen").mkdir()
    for path in (folder / "index.html", folder / "settings.toml", tmp_path / "other.html"):
        path.write_text(path.name)
    service = serve(monitor={"screen": folder, "token": TOKEN})
    assert service.request("/screen/").body == b"index.html"
    assert service.request("/screen").headers["Location"] == "screen/"
    for name in ("settings.toml", "%2e%2e/other.html", "missing.html"):
        assert service.request(f"/screen/{name}").status == 404
