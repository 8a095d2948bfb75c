"""Webhooks, with payloads in the shapes that Alertmanager 0.25 and Grafana 11 send."""

import json
import socket
import tomllib
from urllib.parse import quote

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
        ("alerts", '{"alerts": ' + "[" * 300 + "]" * 300 + "}", 400, "nested too deeply"),
        ("alerts", {"alerts": [1] * 1001}, 400, "limit is 1000"),
        ("door", {"floor": 1}, 400, "no text or number at 'room'"),
        ("door", b" " * 200_000, 413, "131072"),
    ]:
        reply = service.request(f"/api/hook/{name}", body)
        assert (reply.status, cause in reply.json["reason"]) == (status, True), reply.json


def heard(service, *payloads):
    for alerts in payloads:
        assert service.request("/api/hook/alerts", grafana(*alerts)).status in (200, 202)
    return [text for _, text in service.queued()]


def test_an_alarm_that_comes_back_is_the_last_thing_heard(paused):
    fires, resolves = [alert("Disk")], [alert("Disk", "resolved")]
    texts = heard(paused(read_aloud=RULES), fires, fires, resolves, resolves, fires)
    assert texts == ["告警：Disk", "已恢复：Disk", "告警：Disk"]


def test_instances_are_one_alarm_until_the_last_has_resolved(paused):
    firing, resolved = alert("Disk", summary="磁盘满"), alert("Disk", "resolved", summary="磁盘满")
    service = paused(read_aloud=RULES)
    assert heard(service, [firing] * 3, [resolved, firing, resolved]) == ["告警：磁盘满"]
    assert heard(service, [resolved] * 3) == ["告警：磁盘满", "已恢复：磁盘满"]


@pytest.mark.parametrize("name", ["DatasourceNoData", "DatasourceError"])
def test_a_failed_query_is_not_the_alarm(paused, name):
    payloads = [[alert(name, status, summary="机房着火")] for status in ("firing", "resolved")]
    for (each,) in payloads:
        each["labels"]["rulename"] = "温度"
    assert heard(paused(read_aloud=RULES), *payloads) == ["监控数据中断：温度", "监控数据恢复：温度"]


def test_a_get_needs_its_secret_and_no_token(paused):
    recipe = example("senders.md", "Old queue systems: HTTP GET").replace("SECRET", secret := "0123456789abcdef")
    rules = [
        *tomllib.loads(recipe)["read_aloud"],
        {"hook": "plain", "get_secret": secret.upper()},
        {"hook": "bell", "get_secret": secret, "template": "", "sound": "chime"},
        {"hook": "closed"},
    ]
    service = paused(read_aloud=rules, monitor={"token": TOKEN})
    for path, options, status in [
        ("call?ticket=1&window=2", {}, 401),
        (f"call/{secret[:-1]}?ticket=1&window=2", {}, 404),
        (f"plain/{secret}?text=a", {}, 404),
        (f"closed/{secret}?text=a", {}, 404),
        (f"call/{secret}?ticket=1&window=2", {"Origin": "http://example.org"}, 403),
        (f"call/{secret}?ticket=1&window=2", {"method": "HEAD"}, 401),
        (f"call/{secret}?ticket=1", {}, 400),
        (f"plain/{secret.upper()}", {}, 400),
        (f"plain/{secret.upper()}?text=a&charset=latin9", {}, 400),
    ]:
        assert service.request(f"/api/hook/{path}", **options).status == status, path
    assert service.queued() == []
    for path in [
        f"call/{secret}?ticket=A15&window=3",
        *(f"plain/{secret.upper()}?text={quote('郑伟', encoding=encoding)}&_=1" for encoding in ("utf-8", "gbk")),
        f"plain/{secret.upper()}?text={quote('3楼', encoding='gbk')}&charset=GB2312",
        f"bell/{secret}",
    ]:
        assert service.request(f"/api/hook/{path}").status == 202, path
    assert [text for _, text in service.queued()] == ["请A15号到3号窗口", "郑伟", "郑伟", "3楼", ""]
    with socket.create_connection(("127.0.0.1", service.port)) as link:
        link.sendall(f"GET /api/hook/plain/{secret.upper()}?text=请进 HTTP/1.0\r\n\r\n".encode("gbk"))
        assert b" 202 " in link.recv(100)
    assert service.queued()[-1][1] == "请进"


def test_a_late_piece_gets_400(paused):
    service = paused()
    assert service.request("/api/say", {"id": "a", "text": "一", "more": True}).status == 202
    service.request("/api/control", {"command": "cancel", "id": "a"})
    reply = service.request("/api/say", {"id": "a", "text": "二"})
    assert (reply.status, reply.json["state"], "cancelled" in reply.json["reason"]) == (400, "rejected", True)
