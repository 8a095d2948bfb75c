"""OpenAI's speech route, for programs that want the audio and play it themselves."""

import asyncio
import base64
import json
import logging
from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Any, Literal

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import ConfigDict, Field, field_validator

from yinjie.errors import YinjieError
from yinjie.speak import RATE_LIMITS
from yinjie.validation import Strict, validated
from yinjied.messages.commands import MAX_TEXT_CHARACTERS, Say, fields_of, say_from
from yinjied.messages.hub import Hub
from yinjied.voices import voice_names
from yinjied.web.api import read_body
from yinjied.web.guard import refusal

log = logging.getLogger(__name__)

MAX_REQUESTS = 16
# A player that reads in real time leaves a full socket buffer untouched for minutes.
_WRITE_SECONDS = 300.0
_STOCK_VOICES = frozenset(
    ["alloy", "ash", "ballad", "cedar", "coral", "echo", "fable", "marin", "nova", "onyx", "sage", "shimmer", "verse"]
)
# Any model is accepted. These are the names that clients look for.
_MODELS = ("tts-1", "tts-1-hd")
_CONTENT_TYPES = {
    "mp3": "audio/mpeg",
    "opus": "audio/ogg",
    "flac": "audio/flac",
    "wav": "audio/wav",
    "pcm": "audio/pcm",
}
_NO_TOKENS = {"input_tokens": 0, "output_tokens": 0, "total_tokens": 0}


class SpeechRequest(Strict):
    """`model`, `instructions` and whatever else a client adds for other servers are passed over."""

    model_config = ConfigDict(extra="ignore")

    input: str = Field(max_length=MAX_TEXT_CHARACTERS)
    voice: str | None = None
    response_format: Literal["mp3", "opus", "flac", "wav", "pcm"] = "mp3"
    speed: float | None = Field(default=None, ge=0.25, le=4)
    stream_format: Literal["audio", "sse"] = "audio"

    @field_validator("input")
    @classmethod
    def _not_blank(cls, text: str) -> str:
        if not text.strip():
            raise ValueError("it is empty")
        return text

    @field_validator("voice", mode="before")
    @classmethod
    def _by_name(cls, voice: object) -> object:
        return voice.get("id", voice) if isinstance(voice, dict) else voice

    def message(self) -> Say:
        is_stock = self.voice and self.voice.lower() in _STOCK_VOICES and self.voice not in voice_names()
        slowest, fastest = RATE_LIMITS
        rate = self.speed and min(max(self.speed, slowest), fastest)
        return say_from(
            {"text": self.input, "voice": None if is_stock else self.voice or None, "rate": rate, "chime": False}
        )


@web.middleware
async def errors_as_openai(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Its clients look for the cause of a refusal in `error.message`."""
    response = await handler(request)
    if request.path.startswith("/v1/") and response.status >= 400 and isinstance(response, web.Response):
        reason = json.loads(response.text or "{}").get("reason")
        error = {"message": reason, "type": "invalid_request_error", "param": None, "code": None}
        response.text = json.dumps({"error": error, "reason": reason})
    return response


class AudioSpeech:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._requests = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/v1/audio/speech", self._speech),
            web.get("/v1/models", self._models),
            web.get("/v1/audio/models", self._models),
            web.get("/v1/audio/voices", self._voices),
        ]

    async def _models(self, request: web.Request) -> web.Response:
        """OpenAI's clients read `data`, and Open WebUI reads `models`."""
        models = [{"id": name, "name": name, "object": "model", "created": 0, "owned_by": "yinjie"} for name in _MODELS]
        return web.json_response({"object": "list", "data": models, "models": models})

    async def _voices(self, request: web.Request) -> web.Response:
        return web.json_response({"voices": [{"id": name, "name": name} for name in voice_names()]})

    async def _speech(self, request: web.Request) -> web.StreamResponse:
        wanted = validated(SpeechRequest, fields_of(await read_body(request), "input"))
        message = wanted.message()
        if self._requests >= MAX_REQUESTS:
            busy = refusal(429, f"{MAX_REQUESTS} requests for audio are under way, which is the limit")
            busy.headers["Retry-After"] = "1"
            return busy
        self._requests += 1
        try:
            # Chat programs ask for each line of a reply in turn, and a line may be only 😊 or ---.
            chunks = self._hub.speech.synthesize(message, wanted.response_format, may_be_silent=True)
            async with aclosing(chunks) as audio:
                if wanted.stream_format == "sse":
                    return await _stream(request, "text/event-stream", _as_events(audio))
                return await _stream(request, _CONTENT_TYPES[wanted.response_format], audio)
        finally:
            self._requests -= 1


async def _stream(request: web.Request, content_type: str, chunks: AsyncIterator[bytes]) -> web.StreamResponse:
    """The status waits for the first chunk, so that a text or a voice that cannot be used gets its 400."""
    chunk: bytes | None = await anext(chunks, b"")
    response = web.StreamResponse(headers={"Content-Type": content_type, "X-Accel-Buffering": "no"})
    try:
        await response.prepare(request)
        while chunk is not None:
            async with asyncio.timeout(_WRITE_SECONDS):
                await response.write(chunk)
            chunk = await anext(chunks, None)
    except (YinjieError, TimeoutError, ConnectionError) as error:
        if not isinstance(error, ConnectionError):
            log.warning("audio for /v1/audio/speech breaks off: %s", str(error) or "the client has stopped reading")
        # Without its last chunk, the client cannot take a part for the whole.
        if request.transport:
            request.transport.abort()
    return response


async def _as_events(audio: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    def event(**fields: Any) -> bytes:
        return f"data: {json.dumps(fields)}\n\n".encode()

    async for chunk in audio:
        yield event(type="speech.audio.delta", audio=base64.b64encode(chunk).decode())
    yield event(type="speech.audio.done", usage=_NO_TOKENS)
