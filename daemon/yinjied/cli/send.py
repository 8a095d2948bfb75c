"""`yinjie send`."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, get_args

import click

from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.cli.options import setting_keys, site_options
from yinjied.cli.pieces import PieceReader
from yinjied.cli.streams import read_input
from yinjied.config.settings import Settings, load_settings
from yinjied.config.types import Priority
from yinjied.messages.commands import Say, new_id
from yinjied.messages.events import FinalState
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import BrokerError, Packet, connect

_STATUS_SECONDS = 3.0
_ACCEPT_SECONDS = 10.0

_Publish = Callable[[dict[str, Any]], Awaitable[None]]


@click.command()
@click.argument("text", nargs=-1, required=True)
@site_options
@click.option("--id", metavar="ID", help="The message's id, by which it can be cancelled.")
@click.option("--priority", type=click.Choice(get_args(Priority)), help="An urgent message interrupts.")
@click.option("--voice", metavar="NAME", help="A voice that the service has.")
@click.option("--rate", type=float, help="Speed, as a factor.")
@click.option("--sound", metavar="NAME", help="A sound from the service's settings, to come first.")
@click.option("--repeat", type=int, help="How many times in all to say it.")
@click.option("--ssml", is_flag=True, default=None, help="Read TEXT as SSML.")
@click.option("--stream", is_flag=True, help="With -, speak each sentence as soon as it has been written.")
@click.option("--no-wait", is_flag=True, help="Return once the message is accepted.")
def command(
    text: tuple[str, ...],
    config: Path | None,
    site: str | None,
    broker: str | None,
    stream: bool,
    no_wait: bool,
    **options: object,
) -> None:
    """Send TEXT (- for standard input) to a running service, and wait until it has been spoken."""
    if stream and text != ("-",):
        raise click.UsageError("--stream reads standard input, so give - in place of TEXT")
    settings = load_settings(config, setting_keys({"site": site, "broker": broker}))
    fields = {"id": new_id()} | {key: value for key, value in options.items() if value is not None}
    fields |= {"text": "", "more": True} if stream else {"text": read_input("-") if text == ("-",) else " ".join(text)}
    validated(Say, fields)
    goal = "accepted" if no_wait else "finished"
    try:
        asyncio.run(_send(settings, fields, goal))
    except BrokerError as error:
        if settings.mqtt.broker:
            raise
        raise YinjieError(f"{error}; is `yinjie run` running?") from error
    click.echo(goal)


class _Follower:
    """Follows our messages in a site's events."""

    def __init__(self, site: str, goal: str) -> None:
        self.topics = [topic(site, "status"), topic(site, "speech")]
        self.online, self.answered, self.arrived = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._goal = goal
        self._ids: set[str] = set()
        self._on_their_way: set[str] = set()
        self._failure: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    def follow(self, message_id: str) -> bool:
        """False if it is followed already."""
        if message_id in self._ids:
            return False
        self._ids.add(message_id)
        self._on_their_way.add(message_id)
        self.answered.clear()
        self.arrived.clear()
        return True

    async def until_failed(self) -> None:
        raise YinjieError(await self._failure)

    def receive(self, packet: Packet) -> None:
        event = packet.json_object()
        state, message_id = event.get("state"), str(event.get("id"))
        if self._failure.done() or packet.topic not in self.topics:
            return
        if state == "online":
            speaker = event.get("speaker", {})
            if not self.online.is_set() and speaker.get("state") in ("degraded", "failed"):
                click.echo(f"Note: {speaker.get('detail')}", err=True)
            self.online.set()
        elif state == "offline" and self.online.is_set():
            kept = "; it keeps the message for its next start" if self.answered.is_set() else ""
            self._failure.set_result(f"the service went offline{kept}")
        elif message_id in self._ids:
            self.answered.set()
            if event.get("unread"):
                click.echo(f"Not read: {' '.join(event['unread'])}", err=True)
            if state == self._goal:
                self._on_their_way.discard(message_id)
                if not self._on_their_way:
                    self.arrived.set()
            elif state in get_args(FinalState) and state != "finished":
                self._failure.set_result(f"{state}: {event.get('reason')}")


async def _send(settings: Settings, fields: dict[str, Any], goal: str) -> None:
    site = settings.site
    follower = _Follower(site, goal)
    async with connect(settings.mqtt.address, follower.receive) as session:

        async def publish(payload: dict[str, Any]) -> None:
            is_first = follower.follow(payload["id"])
            await session.publish(Packet.of_json(topic(site, "say"), payload))
            if is_first:
                causes = f"may this user publish to {topic(site, 'say')}, and is the id {payload['id']!r} new?"
                complaint = f"the site {site!r} is online but does not answer; {causes}"
                await _await(follower.answered, _ACCEPT_SECONDS, complaint)

        async def deliver() -> None:
            await session.subscribe(follower.topics)
            hint = "start it with `yinjie run`, or name another with --site"
            complaint = f"the site {site!r} is not online at {settings.mqtt.address}; {hint}"
            await _await(follower.online, _STATUS_SECONDS, complaint)
            if fields.get("more"):
                await _send_pieces(publish, fields, settings.speech.piece_timeout_seconds / 2)
            else:
                await publish(fields)
            await follower.arrived.wait()

        tasks = [asyncio.create_task(job) for job in (deliver(), follower.until_failed(), session.until_lost())]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        next(task for task in tasks if task in done).result()


async def _send_pieces(publish: _Publish, fields: dict[str, Any], idle_seconds: float) -> None:
    """A writer that stalls gives up the speaker, and what it writes later is a new message."""
    reader, count = PieceReader(), 0
    while piece := await reader.read():
        if not piece.strip():
            continue
        count += 1
        name = fields["id"] if count == 1 else f"{fields['id']}-{count}"
        await publish(fields | {"id": name, "text": piece})
        while piece := await reader.read(idle_seconds):
            await publish({"id": name, "text": piece, "more": True})
        await publish({"id": name, "text": ""})
    if not count:
        raise YinjieError("standard input held no text")


async def _await(event: asyncio.Event, seconds: float, complaint: str) -> None:
    try:
        await asyncio.wait_for(event.wait(), seconds)
    except TimeoutError:
        raise YinjieError(complaint) from None
