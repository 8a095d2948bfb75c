"""Starting the integrations that the settings turn on."""

from contextlib import AsyncExitStack

from yinjied.core.core import Core
from yinjied.mqtt.connection import Connection


async def attach(core: Core, connection: Connection, stack: AsyncExitStack) -> None:
    """Call this before the connection starts. What must be closed again goes on `stack`."""
    settings = core.settings
    if settings.home_assistant.enabled:
        from yinjied.integrations.home_assistant import announce

        announce(connection, settings.site, settings.home_assistant)
    if settings.hermes.enabled:
        from yinjied.integrations.hermes import Hermes

        stack.callback(Hermes(core.hub, connection, settings.hermes.site_id or settings.site).close)
    if settings.read_aloud:
        from yinjied.integrations.read_aloud import ReadAloud

        ReadAloud(core.hub, connection, settings.site, settings.read_aloud)
    if settings.barge_in.enabled:
        from yinjied.integrations.barge_in import interrupt_on_phrases

        interrupt_on_phrases(core)
    if settings.wyoming.enabled:
        from yinjied.integrations.wyoming_server import serving

        await stack.enter_async_context(serving(core.hub, lambda: core.settings))
