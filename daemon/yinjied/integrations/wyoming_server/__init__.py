"""A Wyoming server: Yinjie's voices and phrases for Home Assistant's Assist."""

from yinjied.integrations.wyoming_server.server import serving

__all__ = ["serving"]
