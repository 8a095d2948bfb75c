"""/api/say and /api/control as curl and HTML forms use them."""

import subprocess

from benchmarks.harness import PATIENCE
from support.integrations import example
from support.paths import ROOT

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def waiting(service):
    return service.call(lambda: list(service.core.player.waiting))


def test_the_recipe_of_the_manual(serve, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    service = serve()
    service.request("/api/control?command=pause", b"")
    recipe = example("senders.md", "Scripts and forms", "sh").replace("8410", str(service.port))
    subprocess.run(["sh", "-ec", recipe], check=True, capture_output=True, timeout=PATIENCE)
    assert [(message.text, message.priority, message.chime) for message in waiting(service)] == [
        ("请到三号窗口", "high", None),
        ("门开了", "normal", True),
        ("电量不足20%", "low", None),
    ]


def test_a_body_that_is_called_a_form_is_one_only_if_it_looks_so(serve):
    service = serve(listen={"phrases": ROOT / "examples/kiosk/phrases.toml"})
    assert service.request("/api/control", "command=pause", **FORM).status == 204
    for query, body, text in [
        ("", "x=5时报警", "x=5时报警"),
        ("", "volume=80 太高", "volume=80 太高"),
        ("", '{"text": "a=1&text=2"}', "a=1&text=2"),
        ("", "text=A&B公司 1+1 占80%&voice=&expect=yes&expect=no", "A&B公司 1+1 占80%"),
        ("", "priority=normal&text=%C3%C5+%BF%AA", "门 开"),
        ("", "%E9%97%A8", "门"),
        ("?text=%E9%97%A8%2B&_=123", "", "门+"),
        ("?priority=urgent", '{"text": "好", "priority": "normal"}', "好"),
    ]:
        assert service.request(f"/api/say{query}", body, **FORM).status == 202
        assert waiting(service)[-1].text == text
    assert waiting(service)[3].expect == ("yes", "no")
    for query, body, headers, cause in [
        ("", "message=%E9%97%A8", FORM, "unknown key 'message'"),
        ("", "text=", FORM, "empty"),
        ("?prority=urgent", "好", {}, "did you mean 'priority'"),
        ("?text=a", "好", {}, "given twice"),
        ("", "--x\r\n\r\n好", {"Content-Type": "multipart/form-data; boundary=x"}, "cut short"),
        ("", "好", {"Content-Type": "multipart/form-data"}, "boundary"),
    ]:
        reply = service.request(f"/api/say{query}", body, **headers)
        assert (reply.status, cause in reply.json["reason"]) == (400, True), reply.json


def test_pieces_are_answered_and_the_last_can_wait_for_the_end(serve):
    service = serve()
    for piece in ("2", "3."):
        reply = service.request("/api/say?id=a&more=true", piece)
        assert (reply.status, reply.json["state"]) == (202, "accepted")
    assert service.request("/api/say?id=a&wait=true", "5度").json["state"] == "finished"
    assert service.expect_state("sentence")[0].sentence.text == "23.5度"
    assert service.request("/api/say?id=a", "").json["state"] == "repeat"
