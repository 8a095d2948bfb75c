"""OpenAI's transcription route: a recording in, its text out."""

import asyncio
import io
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from aiohttp import hdrs, web
from pydantic import ConfigDict, Field, field_validator

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.listen.events import Utterance, cues_of
from yinjie.signal import RATE
from yinjie.signal.audiofile import stream_opened
from yinjie.subtitles import SUBTITLE_FORMATS, format_subtitles
from yinjie.validation import Strict, validated
from yinjied.config.settings import Settings
from yinjied.web.api import read_body
from yinjied.web.forms import form_parts
from yinjied.web.guard import refusal

if TYPE_CHECKING:
    from yinjied.transcription import Transcriber

MAX_UPLOAD_BYTES = 25 * 2**20  # as OpenAI's
MAX_SECONDS = 1800
MAX_REQUESTS = 3


class TranscriptionRequest(Strict):
    """`model`, `temperature` and whatever else a client adds for other servers are passed over."""

    model_config = ConfigDict(extra="ignore")

    language: str = "zh"
    prompt: str = Field(default="", max_length=2000)
    response_format: Literal["json", "text", "srt", "vtt", "verbose_json"] = "json"
    stream: Literal["true", "false"] = "false"

    @field_validator("language")
    @classmethod
    def _is_mandarin(cls, language: str) -> str:
        if not language.lower().startswith(("zh", "cmn", "chinese", "auto")):
            raise ValueError("only Mandarin (zh) can be transcribed")
        return language


class AudioTranscriptions:
    """Nothing is loaded until the first request."""

    def __init__(self, settings: Callable[[], Settings]) -> None:
        self._settings = settings
        self._transcriber: Transcriber | None = None
        self._requests = 0

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/v1/audio/transcriptions", self._transcribe)]

    async def close(self, app: web.Application) -> None:
        if self._transcriber:
            self._transcriber.close()

    async def _transcribe(self, request: web.Request) -> web.Response:
        if request.content_type != "multipart/form-data":
            raise YinjieError("send a multipart form, with the recording as its `file`")
        if self._requests >= MAX_REQUESTS:
            busy = refusal(429, f"{MAX_REQUESTS} transcriptions are under way, which is the limit")
            busy.headers["Retry-After"] = "1"
            return busy
        self._requests += 1
        try:
            body = await read_body(request, MAX_UPLOAD_BYTES)
            wanted, recording = await asyncio.to_thread(_read_form, request.headers[hdrs.CONTENT_TYPE], body)
            del body
            return _response(wanted, *await self._hear(recording, wanted.prompt))
        finally:
            self._requests -= 1

    async def _hear(self, recording: bytes, prompt: str) -> tuple[list[Utterance], float]:
        """Block by block, so that requests take turns, and one whose client has gone stops."""
        from yinjied.transcription import Transcriber

        self._transcriber = self._transcriber or Transcriber(self._settings, "transcriptions")
        transcription, run = await self._transcriber.begin_text(prompt), self._transcriber.run
        blocks, heard, seconds = stream_opened(io.BytesIO(recording), "the file"), [], 0.0
        while (block := await run(lambda: next(blocks, None))) is not None:
            if (seconds := seconds + len(block) / RATE) > MAX_SECONDS:
                raise YinjieError(f"the file is longer than {MAX_SECONDS // 60} minutes")
            heard += await run(transcription.hear, block)
        return heard + await run(transcription.finish), seconds


def _read_form(content_type: str, body: bytes) -> tuple[TranscriptionRequest, bytes]:
    parts = dict(form_parts(content_type, body))
    if (recording := parts.pop("file", None)) is None:
        raise YinjieError("the form has no `file`")
    known = (name for name in TranscriptionRequest.model_fields if parts.get(name))
    return validated(TranscriptionRequest, {name: decode_text(parts[name], name) for name in known}), recording


def _response(wanted: TranscriptionRequest, heard: list[Utterance], seconds: float) -> web.Response:
    cues = cues_of(heard)
    text = "，".join(cue.text for cue in cues)
    if wanted.stream == "true":
        events = [{"type": "transcript.text.delta", "delta": text}, {"type": "transcript.text.done", "text": text}]
        lines = "".join(f"data: {json.dumps(event)}\n\n" for event in events)
        return web.Response(text=lines, content_type="text/event-stream")
    if wanted.response_format in SUBTITLE_FORMATS:
        return web.Response(text=format_subtitles(cues, wanted.response_format))
    if wanted.response_format == "text":
        return web.Response(text=text + "\n")
    fields: dict[str, Any] = {"text": text}
    if wanted.response_format == "verbose_json":
        segments = [{"id": n, **cue._asdict()} for n, cue in enumerate(cues)]
        fields |= {"task": "transcribe", "language": "chinese", "duration": round(seconds, 3), "segments": segments}
    return web.json_response(fields)
