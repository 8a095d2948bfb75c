"""The outbox, against Mosquitto."""

import asyncio

from service.harness import until
from yinjied.mqtt import outbox as module
from yinjied.mqtt.address import Address
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection
from yinjied.mqtt.outbox import Keep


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
    assert connection.health.facts == {"dropped": 3, "outages": 0}
