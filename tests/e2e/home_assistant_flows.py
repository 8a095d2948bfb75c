"""Runs in Home Assistant's own Python: starts it, and does with a running Yinjie what an owner would."""

import array
import asyncio
import io
import json
import logging
import sys
import wave

from homeassistant import auth, bootstrap, config_entries, core, loader, setup
from homeassistant.components import mqtt, stt
from homeassistant.components.tts.helper import get_engine_instance
from homeassistant.helpers import entity_registry

QUESTION = "收费处怎么走"


class Complaints(logging.Handler):
    """Home Assistant only logs a bad discovery payload or template."""

    def __init__(self):
        super().__init__(logging.WARNING)
        self.lines = []

    def emit(self, record):
        if any(word in record.name for word in ("mqtt", "wyoming", "template")):
            self.lines.append(record.getMessage())


async def until(condition):
    async with asyncio.timeout(90):
        while not (result := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    return result


async def use_the_device(hass, port):
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    await hass.config_entries.flow.async_configure(flow["flow_id"], {"broker": "127.0.0.1", "port": port})
    registry = entity_registry.async_get(hass)

    def entities():
        found = {each.domain: each.entity_id for each in registry.entities.values() if each.platform == "mqtt"}
        return found if len(found) == 7 and all(map(hass.states.get, found.values())) else None

    ids = await until(entities)

    async def call(kind, service, **data):
        await hass.services.async_call(kind, service, {"entity_id": ids[kind], **data}, blocking=True)

    async def expect(kind, state):
        await until(lambda: hass.states.get(ids[kind]).state == state)

    await expect("number", "100")
    changes = []
    hass.bus.async_listen("state_changed", core.callback(lambda event: changes.append(event.data["entity_id"])))
    phrase = {"type": "phrase", "text": "去三楼", "intent": "elevator", "slots": {"floor": 3}, "confidence": 0.9}
    for count in (1, 2):
        await mqtt.async_publish(hass, "yinjie/default/heard/phrase", json.dumps(phrase))
        await until(lambda count=count: changes.count(ids["event"]) == count)
        await asyncio.sleep(0.1)
    await expect("sensor", "去三楼")
    for kind in ("sensor", "event"):
        assert hass.states.get(ids[kind]).attributes.items() >= {"intent": "elevator", "slots": {"floor": 3}}.items()

    await call("number", "set_value", value=35)
    await expect("number", "35")
    for state in ("on", "off"):
        await call("switch", f"turn_{state}")
        await expect("switch", state)
    await call("notify", "send_message", message='"门"开了。' * 200)
    await expect("binary_sensor", "on")
    await call("button", "press")
    await expect("binary_sensor", "off")
    await mqtt.async_publish(hass, "yinjie/default/status", '{"state": "offline"}')
    await expect("switch", "unavailable")
    await mqtt.async_publish(hass, "yinjie/default/control", "mute")
    await expect("switch", "on")
    assert (changes.count(ids["sensor"]), changes.count(ids["event"])) == (2, 2), "one change for each phrase"


async def use_the_server(hass):
    (flow,) = await until(
        lambda: [each for each in hass.config_entries.flow.async_progress_by_handler("wyoming") if "step_id" in each]
    )
    assert flow["context"]["source"] == "zeroconf"
    await hass.config_entries.flow.async_configure(flow["flow_id"], {})
    (speaking,) = await until(lambda: hass.states.async_entity_ids("tts"))
    (hearing,) = await until(lambda: hass.states.async_entity_ids("stt"))
    kind, data = await get_engine_instance(hass, speaking).async_get_tts_audio(QUESTION, "zh-CN", {"voice": "default"})
    with wave.open(io.BytesIO(data)) as file:
        assert (kind, file.getframerate()) == ("wav", 24_000)
        pcm = memoryview(file.readframes(file.getnframes())).cast("h")
    at_16_khz = array.array(
        "h", (each for at in range(0, len(pcm) - 2, 3) for each in (pcm[at], (pcm[at + 1] + pcm[at + 2]) // 2))
    )

    async def stream():
        yield at_16_khz.tobytes()

    form = stt.SpeechMetadata("zh-CN", "wav", "pcm", 16, 16_000, 1)
    heard = await stt.async_get_speech_to_text_entity(hass, hearing).async_process_audio_stream(form, stream())
    assert heard.text == QUESTION, heard


async def main(folder, port):
    logging.basicConfig(level=logging.WARNING)
    logging.getLogger().addHandler(complaints := Complaints())
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    try:
        hass.config_entries = config_entries.ConfigEntries(hass, {})
        await bootstrap.async_load_base_functionality(hass)
        hass.auth = await auth.auth_manager_from_config(hass, [], [])
        for name in ("homeassistant", "zeroconf"):
            assert await setup.async_setup_component(hass, name, {})
        await hass.async_start()
        await use_the_device(hass, port)
        await use_the_server(hass)
        assert not complaints.lines, complaints.lines
    finally:
        await hass.async_stop(force=True)
    print("done")


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2])))
