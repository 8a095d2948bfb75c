"""Home Assistant's MQTT discovery. The entities use the site's own topics, so nothing is relayed here."""

import hashlib
import importlib.metadata
import re
from collections.abc import Iterator

from yinjied.config.integrations import HomeAssistantSettings
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection

_LONGEST_STATE = 255


def announce(connection: Connection, site: str, settings: HomeAssistantSettings) -> None:
    """Publish the entities now, after every break in the connection, and whenever Home Assistant starts."""
    for packet in _configurations(site, settings):
        connection.send(packet)

    def greet(packet: Packet) -> None:
        if packet.payload == b"online" and not packet.retain:
            connection.repeat_retained()

    connection.route(f"{settings.discovery_prefix}/status", greet, catch_up=False)


def node_id(site: str) -> str:
    """The site in the characters that discovery allows. A digest keeps two Chinese names apart."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "", site)
    return site if plain == site else f"{plain or 'site'}-{hashlib.sha256(site.encode()).hexdigest()[:8]}"


def _configurations(site: str, settings: HomeAssistantSettings) -> Iterator[Packet]:
    node, version = node_id(site), importlib.metadata.version("yinjie")
    shared = {
        "device": {
            "identifiers": [f"yinjie_{node}"],
            "name": settings.name or f"Yinjie {site}",
            "model": "Yinjie",
            "sw_version": version,
        },
        "origin": {"name": "Yinjie", "sw_version": version},
        "qos": 1,
    }
    availability = {"availability_topic": topic(site, "status"), "availability_template": "{{ value_json.state }}"}
    for (component, name), own in _entities(site).items():
        ids = {"unique_id": f"yinjie_{node}_{name}", "default_entity_id": f"{component}.yinjie_{_slug(node)}_{name}"}
        # The site is a level of its own, so that a broker's ACL can keep each site to its own entities.
        where = f"{settings.discovery_prefix}/{component}/{node}/yinjie_{name}/config"
        # To come back from `unavailable` is a change of state, on which an automation would obey the last phrase again.
        lasting = own.get("state_topic") == topic(site, "heard/phrase")
        yield Packet.of_json(where, own | ids | shared | ({} if lasting else availability), retain=True)


def _slug(node: str) -> str:
    return "_".join(re.findall("[a-z0-9]+", node.lower())) or "site"


def _entities(site: str) -> dict[tuple[str, str], dict[str, object]]:
    control = {"command_topic": topic(site, "control")}

    def showing(part: str, value: str) -> dict[str, object]:
        # An offline status has no parts, and None is how Home Assistant is told that a state is unknown.
        template = "{% set part = value_json.get('" + part + "') %}{{ (" + value + ") if part else None }}"
        return {"state_topic": topic(site, "status"), "value_template": template}

    return {
        ("notify", "say"): {
            "name": "Say",
            "command_topic": topic(site, "say"),
            "command_template": "{{ {'text': value} | tojson }}",
        },
        ("number", "volume"): {
            "name": "Volume",
            "icon": "mdi:volume-high",
            "min": 0,
            "max": 100,
            "mode": "slider",
            "unit_of_measurement": "%",
            "command_template": "{{ {'command': 'volume', 'volume': value / 100} | tojson }}",
            **control,
            **showing("speaker", "(part.volume * 100) | round | int"),
        },
        ("switch", "mute"): {
            "name": "Mute microphone",
            "icon": "mdi:microphone-off",
            "payload_on": "mute",
            "payload_off": "unmute",
            **control,
            **showing("microphone", "'mute' if part.muted else 'unmute'"),
        },
        ("button", "stop"): {"name": "Stop", "icon": "mdi:stop", "payload_press": "stop", **control},
        ("sensor", "last_phrase"): {
            "name": "Last phrase",
            "icon": "mdi:account-voice",
            "state_topic": topic(site, "heard/phrase"),
            "value_template": "{{ value_json.text[:" + str(_LONGEST_STATE) + "] }}",
            "json_attributes_topic": topic(site, "heard/phrase"),
            # The time makes a repeated phrase an update. With force_update, any message to the entity would be one.
            "json_attributes_template": "{{ dict(value_json, heard_at=now().isoformat()) | tojson }}",
        },
        ("event", "phrase"): {
            "name": "Phrase",
            "icon": "mdi:account-voice",
            "state_topic": topic(site, "heard/phrase"),
            "event_types": ["phrase"],
            "value_template": "{{ dict(value_json, event_type='phrase') | tojson }}",
        },
        ("binary_sensor", "speaking"): {
            "name": "Speaking",
            "icon": "mdi:bullhorn",
            **showing("queue", "'ON' if part.speaking and not part.paused else 'OFF'"),
        },
    }
