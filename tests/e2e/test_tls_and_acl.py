"""The files of examples/fleet and the settings of the manual, against Mosquitto."""

import asyncio
import re
import shutil
import ssl
import subprocess
from dataclasses import replace

import pytest

from benchmarks.harness import PATIENCE, Client, Mosquitto, free_port, until
from support.integrations import example, settings_of
from support.paths import ROOT
from yinjie.errors import YinjieError
from yinjied.config.broker import Address
from yinjied.mqtt import client
from yinjied.mqtt.client import BrokerError, Packet, connect
from yinjied.mqtt.connection import Connection

EXAMPLE = ROOT / "examples/fleet"
PASSWORD = "p@ss: 密码"


class Fleet:
    def __init__(self, folder):
        self.folder = folder
        self.broker = Mosquitto(folder)
        self.ports = {"8883": self.broker.port, "8884": free_port()}
        (folder / "stranger").mkdir()
        self.run(EXAMPLE / "certify", "broker", "IP:127.0.0.1")
        self.run(EXAMPLE / "certify", "lobby")
        self.run(EXAMPLE / "certify", "lobby", cwd="stranger")
        self.run("openssl", "pkey", "-in", "lobby.key", "-aes128", "-passout", "pass:x", "-out", "locked.key")
        (folder / "passwords").touch()
        for user in ("lobby", "pharmacy", "operator", "homeassistant"):
            self.run("mosquitto_passwd", "-b", "passwords", user, PASSWORD)
        (folder / "password").write_text(f"{PASSWORD}\r\n \r\n", encoding="utf-8-sig")
        shutil.copy(EXAMPLE / "acl", folder)
        config = (EXAMPLE / "mosquitto.conf").read_text().replace("/etc/mosquitto", str(folder))
        config = re.sub(r"listener (\d+)", lambda port: f"listener {self.ports[port[1]]} 127.0.0.1", config)
        # Started by root, Mosquitto would become a user who cannot read the test's folder.
        self.broker.start(config=f"user root\n{config}")

    def run(self, *words, cwd=""):
        subprocess.run(words, cwd=self.folder / cwd, check=True, capture_output=True)

    def text(self, kind):
        text = example("fleet.md", f"A kiosk with a {kind}")
        return re.sub(r"broker\.example:(\d+)", lambda port: f"127.0.0.1:{self.ports[port[1]]}", text)

    def address(self, kind):
        return settings_of(self.text(kind), self.folder).mqtt.address

    def client(self, user):
        return Client(self.broker.port, login=(user, PASSWORD), authority=self.folder / "ca.crt")


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    made = Fleet(tmp_path_factory.mktemp("fleet"))
    yield made
    made.broker.stop()


async def round_trip(address):
    """Whether a long message on the kiosk's own topic comes back whole."""
    packets, packet = asyncio.Queue(), Packet("yinjie/lobby/test", bytes(100_000))
    async with connect(address, packets.put_nowait) as session:
        await session.subscribe([packet.topic])
        await session.publish(packet)
        return await asyncio.wait_for(packets.get(), PATIENCE) == packet


@pytest.mark.parametrize(
    ("kind", "name", "file"), [("password", "password", "password"), ("certificate", "key", "lobby.key")]
)
async def test_a_login_from_a_file_or_from_systemd(fleet, kind, name, file, tmp_path, monkeypatch):
    assert await round_trip(fleet.address(kind))
    unreadable = fleet.text(kind).replace(f'"{file}"', '"for-root-alone"')
    with pytest.raises(BrokerError, match=r"for-root-alone.*No such file"):
        await round_trip(settings_of(unreadable, fleet.folder).mqtt.address)
    shutil.copy(fleet.folder / file, tmp_path / f"mqtt-{name}")
    assert f"LoadCredential=mqtt-{name}:" in example("fleet.md", "systemd credentials", "ini")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert await round_trip(settings_of(unreadable, fleet.folder).mqtt.address)


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("password", {"password": "wrong"}, "Not authorized"),
        ("password", {"username": None}, "set mqtt.username"),
        ("password", {"password_file": "passwords"}, "should hold one line"),
        ("password", {"ca_file": None}, "certificate verify failed.*mqtt.ca_file"),
        ("password", {"ca_file": "stranger/ca.crt"}, "certificate verify failed"),
        ("password", {"host": "localhost"}, "Hostname mismatch.*subjectAltName"),
        ("password", {"ca_file": "acl"}, "PEM was expected"),
        ("certificate", {"key_file": "broker.key"}, "do not belong together"),
        ("certificate", {"key_file": "locked.key"}, "has a passphrase"),
        ("certificate", {"certificate_file": None}, "want a client certificate"),
        ("certificate", {"certificate_file": "stranger/lobby.crt", "key_file": "stranger/lobby.key"}, "want a client"),
        ("password", {"tls": False}, "want mqtts://"),
    ],
)
async def test_a_bad_login_is_refused_with_its_cause(fleet, kind, changes, cause, monkeypatch):
    if cause.startswith("want"):
        monkeypatch.setattr(client, "_TIMEOUT_SECONDS", 0.5)
    changes = {
        key: fleet.folder / value if value and key.endswith("_file") else value for key, value in changes.items()
    }
    with pytest.raises(BrokerError, match=cause) as caught:
        await round_trip(replace(fleet.address(kind), **changes))
    assert PASSWORD not in str(caught.value)


