"""The desk in a running core: its routes, its counts, and a chat endpoint."""

import json
import queue
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.harness import PATIENCE, until
from support.answers import CSV
from support.dialogue import saying
from support.web import TOKEN
from yinjie.listen.events import Phrase, Unknown, Utterance
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.understand.answers.enquiries import CHAT_OPENING, SORRY
from yinjied.messages.events import Progress

OFF_TOPIC = "怎么去火星"


@pytest.fixture
def desk(serve, tmp_path):
    def start(monitor=(), audio=(), sheet=CSV, **answers):
        (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
        listen = {"answers": str(tmp_path / "sheet.csv")}
        return serve(
            listen=listen, answers={"meaning": "none", **answers}, monitor=monitor, audio=audio, state_dir=str(tmp_path)
        )

    return start


def hear(service, *texts):
    """Gives the last turn."""
    for text in texts:
        before = len(service.of_type(Phrase | Unknown))
        assert service.request("/api/control", {"command": "hear", "text": text}).status == 204
        turns = until(lambda before=before: service.of_type(Phrase | Unknown)[before:], text)
    return turns[0]


def test_turns_are_counted_and_no_words_are_kept_unless_the_owner_asks(desk, tmp_path):
    service = desk()
    hear(service, "他昨天没来上班", "厕所在哪", "票", "是的", "票", "都不是", OFF_TOPIC)
    page = service.request("/page/clerk").json
    assert (page["groups"], page["days"][0]["questions"], page["days"][0]["share"]) == ([], 4, 0.5)
    metrics = service.request("/metrics").body.decode().splitlines()
    for count in ("answered_total 1", "suggested_total 2", "picked_total 1", "unanswered_total 1"):
        assert f"yinjie_questions_{count}" in metrics
    assert "yinjie_talk_ignored_total 1" in metrics
    assert not any("火星".encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_the_clerk_sees_the_commonest_first_with_what_visitors_picked_and_no_talk(desk):
    service = desk(keep_days=7)
    picked = hear(service, "取款机在哪", "他昨天没来上班", "哪里有提款机", "取款机在哪", "票", "第二个")
    first, second = service.request("/page/clerk").json["groups"]
    assert first["wordings"] == [{"text": "取款机在哪", "times": 2}, {"text": "哪里有提款机", "times": 1}]
    assert (second["rows"][0]["intent"], second["rows"][0]["picked"]) == (picked.intent, True)
    assert '1,"取款机在哪",2,' in service.request("/page/clerk/questions.csv").body.decode()

    assert service.request("/page/clerk/try", {"text": "厕所在哪"}).json["outcome"] == "answer"
    assert service.request("/page/clerk/dismiss", {"texts": ["票"]}).status == 204
    added = service.request("/page/clerk/add", {"texts": ["取款机在哪", "哪里有提款机"], "answer": "在门口。"})
    page = service.request("/page/clerk").json
    assert (added.status, page["groups"], page["rows"], page["days"][0]["questions"]) == (200, [], 5, 4)
    assert hear(service, "请问ATM在哪").reply == "在门口。"


def test_all_but_the_pages_own_files_needs_the_token(desk):
    service = desk(monitor={"token": TOKEN})
    assert [service.request(path).status for path in ("/kiosk/", "/clerk/", "/clerk/clerk.js")] == [200] * 3
    for path in ("/page/kiosk", "/page/clerk", "/page/clerk/rows", "/page/clerk/questions.csv"):
        assert (service.request(path).status, service.request(path, Authorization=f"Bearer {TOKEN}").status) == (
            401,
            200,
        )
    assert service.request("/page/clerk/add", {"texts": ["甲"], "answer": "乙"}).status == 401
    assert service.request("/kiosk/pictures/sheet.csv").status == 404


def test_a_tap_picks_between_rows_with_one_wording(desk):
    service = desk(sheet=CSV + "A05,卫生间在哪里,在二楼。\n")
    assert "row 2 (卫生间在哪里) and row 6" in service.request("/page/clerk").json["warnings"][0]
    assert len(hear(service, "卫生间在哪里").suggestions) == 2
    assert service.request("/page/kiosk/ask", {"intent": "A05", "text": "别的问题"}).status == 409
    service.request("/page/kiosk/ask", {"intent": "A05", "text": "卫生间在哪里"})
    assert until(lambda: service.of_type(Phrase), "the answer")[0].reply == "在二楼。"


def test_the_screen_shows_the_words_heard_and_then_forgets_them(desk, tmp_path):
    write_wav(tmp_path / "talk.wav", saying("ting2 che1 duo1 shao3 qian2 0.6"), RATE)
    service = desk(audio={"input": str(tmp_path / "talk.wav")})
    service.begin()
    until(lambda: service.of_type(Utterance), "the utterance")
    screen = service.request("/page/kiosk").json
    assert screen["turn"]["heard"].startswith("停车")
    assert (screen["turn"]["text"], screen["common"][0]["intent"]) == ("每小时四元。", "A04")
    service.desk.turn.began -= 60
    assert service.request("/page/kiosk").json["turn"] is None


class Endpoint(ThreadingHTTPServer):
    """Streams the pieces that a test puts in `pieces`, until None. A number is a status to answer with."""

    def __init__(self):
        self.pieces, self.requests, self.left = queue.Queue(), [], threading.Event()
        super().__init__(("127.0.0.1", 0), Streaming)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"

    def send(self, *pieces):
        for piece in pieces:
            self.pieces.put(piece)


class Streaming(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append((self.path, self.headers["Authorization"], body))
        piece = self.server.pieces.get(timeout=PATIENCE)
        self.send_response(piece if isinstance(piece, int) else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        while isinstance(piece, str):
            self.wfile.write(f"data: {json.dumps({'choices': [{'delta': {'content': piece}}]})}\n\n".encode())
            piece = self.server.pieces.get(timeout=PATIENCE)
        if piece is ...:  # wait for the client to hang up
            self.rfile.read()
            self.server.left.set()

    def log_message(self, *_):
        pass


@pytest.fixture
def endpoint():
    with Endpoint() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def spoken(service):
    return "".join(event.sentence.text for event in service.of_type(Progress) if event.sentence)


def shown(service):
    return service.request("/page/kiosk").json["turn"]["text"]


def test_a_chat_reply_is_spoken_as_it_streams_until_the_next_turn(desk, endpoint, tmp_path):
    (tmp_path / "key").write_text("secret\n")
    service = desk(chat_url=endpoint.url, chat_key_file=str(tmp_path / "key"))
    assert hear(service, "厕所在哪", "他昨天没来上班", "票", "都不是").reply == CHAT_OPENING
    endpoint.send("<thi", "nk>想一想</think>**很", "贵**。<break time='9s'/>还有", ...)
    until(lambda: "很贵。" in spoken(service), "the first sentence")
    ((path, key, body),) = endpoint.requests
    assert (path, key, body["messages"][1]["content"]) == ("/v1/chat/completions", "Bearer secret", "票")
    assert "请到售票处购买。" in body["messages"][0]["content"]
    assert shown(service) == "很贵。还有"
    hear(service, "停车多少钱")
    assert endpoint.left.wait(PATIENCE)
    until(lambda: "四元" in spoken(service), "the next answer")
    assert "还有" not in spoken(service)


def test_a_chat_reply_is_cut_at_its_limit(desk, endpoint):
    service = desk(chat_url=endpoint.url, chat_max_characters=10)
    endpoint.send("一二三四五六七", "八九十多余的话", ...)
    hear(service, OFF_TOPIC)
    assert endpoint.left.wait(PATIENCE)
    assert (shown(service), service.of_type(Phrase)) == ("一二三四五六七八九十", [])


@pytest.mark.parametrize(
    ("pieces", "cause"), [([307], "answered 307"), (["", None], "no text"), (["", ...], "more than")]
)
def test_a_chat_endpoint_that_fails_is_named_and_the_visitor_is_told(desk, endpoint, pieces, cause):
    service = desk(chat_url=endpoint.url, chat_timeout_seconds=0.2 if ... in pieces else 60)
    endpoint.send(*pieces)
    hear(service, OFF_TOPIC)
    until(lambda: shown(service) == SORRY, "the apology")
    assert cause in service.core.hub.status.parts["chat"].detail
    assert len(endpoint.requests) <= 1
