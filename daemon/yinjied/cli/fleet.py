"""`yinjie fleet`."""

import asyncio
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from yinjie.errors import YinjieError
from yinjied.cli.options import broker_options, setting_keys
from yinjied.cli.statuses import printable, troubles
from yinjied.cli.streams import print_json
from yinjied.config.broker import Address
from yinjied.config.settings import load_settings
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet, connect

_Status = dict[str, Any]


@click.command()
@broker_options
@click.option("--group", metavar="NAME", help="Only the sites in this group.")
@click.option("--json", "as_json", is_flag=True, help="Print each site's whole status, as JSON Lines.")
@click.option("--check", is_flag=True, help="Exit with 1 if a site is offline or in trouble.")
@click.option(
    "--wait",
    type=click.FloatRange(0.1, 600),
    default=1.0,
    metavar="SECONDS",
    help="How long no new site must come before the list is taken to be whole. Default: 1.",
)
def command(
    config: Path | None, broker: str | None, group: str | None, as_json: bool, check: bool, wait: float
) -> None:
    """List every site on the broker, with its state and its troubles."""
    address = load_settings(config, setting_keys({"broker": broker})).mqtt.address
    found = asyncio.run(_gather(address, wait))
    sites = {site: found[site] for site in sorted(found) if group is None or group in _groups(found[site])}
    if not sites:
        among = f" in the group {group!r}" if group else ""
        raise YinjieError(
            f"{address} shows no site{among}; has one run, and may this user read {topic('+', 'status')}?"
        )
    if as_json:
        for site, status in sites.items():
            print_json(status | {"site": site})
    else:
        _print_table(sites)
    if check and not all(map(_is_well, sites.values())):
        raise SystemExit(1)


async def _gather(address: Address, wait: float) -> dict[str, _Status]:
    """MQTT does not say when the last retained message has come."""
    sites: dict[str, _Status] = {}
    statuses, newcomer = topic("+", "status"), asyncio.Event()

    def receive(packet: Packet) -> None:
        if packet.matches(statuses) and packet.payload:
            site = packet.topic.split("/")[1]
            if site not in sites:
                newcomer.set()
            sites[site] = packet.json_object()

    async with connect(address, receive) as session:
        if await session.subscribe([statuses]):
            raise YinjieError(f"{address} refuses a subscription to {statuses}")
        with suppress(TimeoutError):
            while await asyncio.wait_for(newcomer.wait(), wait):
                newcomer.clear()
    return sites


def _groups(status: _Status) -> list[str]:
    groups = status.get("groups")
    return list(map(str, groups)) if isinstance(groups, list) else []


def _is_well(status: _Status) -> bool:
    return status.get("state") == "online" and not troubles(status)


def _row(site: str, status: _Status) -> list[str]:
    queue = status.get("queue")
    waiting = queue.get("waiting") if isinstance(queue, dict) else None
    cells = site, status.get("state", "unreadable"), status.get("version"), ",".join(_groups(status)), waiting
    return [printable("-" if cell in (None, "") else str(cell)) for cell in (*cells, "; ".join(troubles(status)))]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def _print_table(sites: dict[str, _Status]) -> None:
    rows = [["SITE", "STATE", "VERSION", "GROUPS", "WAITING", "TROUBLES"], *(_row(*item) for item in sites.items())]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        click.echo("  ".join(cells).rstrip().encode())
    online = sum(status.get("state") == "online" for status in sites.values())
    click.echo(f"{online} of {len(sites)} online")