async def test_certificates_that_python_3_13_refuses_get_a_hint(fleet, broker, tmp_path, monkeypatch):
    def strict(**options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    usual = ssl.create_default_context
    monkeypatch.setattr(ssl, "create_default_context", strict)
    assert await round_trip(fleet.address("certificate")), "those of examples/fleet pass"

    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc"
    for line in (
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=authority -keyout ca.key -out ca.crt",
        f"req -new {key} -subj /CN=localhost -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt",
    ):
        fleet.run("openssl", *line.split(), cwd=tmp_path)
    files = f"certfile {tmp_path}/server.crt\nkeyfile {tmp_path}/server.key\n"
    broker.start(config=f"user root\nlistener {broker.port} 127.0.0.1\n{files}")
    with pytest.raises(BrokerError, match=r"Python 3\.13.*keyUsage"):
        await round_trip(Address("localhost", broker.port, tls=True, ca_file=tmp_path / "ca.crt"))


async def test_a_password_that_is_mended_needs_no_restart(fleet, tmp_path):
    (tmp_path / "password").write_text("wrong")
    reports = asyncio.Queue()
    connection = Connection(replace(fleet.address("password"), password_file=tmp_path / "password"), reports.put_nowait)
    connection.start()
    async with asyncio.timeout(PATIENCE):
        assert (await reports.get()).state == "failed"
        shutil.copy(fleet.folder / "password", tmp_path)
        while (await reports.get()).state != "ok":
            pass
    await connection.close()


def test_a_certificate_with_a_plain_broker_is_refused(fleet):
    with pytest.raises(YinjieError, match="write the broker as mqtts://"):
        settings_of(fleet.text("password").replace("mqtts", "mqtt"), fleet.folder)


def test_the_acl_keeps_a_kiosk_to_its_own_topics(fleet, yinjie):
    config = fleet.folder / "lobby.toml"
    config.write_text(f"{fleet.text('certificate')}\n[home_assistant]\nenabled = true")
    clients = operator, pharmacy, home = [fleet.client(user) for user in ("operator", "pharmacy", "homeassistant")]
    try:
        yinjie.serve("--config", config, "--input", "none", "--output", "none", "--monitor", "none")
        until(lambda: len(home.received("homeassistant/+/lobby/+/config")) == 7, "the kiosk's entities")
        for site in ("lobby", "all", "group/ground-floor"):
            pharmacy.publish("say", {"id": "intruder", "text": "好"}, site=site)
        pharmacy.publish("status", {"state": "forged"}, site="lobby", retain=True)
        pharmacy.send("homeassistant/button/lobby/yinjie_stop/config", {"name": "forged"})
        for site in ("lobby", "all", "group/ground-floor"):
            operator.publish("say", {"id": site, "text": "好"}, site=site)
        until(lambda: len(operator.received("yinjie/lobby/speech", state="accepted")) >= 3, "three messages")
        operator.publish("say", {"id": "last"}, site="pharmacy")
        until(lambda: pharmacy.received("yinjie/pharmacy/say") and home.received("#", id="last"), "the last message")

        accepted = operator.received("yinjie/lobby/speech", state="accepted")
        assert [event["id"] for event in accepted] == ["lobby", "all", "group/ground-floor"]
        assert not home.received("#", state="forged") + home.received("#", name="forged")
        assert [message["id"] for message in pharmacy.received("#")] == ["all", "last"]
    finally:
        for user in clients:
            user.close()
