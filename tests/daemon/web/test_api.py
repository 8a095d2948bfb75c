"""The routes for other programs."""

from concurrent.futures import ThreadPoolExecutor

from prometheus_client.parser import text_string_to_metric_families

from yinjie.listen.events import Phrase
from yinjied.messages.commands import MAX_PAYLOAD_BYTES
from yinjied.messages.events import Health


def test_say_takes_text_or_json_and_can_wait_for_the_end(serve):
    service = serve()
    accepted = service.request("/api/say", "好".encode("gb18030"))
    assert (accepted.status, accepted.json["state"]) == (202, "accepted")
    ended = service.request("/api/say?wait=true", {"text": "一", "id": 7})
    assert (ended.status, ended.json) == (200, {"id": "7", "state": "finished", "reason": None})
    assert service.request("/api/say", {"text": "一", "id": 7}).json["state"] == "repeat"
    assert [event.id for event in service.expect_state("finished")] == [accepted.json["id"], "7"]
    assert service.request("/api/say?wait=true", {"text": "<speak", "ssml": True}).json["state"] == "failed"


def test_a_stop_answers_whoever_waits_and_keeps_the_message(serve):
    service = serve()
    service.request("/api/control", "pause")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(service.request, "/api/say?wait=true", {"text": "一", "id": "kept"})
        service.expect_state("accepted")
        service.stop()
    assert (waiting.result().status, waiting.result().json["state"]) == (202, "accepted")
    assert serve().expect_state("finished")[0].id == "kept"


def test_refusals_name_their_cause(serve):
    service = serve(speech={"queue_limit": 1})
    oversize = b"a" * (MAX_PAYLOAD_BYTES + 1)
    for path, body, status, cause in [
        ("/api/say", b"", 400, "empty"),
        ("/api/say", '{"text": "好"', 400, "not valid JSON"),
        ("/api/say", {"text": "好", "prority": "low"}, 400, "did you mean 'priority'"),
        ("/api/say", {"text": "好", "voice": "../voice"}, 400, "no voice"),
        ("/api/say", oversize, 413, str(MAX_PAYLOAD_BYTES)),
        ("/api/say", iter([oversize, b"a"]), 413, str(MAX_PAYLOAD_BYTES)),
        ("/api/say?wait=soon", "好", 400, "true or false"),
        ("/api/say", None, 405, "Not Allowed"),
        ("/api/control", "louder", 400, "command"),
        ("/page/reading", "好" * 501, 400, "500 characters"),
        ("/page/export", b"{}\n\0\0", 400, "labels"),
        ("/static/..%2Fguard.py", None, 404, "Not Found"),
    ]:
        reply = service.request(path, body)
        assert (reply.status, cause in reply.json["reason"]) == (status, True), reply.json
    assert service.request("/api/control", "pause").status == 204
    assert [service.request("/api/say", "好").status for _ in range(2)] == [202, 429]


def test_health_follows_the_worst_part(serve):
    service = serve()
    for state, status in [("ok", 200), ("degraded", 200), ("failed", 503)]:
        service.call(service.core.hub.report, "broker", Health(state))
        reply = service.request("/healthz")
        assert (reply.status, reply.json["state"], reply.json["parts"]["broker"]["state"]) == (status, state, state)


def test_metrics_count_from_before_the_first_visit(serve):
    service = serve(site="大厅")
    service.call(service.core.hub.publish, Phrase("你好", 'a "b"\\\n', 0.9))
    service.request("/api/say?wait=true", "一")
    service.request("/api/say", "")
    families = text_string_to_metric_families(service.request("/metrics").body.decode())
    samples = [sample for family in families for sample in family.samples]
    values = {(sample.name.removeprefix("yinjie_"), *sample.labels.values()): sample.value for sample in samples}
    assert all(sample.name.startswith("yinjie_") for sample in samples)
    assert [sample.labels["site"] for sample in samples if sample.name == "yinjie_info"] == ["大厅"]
    assert values["phrases_total", 'a "b"\\\n'] == 1
    assert [values["messages_total", state] for state in ("accepted", "finished", "rejected", "failed")] == [1, 1, 1, 0]
    assert values["message_wait_seconds_bucket", "+Inf"] == values["message_wait_seconds_count",] == 1
    assert (values["part_state", "speaker", "off"], values["part_state", "speaker", "ok"]) == (1, 0)
    assert (values["speaker_volume_ratio",], values["queue_limit_messages",], values["speaking",]) == (1, 100, 0)
