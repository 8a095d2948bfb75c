"""Hermes, the protocol of Rhasspy 2: one site's text to speech and speech to text.

Topics are under hermes/. A request with no `siteId` is for `default`.

- tts/say speaks `text` at `volume`, in the voice that `lang` names. tts/sayFinished always follows, after error/tts if
  it failed. Rhasspy waits for the audio of one with an `id`, so the first 30 s go to audioServer/SITE/playBytes/ID,
  with Rhasspy's own player toggled off.
- audioServer/toggleOff and toggleOn: while off, speech is sent but not played.
- asr/startListening opens a session, and ends any other. The answer is asr/textCaptured or error/asr. Its `text` and
  `likelihood` are the matched phrase's, or empty and 0.
- asr/stopListening ends the session within 2 s. With `stopOnSilence` false, the phrases are sent now.
- asr/toggleOff and toggleOn: sessions hear nothing until each `reason` is on again, or a toggleOn gives none.
- audioServer/SITE/SESSION/audioSessionFrame replaces the microphone, for up to 32 MiB. With `audio.input = "none"`, so
  does audioServer/SITE/audioFrame.
- Outside hermes/, rhasspy/tts/getVoices lists the voices, and rhasspy/asr/SITE/train succeeds at once.
"""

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
