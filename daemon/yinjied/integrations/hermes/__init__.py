"""Hermes, the protocol of Rhasspy 2: one site's text to speech and speech to text."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from yinjied.config.settings import Settings
from yinjied.integrations.hermes.listening import SpeechToText
from yinjied.integrations.hermes.site import HermesSite
from yinjied.integrations.hermes.speaking import TextToSpeech
from yinjied.messages.hub import Hub
from yinjied.mqtt.connection import Connection

__all__ = ["answering"]


@asynccontextmanager
async def answering(hub: Hub, connection: Connection, settings: Callable[[], Settings]) -> AsyncIterator[None]:
    """Answer Rhasspy until the context ends. Enter it before the connection starts."""
    site = HermesSite(connection, settings().hermes.site_id or settings().site)
    speaking, listening = TextToSpeech(hub, site), SpeechToText(hub, site, settings)
    try:
        yield
    finally:
        await speaking.close()
        await listening.close()
