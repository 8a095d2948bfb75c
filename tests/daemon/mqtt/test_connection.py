"""The connection and its outbox, against real brokers."""

import asyncio
from functools import partial

from benchmarks.harness import PATIENCE, free_port, until
from support.scripted_broker import scripted_broker
from yinjied.config.broker import Address
from yinjied.mqtt import client as mqtt
from yinjied.mqtt import connection as connection_module
from yinjied.mqtt import outbox as module
from yinjied.mqtt import publisher
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection
from yinjied.mqtt.embedded import embedded_broker
from yinjied.mqtt.outbox import Keep, Outbox, Publication


async def test_the_outbox_is_bounded_and_keeps_what_matters_until_the_broker_is_there(broker, connect, monkeypatch):
    monkeypatch.setattr(module, "OUTBOX_LIMIT", 5)
    monkeypatch.setattr(module, "BACKLOG_LIMIT", 2)
    connection = Connection(Address.parse(broker.url), lambda health: None)
    keeps = [Keep.ALWAYS, Keep.IF_LIVE, Keep.IF_ROOM, Keep.IF_ROOM, *[Keep.ALWAYS] * 4]
    for number, keep in enumerate(keeps):
        connection.send(Packet.of_json("yinjie/default/speech", {"n": number}), keep)
        connection.send(Packet.of_json("yinjie/default/status", {"n": number}, retain=True))
    broker.start()
    client = connect()
    connection.start()
    await asyncio.to_thread(until, lambda: client.events("speech", n=7), "the last packet")
    await connection.close()
    assert [event["n"] for event in client.events("speech")] == [2, 4, 5, 6, 7]
    assert client.events("status") == [{"n": 7}]
    assert connection.health.facts == {"dropped": 3, "outages": 0, "mqtt5": False}


async def echoes(address, *filters):
    """What a connection with these routes to one handler receives of its own two packets."""
    packets = asyncio.Queue()
    connection = Connection(address, lambda health: None, identifier="test")
    for topic_filter in filters:
        connection.route(topic_filter, packets.put_nowait)
    connection.send(Packet("a/b", b"first"), once=True)
    connection.send(Packet("a/b", b"last"))
    connection.start()
    async with asyncio.timeout(PATIENCE):
        received = [await packets.get() for _ in range(2)]
    await connection.close()
    assert connection.health.facts["outages"] == 0
    return [packet.payload for packet in received]


async def test_overlapping_subscriptions_bring_a_packet_once_even_those_of_an_earlier_run(broker):
    broker.start()
    for filters in (["a/#", "a/b", "+/b"], ["a/+"]):
        assert await echoes(Address.parse(broker.url), *filters) == [b"first", b"last"]


async def test_a_broker_without_mqtt_5_will_do(monkeypatch):
    monkeypatch.setattr(connection_module, "_MQTT5_PATIENCE_SECONDS", 0.2)
    address = Address("127.0.0.1", free_port())
    async with embedded_broker(address):
        assert await echoes(address, "a/b") == [b"first", b"last"]


def test_refusals_wait_for_all_but_what_is_about_the_same_message():
    outbox = Outbox()
    for name, keep in [("a", Keep.REFUSAL), ("b", Keep.REFUSAL), ("c", Keep.ALWAYS), ("b", Keep.ALWAYS)]:
        outbox.add(Publication(Packet(name, b""), keep, about=name))
    sent = []
    while outbox:
        publication = outbox.next_publications(with_refusals=True)[0]
        outbox.delivered(publication)
        sent.append((publication.about, publication.keep))
    assert sent == [("c", Keep.ALWAYS), ("b", Keep.REFUSAL), ("b", Keep.ALWAYS), ("a", Keep.REFUSAL)]


async def test_a_packet_that_the_broker_forbids_is_not_called_delivered(broker, connect, tmp_path):
    (tmp_path / "acl").write_text("topic read #\ntopic write yinjie/default/speech\n")
    broker.start(config=f"user root\nlistener {broker.port} 127.0.0.1\nallow_anonymous true\nacl_file {tmp_path}/acl\n")
    client, delivered, reports = connect(), [], []
    connection = Connection(Address.parse(broker.url), reports.append, identifier="test")
    for name in ("forbidden", "speech"):
        connection.send(Packet.of_json(f"yinjie/default/{name}", {}), delivered=partial(delivered.append, name))
    connection.start()
    await asyncio.to_thread(until, lambda: delivered and client.events("speech"), "the packet that is allowed")
    await connection.close()
    assert delivered == ["speech"]
    assert (reports[-1].state, connection.health.facts["dropped"]) == ("degraded", 1)
    assert "yinjie/default/forbidden: Not authorized" in reports[-1].detail


async def test_a_packet_that_is_over_the_quota_is_sent_again(monkeypatch):
    monkeypatch.setattr(publisher, "_QUOTA_WAITS_SECONDS", (0.01, 0.01))
    with scripted_broker(acknowledgements=[0x97, 0x97, 0x10]) as url:
        connection, delivered = Connection(Address.parse(url), lambda _: None, identifier="test"), asyncio.Event()
        connection.send(Packet("a/b", b""), delivered=delivered.set)
        connection.start()
        await asyncio.wait_for(delivered.wait(), PATIENCE)
        await connection.close()
    assert (connection.health.state, connection.health.facts["dropped"]) == ("ok", 0)


async def test_the_embedded_broker_gives_a_client_only_the_retained_messages_that_it_asked_for():
    address, got = Address("127.0.0.1", free_port()), asyncio.Queue()
    async with embedded_broker(address), mqtt.connect(address, lambda packet: None) as other:
        for topic in ("unwanted", "wanted"):
            await other.publish(Packet(topic, b"1", retain=True))
        await other.subscribe(["#"])
        async with mqtt.connect(address, got.put_nowait) as newcomer:
            await newcomer.subscribe(["wanted"])
            assert (await asyncio.wait_for(got.get(), PATIENCE)).topic == "wanted"
