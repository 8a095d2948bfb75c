"""Webhooks, with payloads in the shapes that Alertmanager 0.25 and Grafana 11 send."""

import json
import tomllib

import pytest

from support.integrations import example
from support.web import TOKEN

RULES = tomllib.loads(example("senders.md", "Alertmanager and Grafana"))["read_aloud"]


def alert(name, status="firing", **annotations):
    return {
        "status": status,
        "labels": {"alertname": name, "instance": "db1:9100", "severity": "critical"},
        "annotations": annotations,
        "startsAt": "2030-01-02T03:04:05.678Z",
        "endsAt": "0001-01-01T00:00:00Z",
        "generatorURL": "http://prometheus.example/graph?g0.expr=up+%3D%3D+0&g0.tab=1",
        "fingerprint": name.encode().hex()[:16],
    }


def alertmanager(*alerts):
    common = {"commonLabels": {"severity": "critical"}, "commonAnnotations": {}, "groupLabels": {}}
    rest = {"externalURL": "http://alerts.example:9093", "version": "4", "groupKey": "{}:{}", "truncatedAlerts": 0}
    return {"receiver": "yinjie", "status": "firing", "alerts": alerts, **common, **rest}


def grafana(*alerts):
    more = {"silenceURL": "", "dashboardURL": "", "panelURL": "", "values": None, "valueString": "[ var='B' value=9 ]"}
    own = {"version": "1", "orgId": 1, "title": "[FIRING:1]", "state": "alerting", "message": "**Firing**\n\nValue: 9"}
    return alertmanager(*(each | more for each in alerts)) | own


@pytest.fixture
def paused(serve):
    def start(**tables):
        service = serve(**tables)
        service.call(service.core.player.pause, True)
        service.queued = lambda: service.call(lambda: [(it.priority, it.text) for it in service.core.player.waiting])
        return service

    return start


@pytest.mark.parametrize(("sender", "method"), [(alertmanager, "POST"), (grafana, "POST"), (grafana, "PUT")])
def test_the_recipe_of_the_manual(paused, sender, method):
    service = paused(read_aloud=RULES, monitor={"token": TOKEN})
    payload = sender(
        alert("Disk", summary="磁盘使用率&gt;90%"), alert("Ping", "resolved"), alert("主机离线", summary="")
    )
    assert service.request("/api/hook/alerts", payload, method).status == 401
    reply = service.request("/api/hook/alerts", payload, method, Authorization=f"Bearer {TOKEN}")
    assert (reply.status, [message["state"] for message in reply.json["messages"]]) == (202, ["accepted"] * 3)
    assert service.queued() == [("high", "告警：磁盘使用率>90%"), ("high", "已恢复：Ping"), ("high", "告警：主机离线")]
    again = service.request("/api/hook/alerts", sender(payload["alerts"][0]), Authorization=f"Bearer {TOKEN}")
    assert (again.status, again.json) == (200, {"messages": []})


def test_what_found_no_room_is_read_when_it_is_sent_again(paused):
    service, payload = paused(read_aloud=RULES, speech={"queue_limit": 1}), alertmanager(alert("甲"), alert("乙"))
    reply = service.request("/api/hook/alerts", payload)
    assert (reply.status, "queue is full" in reply.json["reason"]) == (429, True)
    service.request("/api/control", {"command": "cancel", "id": reply.json["messages"][0]["id"]})
    assert service.request("/api/hook/alerts", payload).status == 202
    assert service.queued() == [("high", "告警：乙")]


def test_an_id_from_the_payload_is_a_repeat_even_after_a_restart(paused):
    rules = [{"hook": "a", "each": "alerts", "id": "{fingerprint}", "template": "{receiver}：{labels.alertname}"}]
    first = paused(read_aloud=rules)
    assert first.request("/api/hook/a", alertmanager(alert("甲"))).status == 202
    assert first.queued() == [("normal", "yinjie：甲")]
    first.stop()
    assert (
        paused(read_aloud=rules).request("/api/hook/a", alertmanager(alert("甲"))).json["messages"][0]["state"]
        == "repeat"
    )


def test_lists_whole_payloads_and_refusals(paused):
    service = paused(read_aloud=[*RULES, {"hook": "名单", "each": "$payload"}, {"hook": "door", "field": "room"}])
    assert service.request("/api/hook/%E5%90%8D%E5%8D%95", json.dumps(["张三", {}, "李四"])).status == 202
    assert service.request("/api/hook/door", {"room": "车库"}).status == 202
    assert [text for _, text in service.queued()] == ["张三", "李四", "车库"]
    for name, body, status, cause in [
        ("nobody", {}, 404, "there are alerts, door, 名单"),
        ("alerts", "<html>", 400, "not JSON"),
        ("alerts", {"alerts": 1}, 400, "no list at 'alerts'"),
        ("alerts", {"alerts": [1] * 1001}, 400, "limit is 1000"),
        ("door", {"floor": 1}, 400, "no text or number at 'room'"),
        ("door", b" " * 200_000, 413, "131072"),
    ]:
        reply = service.request(f"/api/hook/{name}", body)
        assert (reply.status, cause in reply.json["reason"]) == (status, True), reply.json
