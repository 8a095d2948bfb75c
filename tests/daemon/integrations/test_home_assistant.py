"""The test plays Home Assistant: it knows only what discovery tells it."""

import json
import re
from datetime import datetime

from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from benchmarks.harness import until
from support.integrations import example, running
from yinjie.listen.events import Phrase
from yinjied.integrations.home_assistant import node_id

SETTINGS = example("integrations.md", "Home Assistant")
JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
JINJA.globals["now"] = datetime.now


class Home:
    def __init__(self, client):
        self.client = client
        until(lambda: len(self.entities) == 7, "seven entities")

    @property
    def entities(self):
        configs = self.client.received("homeassistant/+/+/+/config")
        return {config["default_entity_id"].partition(".")[0]: config for config in configs}

    def states(self, kind, topic="state_topic", template="value_template"):
        entity = self.entities[kind]
        return [JINJA.from_string(entity[template]).render(value_json=s) for s in self.client.received(entity[topic])]

    def expect(self, kind, state, *keys):
        until(lambda: self.states(kind, *keys)[-1:] == [state], f"the {kind} to be {state}")

    def command(self, kind, value):
        entity = self.entities[kind]
        payload = JINJA.from_string(entity.get("command_template", "{{ value }}")).render(value=value)
        self.client.send(entity["command_topic"], payload)


def test_every_entity_works_through_its_own_configuration(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    with running(SETTINGS, tmp_path, broker) as core:
        home = Home(client)
        entities = home.entities
        assert {entity["device"]["name"] for entity in entities.values()} == {"大厅"}
        assert len({entity["unique_id"] for entity in entities.values()}) == 7
        assert entities["notify"]["default_entity_id"] in example("integrations.md", "Home Assistant", "yaml")
        home.expect("notify", "online", "availability_topic", "availability_template")

        for percent in (0, 35.0):
            home.command("number", percent)
            home.expect("number", str(int(percent)))
        for payload, muted in (("payload_on", True), ("payload_off", False)):
            home.command("switch", entities["switch"][payload])
            home.expect("switch", entities["switch"][payload])
            client.expect_health("microphone", muted=muted)

        home.expect("binary_sensor", "OFF")
        home.command("notify", '{"门"}开了。' * 200)
        home.expect("binary_sensor", "ON")
        assert client.expect("speech", state="sentence")["text"] == '{"门"}开了。'
        home.command("button", entities["button"]["payload_press"])
        client.expect("speech", state="cancelled")
        home.expect("binary_sensor", "OFF")

        core.post(Phrase("开" * 300, "open", 0.9))
        home.expect("sensor", "开" * 255)
        (event,) = map(json.loads, home.states("event"))
        assert event["event_type"] in entities["event"]["event_types"]
        assert (event["intent"], event["slots"], event["confidence"]) == ("open", {}, 0.9)
        attributes = "json_attributes_topic", "json_attributes_template"
        assert home.states("sensor", *attributes) != home.states("sensor", *attributes), "a repeat is an update"
        for kind in ("sensor", "event"):
            topics = {value for key, value in entities[kind].items() if key.endswith("_topic")}
            assert topics == {"yinjie/default/heard/phrase"}, "nothing but a phrase may change it"
    home.expect("notify", "offline", "availability_topic", "availability_template")
    assert [home.states(kind)[-1] for kind in ("number", "switch", "binary_sensor")] == ["None"] * 3


def test_it_announces_again_when_either_restarts(broker, connect, installed, tmp_path):
    broker.start()
    with running(SETTINGS, tmp_path, broker):
        client = connect()
        Home(client)
        before = len(client.received("homeassistant/+/+/+/config"))
        client.send("homeassistant/status", "online")
        until(lambda: len(client.received("homeassistant/+/+/+/config")) >= before + 7, "a second announcement")
        broker.stop()
        broker.start()
        Home(connect()).expect("number", "100")


def test_chinese_sites_get_ids_that_discovery_allows_and_that_differ():
    nodes = [node_id(site) for site in ("一楼", "二楼", "a.b", "ab", "A区", "A座")]
    assert all(re.fullmatch(r"[a-zA-Z0-9_-]+", node) for node in nodes)
    assert len(set(nodes)) == len(nodes)
    assert node_id("lobby-2") == "lobby-2", "the ACL finds a site by its name"
