"""The Wyoming server's announcement, on a network of the test's own."""

import asyncio
from contextlib import AsyncExitStack

import pytest
from zeroconf import ServiceStateChange
from zeroconf.asyncio import AsyncServiceBrowser, AsyncZeroconf

from benchmarks.harness import PATIENCE
from support.integrations import settings_of
from support.namespace import ADDRESS, plug_in
from yinjied.integrations.wyoming_server import mdns, serving
from yinjied.messages.hub import Hub

TYPE = "_wyoming._tcp.local."


@pytest.mark.own_network
def test_a_server_beyond_loopback_is_announced_once_there_is_a_network(installed, tmp_path, monkeypatch):
    monkeypatch.setattr(mdns, "_CHECK_SECONDS", 0.05)
    changes = asyncio.Queue()

    def server(address):
        settings = settings_of(f"wyoming.address = '{address}'", tmp_path)
        return serving(Hub(pytest.fail), lambda: settings)

    def note(name, state_change, **_):
        if state_change is not ServiceStateChange.Updated:
            changes.put_nowait((state_change, name))

    async def watch():
        async with asyncio.timeout(PATIENCE), server("127.0.0.1:10201"), AsyncExitStack() as public:
            await public.enter_async_context(server("0.0.0.0:10200"))
            plug_in()
            async with AsyncZeroconf([ADDRESS]) as browser, AsyncServiceBrowser(browser.zeroconf, TYPE, [note]):
                change, name = await changes.get()
                service = await browser.async_get_service_info(TYPE, name, 1000 * PATIENCE)
                assert (change, service.parsed_addresses(), service.port) == (
                    ServiceStateChange.Added,
                    [ADDRESS],
                    10200,
                )
                await public.aclose()
                assert await changes.get() == (ServiceStateChange.Removed, name)

    asyncio.run(watch())
