"""`yinjie send`."""

import asyncio
from pathlib import Path
from typing import Any, Literal, get_args

import click

from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.cli.delivery import Audience, Delivery
from yinjied.cli.lines import LineSplitter
from yinjied.cli.options import setting_keys, site_options
from yinjied.cli.pieces import InputReader, PieceReader
from yinjied.cli.streams import read_input
from yinjied.config.settings import Settings, load_settings
from yinjied.config.types import Priority
from yinjied.messages.commands import Say, new_id, say_from
from yinjied.messages.payloads import ENCODINGS, read_payload
from yinjied.mqtt.client import BrokerError
from yinjied.system.tasks import first_of

# So that a long file does not fill the service's queue.
_LINES_ON_THEIR_WAY = 20

_Mode = Literal["whole", "stream", "lines"]


@click.command()
@click.argument("text", nargs=-1)
@site_options
@click.option("--group", metavar="NAME", help="Send to every site of this group.")
@click.option("--all", "to_all", is_flag=True, help="Send to every site.")
@click.option("--id", metavar="ID", help="The message's id, by which it can be cancelled.")
@click.option("--priority", type=click.Choice(get_args(Priority)), help="An urgent message interrupts.")
@click.option("--voice", metavar="NAME", help="A voice that the service has.")
@click.option("--rate", type=float, help="Speed, as a factor.")
@click.option("--sound", metavar="NAME", help="A sound from the service's settings, to come first or alone.")
@click.option("--repeat", type=int, help="How many times in all to say it.")
@click.option("--expires-in", type=float, metavar="SECONDS", help="How long the message may wait in the queue.")
@click.option("--ssml", is_flag=True, default=None, help="Read TEXT as SSML.")
@click.option("--stream", is_flag=True, help="With -, speak each sentence as soon as it has been written.")
@click.option("--lines", is_flag=True, help="With -, send each line as a message as soon as it has been written.")
@click.option(
    "--encoding",
    type=click.Choice(ENCODINGS, case_sensitive=False),
    help="With --lines. Default: it is told from each line.",
)
@click.option("--no-wait", is_flag=True, help="Return once the message is accepted.")
def command(
    text: tuple[str, ...],
    config: Path | None,
    site: str | None,
    broker: str | None,
    group: str | None,
    to_all: bool,
    stream: bool,
    lines: bool,
    encoding: str | None,
    no_wait: bool,
    **options: object,
) -> None:
    """Send TEXT (- for standard input) to a running service, and wait until it has been spoken."""
    if (site is not None) + (group is not None) + to_all > 1:
        raise click.UsageError("give only one of --site, --group and --all")
    if encoding and not lines:
        raise click.UsageError("--encoding goes with --lines")
    mode = _mode(text, stream=stream, lines=lines, has_sound=bool(options["sound"]))
    settings = load_settings(config, setting_keys({"site": site, "broker": broker}))
    if group is not None:
        validated(Settings, {"groups": [group]})
    audience = Audience(group=group) if group or to_all else Audience(settings.site)
    fields = {"id": new_id()} | {key: value for key, value in options.items() if value is not None}
    if mode == "whole":
        fields["text"] = read_input("-") if text == ("-",) else " ".join(text)
    validated(Say, fields if mode == "whole" else fields | {"text": "", "more": True})
    sender = _Sender(settings, audience, "accepted" if no_wait else "finished", mode)
    try:
        asyncio.run(sender.run(fields, encoding))
    except BrokerError as error:
        if settings.mqtt.broker:
            raise
        raise YinjieError(f"{error}; is `yinjie run` running?") from error


def _mode(text: tuple[str, ...], *, stream: bool, lines: bool, has_sound: bool) -> _Mode:
    if stream and lines:
        raise click.UsageError("give --stream or --lines, not both")
    if (stream and text != ("-",)) or (lines and text not in ((), ("-",))):
        raise click.UsageError(f"--{'stream' if stream else 'lines'} reads standard input, so give - in place of TEXT")
    if not (text or lines or has_sound):
        raise click.UsageError("give a TEXT, or a --sound to play alone")
    return "stream" if stream else "lines" if lines else "whole"


class _Sender:
    """One text for one site ends at its first failure. Lines and several sites go on, and the exit code tells."""

    def __init__(self, settings: Settings, audience: Audience, goal: str, mode: _Mode) -> None:
        self._delivery = Delivery(settings.mqtt.address, audience, goal, self._fail)
        self._audience = audience
        self._goal = goal
        self._mode = mode
        self._idle_seconds = settings.speech.piece_timeout_seconds / 2
        self._failures = 0
        self._fatal: asyncio.Queue[str] = asyncio.Queue()

    async def run(self, fields: dict[str, Any], encoding: str | None) -> None:
        await first_of(self._until_fatal(), self._send(fields, encoding), self._delivery.stay_connected())
        if not self._audience.site:
            for site in sorted(self._delivery.reached):
                click.echo(f"{site}: {self._goal}".encode())
        if self._failures:
            raise SystemExit(1)
        if self._audience.site:
            click.echo(self._goal)

    def _fail(self, reason: str) -> None:
        self._failures += 1
        if self._audience.site and self._mode != "lines":
            self._fatal.put_nowait(reason)
        else:
            click.echo(f"Error: {reason}", err=True)

    async def _until_fatal(self) -> None:
        raise YinjieError(await self._fatal.get())

    async def _send(self, fields: dict[str, Any], encoding: str | None) -> None:
        delivery = self._delivery
        await delivery.find_sites()
        delivery.has_more = self._mode != "whole"
        match self._mode:
            case "whole":
                await delivery.send(fields)
            case "stream":
                await self._send_pieces(fields)
            case "lines":
                await self._send_lines(fields, encoding)
        delivery.has_more = False
        await delivery.until_fewer_than(1)
        if not self._fatal.empty():
            await self._until_fatal()

    async def _send_pieces(self, fields: dict[str, Any]) -> None:
        """A writer that stalls gives up the speaker, and what it writes later is a new message."""
        reader, send, count = PieceReader(), self._delivery.send, 0
        while piece := await reader.read():
            if not piece.strip():
                continue
            count += 1
            name = fields["id"] if count == 1 else f"{fields['id']}-{count}"
            await send(fields | {"id": name, "text": piece, "more": True})
            while piece := await reader.read(self._idle_seconds):
                await send({"id": name, "text": piece, "more": True})
            await send({"id": name, "text": ""})
        if not count:
            raise YinjieError("standard input held no text")

    async def _send_lines(self, fields: dict[str, Any], encoding: str | None) -> None:
        reader, splitter, count, data = InputReader(), LineSplitter(encoding), 0, None
        while data != b"":
            for line in splitter.feed(data := await reader.read()):
                count += 1
                try:
                    payload = _line_payload(line, fields | {"id": f"{fields['id']}-{count}"})
                except YinjieError as error:
                    self._fail(f"message {count}: {error}")
                    continue
                await self._delivery.until_fewer_than(_LINES_ON_THEIR_WAY)
                await self._delivery.send(payload)


def _line_payload(line: str | YinjieError, defaults: dict[str, Any]) -> dict[str, Any]:
    """A line is plain text or a JSON object, as a `say` payload is."""
    if isinstance(line, YinjieError):
        raise line
    content = read_payload(line)
    payload = defaults | ({"text": content} if isinstance(content, str) else content)
    if (message := say_from(payload)).more:
        raise YinjieError("a line is a whole message, so it cannot have `more`")
    return payload | {"id": message.id}
