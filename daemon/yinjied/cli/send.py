"""`yinjie send`."""

import asyncio
from pathlib import Path
from typing import Any, get_args

import click

from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.cli.options import setting_keys, site_options
from yinjied.cli.streams import read_input
from yinjied.config.settings import Settings, load_settings
from yinjied.config.types import Priority
from yinjied.messages.commands import Say
from yinjied.messages.events import FinalState
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import BrokerError, Packet, connect

_STATUS_SECONDS = 3.0
_ACCEPT_SECONDS = 10.0


@click.command()
@click.argument("text", nargs=-1, required=True)
@site_options
@click.option("--priority", type=click.Choice(get_args(Priority)), help="An urgent message interrupts.")
@click.option("--voice", metavar="NAME", help="A voice that the service has.")
@click.option("--rate", type=float, help="Speed, as a factor.")
@click.option("--ssml", is_flag=True, help="Read TEXT as SSML.")
@click.option("--no-wait", is_flag=True, help="Return once the message is accepted.")
def command(
    text: tuple[str, ...], config: Path | None, site: str | None, broker: str | None, no_wait: bool, **fields: object
) -> None:
    """Send TEXT (- for standard input) to a running service, and wait until it has been spoken."""
    settings = load_settings(config, setting_keys({"site": site, "broker": broker}))
    fields["text"] = read_input("-") if text == ("-",) else " ".join(text)
    message = validated(Say, {key: value for key, value in fields.items() if value is not None})
    try:
        asyncio.run(_send(settings, message, "accepted" if no_wait else "finished"))
    except BrokerError as error:
        raise YinjieError(f"{error}; is `yinjie run` running?") from error


async def _send(settings: Settings, message: Say, goal: str) -> None:
    site = settings.site
    topics = [topic(site, "status"), topic(site, "speech")]
    online, answered = asyncio.Event(), asyncio.Event()
    outcome: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()

    def receive(packet: Packet) -> None:
        event = packet.json_object()
        state = event.get("state")
        if outcome.done() or packet.topic not in topics:
            return
        if state == "online":
            speaker = event.get("speaker", {})
            if not online.is_set() and speaker.get("state") in ("degraded", "failed"):
                click.echo(f"Note: {speaker.get('detail')}", err=True)
            online.set()
        elif state == "offline" and online.is_set():
            kept = "; it keeps the message for its next start" if answered.is_set() else ""
            outcome.set_result(f"the service went offline{kept}")
        elif event.get("id") == message.id:
            answered.set()
            if event.get("unread"):
                click.echo(f"Not read: {' '.join(event['unread'])}", err=True)
            if state == goal or state in get_args(FinalState):
                outcome.set_result(None if state == goal else f"{state}: {event.get('reason')}")

    async with connect(settings.mqtt.address, receive) as session:
        await session.subscribe(topics)
        await _await(online, _STATUS_SECONDS, f"the site {site!r} is not online at {settings.mqtt.address}")
        await session.publish(Packet.of_json(topic(site, "say"), message.model_dump(exclude_defaults=True)))
        await _await(answered, _ACCEPT_SECONDS, f"the site {site!r} does not answer")
        lost = asyncio.create_task(session.until_lost())
        either: list[asyncio.Future[Any]] = [outcome, lost]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if not outcome.done():
            lost.result()
        lost.cancel()
        await asyncio.gather(lost, return_exceptions=True)
    if failure := outcome.result():
        raise YinjieError(failure)
    click.echo(goal)


async def _await(event: asyncio.Event, seconds: float, complaint: str) -> None:
    try:
        await asyncio.wait_for(event.wait(), seconds)
    except TimeoutError:
        raise YinjieError(f"{complaint}; start it with `yinjie run`, or name another with --site") from None
