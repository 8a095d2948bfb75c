"""`yinjie watch`."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from yinjied.cli.options import setting_keys, site_options
from yinjied.cli.statuses import printable, troubles
from yinjied.cli.streams import print_json
from yinjied.config.settings import Settings, load_settings
from yinjied.messages.events import Health
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection

_TOPICS = ("status", "speech", "error", "heard/+")


@click.command()
@site_options
@click.option("--json", "as_json", is_flag=True, help="Print every event as JSON Lines, with its topic.")
def command(config: Path | None, as_json: bool, **flags: object) -> None:
    """Show what a running service hears and says, until Ctrl-C."""
    with suppress(KeyboardInterrupt):
        asyncio.run(_Watcher(as_json).run(load_settings(config, setting_keys(flags))))


class _Watcher:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._broker: str | None = None
        self._status: str | None = None
        self._reader_gone = asyncio.Event()

    async def run(self, settings: Settings) -> None:
        connection = Connection(settings.mqtt.address, self._show_broker)
        for name in _TOPICS:
            connection.route(topic(settings.site, name), self._show)
        tasks = [connection.start(), asyncio.create_task(self._reader_gone.wait())]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            await connection.close()

    def _show_broker(self, health: Health) -> None:
        if health.detail != self._broker:
            click.echo(f"Watching {health.detail}" if health.state == "ok" else f"Waiting: {health.detail}", err=True)
        self._broker = health.detail

    def _show(self, packet: Packet) -> None:
        event, name = packet.json_object(), packet.topic.split("/", 2)[2]
        try:
            if self._as_json:
                print_json({"topic": packet.topic, **event})
            elif line := self._describe(name, event):
                click.echo(f"{time.strftime('%H:%M:%S')} {printable(line)}".encode())
        except BrokenPipeError:
            self._reader_gone.set()

    def _describe(self, name: str, event: dict[str, Any]) -> str | None:
        match name, event:
            case "heard/syllable", {"pinyin": pinyin, "tone": tone}:
                return f"syllable  {pinyin}{tone}"
            case "heard/utterance", {"syllables": syllables}:
                return "heard     " + " ".join(f"{syllable['pinyin']}{syllable['tone']}" for syllable in syllables)
            case "heard/phrase", {"text": text, "intent": intent, "slots": slots}:
                return f"phrase    {text} {intent or ''} {slots or ''}".rstrip()
            case "heard/unknown", {"text": text}:
                return f"unknown   {text or ''}".rstrip()
            case "heard/state", {"state": state, "intents": intents}:
                return f"{state:9} {' '.join(intents)}".rstrip()
            case "speech", {"state": "sentence", "text": text, "unread": unread}:
                return f"saying    {text.strip()}" + (f"  (not read: {' '.join(unread)})" if unread else "")
            case "speech", {"id": message_id, "state": state, "reason": reason}:
                return f"{state:9} {message_id}" + (f": {reason}" if reason else "")
            case "error", {"reason": reason}:
                return f"error     {reason}"
            case "status", {"state": state}:
                # Counters change the status all the time, and are of no interest here.
                line, shown = f"status    {'; '.join([state, *troubles(event)])}", self._status
                self._status = line
                return None if line == shown else line
        return None
