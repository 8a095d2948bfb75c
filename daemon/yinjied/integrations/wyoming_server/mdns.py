"""Announcing the server on the local network, where Home Assistant looks for it. This needs the `mdns` extra."""

import asyncio
import hashlib
import logging
import socket
from collections.abc import Sequence
from ipaddress import ip_address
from pathlib import Path

import ifaddr
import zeroconf
from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

log = logging.getLogger(__name__)

_TYPE = "_wyoming._tcp.local."
_CHECK_SECONDS = 10.0


async def announce(hosts: Sequence[str], port: int) -> None:
    """Announce a server that is bound to these addresses, until cancelled. It follows the machine's as they change."""
    # Home Assistant knows a server by this name, so it must last, and differ between machines with one host name.
    name = f"yinjie-{hashlib.sha256(f'{_machine()}:{port}'.encode()).hexdigest()[:12]}"
    while True:
        if addresses := _reachable(hosts):
            try:
                await _announce_while_unchanged(name, hosts, addresses, port)
                continue
            except (OSError, RuntimeError, zeroconf.Error) as error:
                log.warning("cannot announce the Wyoming server by mDNS: %r", error)
        await asyncio.sleep(_CHECK_SECONDS)


async def _announce_while_unchanged(name: str, hosts: Sequence[str], addresses: list[str], port: int) -> None:
    service = AsyncServiceInfo(_TYPE, f"{name}.{_TYPE}", port, parsed_addresses=addresses, server=f"{name}.local.")
    async with AsyncZeroconf(interfaces=addresses) as responder:
        await responder.async_register_service(service, allow_name_change=True)
        while _reachable(hosts) == addresses:  # noqa: ASYNC110 (nothing tells us of a change)
            await asyncio.sleep(_CHECK_SECONDS)


def _reachable(hosts: Sequence[str]) -> list[str]:
    """The machine's addresses at which another machine can reach the server."""
    bound = [ip_address(host) for host in hosts]
    own = {
        ip_address(ip.ip if isinstance(ip.ip, str) else ip.ip[0]) for each in ifaddr.get_adapters() for ip in each.ips
    }
    return sorted(
        str(address)
        for address in own
        if not (address.is_loopback or address.is_link_local)
        and any(host == address or (host.is_unspecified and host.version == address.version) for host in bound)
    )


def _machine() -> str:
    try:
        return socket.gethostname() + Path("/etc/machine-id").read_text()
    except OSError:
        return socket.gethostname()
