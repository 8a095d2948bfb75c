"""`yinjie fleet`."""

import asyncio
import unicodedata
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.cli.options import broker_options, setting_keys
from yinjied.cli.statuses import printable, troubles
from yinjied.cli.streams import print_json
from yinjied.config.broker import Address
from yinjied.config.settings import Settings, load_settings
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet, connect

_Status = dict[str, Any]


@click.command()
@broker_options
@click.option("--site", "named", metavar="ID", multiple=True, help="Ask for this site by name. May be repeated.")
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
    config: Path | None,
    broker: str | None,
    named: tuple[str, ...],
    group: str | None,
    as_json: bool,
    check: bool,
    wait: float,
) -> None:
    """List every site on the broker, with its state and its troubles."""
    for site in named:
        validated(Settings, {"site": site})
    settings = load_settings(config, setting_keys({"broker": broker}))
    address = settings.mqtt.address
    found = _named_sites(address, named, wait) if named else _all_sites(address, settings.site, wait)
    sites = {site: found[site] for site in sorted(found) if group is None or group in _groups(found[site])}
    if not sites:
        raise YinjieError(f"{address} shows no site in the group {group!r}, among {', '.join(map(printable, found))}")
    if as_json:
        for site, status in sites.items():
            print_json(status | {"site": site})
    else:
        _print_table(sites)
    if check and not all(map(_is_well, sites.values())):
        raise SystemExit(1)


def _named_sites(address: Address, names: tuple[str, ...], wait: float) -> dict[str, _Status]:
    found = asyncio.run(_gather(address, names, wait))
    return {name: found[name].json_object() if name in found else {"state": "unknown"} for name in names}


def _all_sites(address: Address, own_site: str, wait: float) -> dict[str, _Status]:
    # Without retained statuses, the sites that happen to speak up are not all. But the first may just have started.
    for _ in range(2):
        found = asyncio.run(_gather(address, ("+",), wait))
        if any(packet.retain for packet in found.values()):
            return {site: packet.json_object() for site, packet in found.items()}
        if not found:
            break
    limit = "sends no retained messages to a wildcard (RabbitMQ and AWS IoT are such brokers)"
    if any(packet.retain for packet in asyncio.run(_gather(address, (*found, own_site), wait)).values()):
        raise YinjieError(f"{address} {limit}; name each site with --site")
    raise YinjieError(
        f"{address} shows no site. Either none has run, or this user may not read {topic('+', 'status')}, "
        f"or the broker {limit}; then name each site with --site"
    )


async def _gather(address: Address, sites: tuple[str, ...], wait: float) -> dict[str, Packet]:
    """Each site's latest status, marked retained if any was. MQTT does not say when the last retained one has come."""
    found: dict[str, Packet] = {}
    filters, newcomer = [topic(site, "status") for site in dict.fromkeys(sites)], asyncio.Event()

    def receive(packet: Packet) -> None:
        if packet.payload and any(map(packet.matches, filters)):
            site = packet.topic.split("/")[1]
            if site not in found:
                newcomer.set()
            found[site] = replace(packet, retain=found.get(site, packet).retain or packet.retain)

    async with connect(address, receive) as session:
        if refused := await session.subscribe(filters):
            raise YinjieError(f"{address} refuses a subscription to {', '.join(refused)}")
        with suppress(TimeoutError):
            while await asyncio.wait_for(newcomer.wait(), wait):
                newcomer.clear()
    return found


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
