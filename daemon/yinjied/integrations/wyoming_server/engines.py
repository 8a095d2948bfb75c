"""The server's own voice and phrases, on its own thread, so that no client holds up the kiosk's speech."""

import importlib.metadata
from collections.abc import Callable
from typing import Any

from wyoming.info import AsrModel, AsrProgram, Attribution, Info, TtsProgram, TtsVoice

from yinjied.config.settings import Settings
from yinjied.messages.commands import Say
from yinjied.transcription import Transcriber
from yinjied.voices import voice_names
from yinjied.voices.renderer import SpeechRenderer
from yinjied.voices.script import Script

LANGUAGE = "zh-CN"
PHRASES, TEXT = "phrases", "text"
_DESCRIPTIONS = {PHRASES: "The phrases file", TEXT: "Any words, in simplified characters"}


class Engines:
    """Call the blocking methods through `run`."""

    def __init__(self, settings: Callable[[], Settings]) -> None:
        self._settings = settings
        self._loaded: Settings | None = None
        self._renderer: SpeechRenderer
        self.transcripts = [TEXT]
        """The names of the models that a client may ask for. The first is the default."""
        self.transcriber = Transcriber(settings, "wyoming")
        self.run = self.transcriber.run

    async def refresh(self) -> None:
        """Load the voice and the phrases, unless the settings are those that they were loaded from."""
        await self.run(self._load, settings := self._settings())
        usable = [PHRASES, TEXT] if await self.transcriber.has_phrases() else [TEXT]
        # By the setting, so that a broken phrases file does not open the client to any words.
        default = settings.wyoming.transcript or (PHRASES if settings.listen.phrases else TEXT)
        self.transcripts = [*dict.fromkeys([default, *usable])]

    def close(self) -> None:
        self.transcriber.close()

    def describe(self) -> Info:
        def artifact(name: str, description: str | None) -> dict[str, Any]:
            made = {"attribution": Attribution("Yinjie", ""), "version": importlib.metadata.version("yinjie")}
            return {"name": name, "description": description, "installed": True, **made}

        voices = [TtsVoice(**artifact(name, name), languages=[LANGUAGE]) for name in voice_names()]
        speaking = TtsProgram(
            **artifact("Yinjie", "Mandarin speech"), voices=voices, supports_synthesize_streaming=True
        )
        models = [AsrModel(**artifact(name, _DESCRIPTIONS[name]), languages=[LANGUAGE]) for name in self.transcripts]
        hearing = AsrProgram(**artifact("Yinjie", "Mandarin speech to text"), models=models)
        return Info(tts=[speaking], asr=[hearing])

    def script(self, message: Say) -> Script:
        self._renderer.check(message)
        return self._renderer.script(message)

    def _load(self, settings: Settings) -> None:
        if settings is self._loaded:
            return
        # Always the local voice: the remote one could be this very server.
        self._renderer = SpeechRenderer(settings.speech.model_copy(update={"wyoming": None}), settings.language)
        self._loaded = settings
