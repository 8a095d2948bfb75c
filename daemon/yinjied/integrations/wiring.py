"""Starting the integrations that the settings turn on."""

from collections.abc import Callable
from contextlib import AsyncExitStack

from yinjied.config.settings import Settings
from yinjied.messages.hub import Hub
from yinjied.mqtt.connection import Connection


async def attach(hub: Hub, current: Callable[[], Settings], connection: Connection, stack: AsyncExitStack) -> None:
    """Call this before the connection starts. `current` gives the settings in force; `stack` takes what must close."""
    settings = current()
    if settings.home_assistant.enabled:
        from yinjied.integrations.home_assistant import announce

        announce(connection, settings.site, settings.home_assistant)
    if settings.hermes.enabled:
        from yinjied.integrations.hermes import answering

        await stack.enter_async_context(answering(hub, connection, current))
    if settings.read_aloud:
        from yinjied.integrations.read_aloud import ReadAloud

        ReadAloud(hub, connection, settings.site, settings.read_aloud)
    if settings.barge_in.enabled:
        from yinjied.integrations.barge_in import interrupt_on_phrases

        interrupt_on_phrases(hub, settings.barge_in)
    if settings.wyoming.enabled:
        from yinjied.integrations.wyoming_server import serving

        await stack.enter_async_context(serving(hub, current))
