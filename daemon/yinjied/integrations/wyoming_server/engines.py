"""The server's own voice and phrases, on its own thread, so that no client holds up the kiosk's speech."""

import asyncio
import importlib.metadata
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar

from wyoming.info import AsrModel, AsrProgram, Attribution, Info, TtsProgram, TtsVoice

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.listen import Listener
from yinjie.listen.phrases.matcher import Phrases
from yinjied.config.settings import Settings
from yinjied.messages.commands import Say
from yinjied.voices import voice_names
from yinjied.voices.renderer import SpeechRenderer
from yinjied.voices.script import Script

log = logging.getLogger(__name__)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

LANGUAGE = "zh-CN"


class Engines:
    """Call the blocking methods through `run`."""

    def __init__(self, settings: Callable[[], Settings]) -> None:
        self._settings = settings
        self._loaded: Settings | None = None
        self._worker = ThreadPoolExecutor(1, "wyoming")
        self._renderer: SpeechRenderer
        self._phrases: Phrases | str = ""

    async def run(
        self, work: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        return await asyncio.wrap_future(self._worker.submit(work, *args, **kwargs))

    async def refresh(self) -> None:
        """Load the voice and the phrases, unless the settings are those that they were loaded from."""
        await self.run(self._load, self._settings())

    def close(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)

    def describe(self) -> Info:
        def artifact(name: str, description: str | None) -> dict[str, Any]:
            made = {"attribution": Attribution("Yinjie", ""), "version": importlib.metadata.version("yinjie")}
            return {"name": name, "description": description, "installed": True, **made}

        voices = [TtsVoice(**artifact(name, name), languages=[LANGUAGE]) for name in voice_names()]
        speaking = TtsProgram(
            **artifact("Yinjie", "Mandarin speech"), voices=voices, supports_synthesize_streaming=True
        )
        model = AsrModel(**artifact("phrases", "The phrases file"), languages=[LANGUAGE])
        hearing = AsrProgram(**artifact("Yinjie", "Mandarin commands"), models=[model])
        return Info(tts=[speaking], asr=[hearing] if isinstance(self._phrases, Phrases) else [])

    def script(self, message: Say) -> Script:
        self._renderer.check(message)
        return self._renderer.script(message)

    def listener(self) -> Listener:
        if isinstance(self._phrases, str):
            raise YinjieError(self._phrases)
        return Listener(phrases=self._phrases)

    def _load(self, settings: Settings) -> None:
        if settings is self._loaded:
            return
        # Always the local voice: the remote one could be this very server.
        self._renderer = SpeechRenderer(settings.speech.model_copy(update={"wyoming": None}), settings.language)
        self._phrases = _load_phrases(settings)
        self._loaded = settings


def _load_phrases(settings: Settings) -> Phrases | str:
    """The phrases, or why there are none."""
    if not settings.listen.phrases:
        return "there is nothing to transcribe with; name a phrases file in listen.phrases"
    try:
        phrases = Phrases(settings.listen.phrases, Analyzer(settings.language.lexicon))
    except YinjieError as error:
        log.warning("the Wyoming server cannot transcribe: %s", error)
        return str(error)
    # A client has a wake word of its own, and sends only what follows it.
    phrases.wake_seconds = None
    return phrases
