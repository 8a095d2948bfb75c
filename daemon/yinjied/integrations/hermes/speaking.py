"""Hermes's text to speech."""

import asyncio
import io
import wave
from contextlib import aclosing
from dataclasses import dataclass, field
from functools import partial
from typing import get_args

from yinjie.errors import YinjieError
from yinjie.speak import SPEECH_RATE
from yinjied.integrations.hermes.site import HermesSite, Request, fits_in_topic
from yinjied.messages.commands import Say, say_from
from yinjied.messages.events import Event, FinalState, Progress
from yinjied.messages.hub import Hub
from yinjied.mqtt.outbox import Keep
from yinjied.voices import voice_names

LONGEST_WAV_SECONDS = 30
_MOST_UNPLAYED = 16
_SENDER = "yinjie"


@dataclass(eq=False)
class _Job:
    request: Request
    message: Say
    started: asyncio.Event = field(default_factory=asyncio.Event)
    """Also set when the message ends without having started."""
    ended: asyncio.Event = field(default_factory=asyncio.Event)
    failure: str | None = None


class TextToSpeech:
    """Speaks on the service's own speaker. Rhasspy also waits for the audio, so it gets a copy."""

    def __init__(self, hub: Hub, site: HermesSite) -> None:
        self._hub = hub
        self._site = site
        self._queued: dict[str, _Job] = {}
        self._tasks: dict[_Job, asyncio.Task[None]] = {}
        self._playing = True
        site.on_request("hermes/tts/say", self._say)
        site.on_request("rhasspy/tts/getVoices", self._list_voices)
        site.on_request("hermes/audioServer/toggleOn", partial(self._toggle, True))
        site.on_request("hermes/audioServer/toggleOff", partial(self._toggle, False))
        hub.subscribe(self._notice)

    async def close(self) -> None:
        """Answer every request, since the next start will have its message but not who asked."""
        tasks = dict(self._tasks)
        for job, task in tasks.items():
            task.cancel()
            self._said(job.request, job.failure if job.ended.is_set() else "the service is stopping")
        await asyncio.gather(*tasks.values(), return_exceptions=True)

    def _list_voices(self, request: Request) -> None:
        voices = [{"voiceId": name, "description": name} for name in voice_names()]
        self._site.answer("rhasspy/tts/voices", request, Keep.IF_LIVE, id=request.get("id"), voices=voices)

    def _toggle(self, on: bool, request: Request) -> None:
        if request.get("sender") != _SENDER:
            self._playing = on

    def _say(self, request: Request) -> None:
        # The message gets an id of our own: Hermes's may be null or used again, and must always be answered.
        fields = {key: request[key] for key in ("text", "volume") if request.get(key) is not None}
        # Rhasspy puts the chosen voice where the language goes.
        if request.get("lang") and request["lang"] in voice_names():
            fields["voice"] = request["lang"]
        try:
            job = _Job(request, say_from(fields))
            if not self._playing and len(self._tasks) - len(self._queued) >= _MOST_UNPLAYED:
                raise YinjieError(f"the audio of {_MOST_UNPLAYED} earlier requests is still being made")
        except YinjieError as error:
            self._said(request, str(error))
            return
        if self._playing:
            self._queued[job.message.id] = job
            self._hub.submit(job.message)
        if job.failure:
            self._said(request, job.failure)
        else:
            self._tasks[job] = asyncio.create_task(self._answer(job, self._playing))

    def _notice(self, event: Event) -> None:
        if not isinstance(event, Progress) or event.state == "accepted" or not (job := self._queued.get(event.id)):
            return
        job.started.set()
        if event.state in get_args(FinalState):
            del self._queued[event.id]
            job.failure = None if event.state in ("finished", "cancelled") else event.reason
            job.ended.set()

    async def _answer(self, job: _Job, played: bool) -> None:
        try:
            if played:
                await job.started.wait()
            try:
                await self._send_audio(job)
            except YinjieError as error:
                # Of a message that is played, only the speaker can say that it failed.
                job.failure = job.failure if played else str(error)
            if played:
                await job.ended.wait()
            self._said(job.request, job.failure)
        finally:
            del self._tasks[job]

    async def _send_audio(self, job: _Job) -> None:
        if job.failure or not fits_in_topic(name := job.request.get("id")):
            return
        pcm, limit = bytearray(), 2 * SPEECH_RATE * LONGEST_WAV_SECONDS
        # A message that was cancelled before it began has no audio, but Rhasspy still waits for some.
        if not job.ended.is_set():
            async with aclosing(self._hub.speech.synthesize(job.message, "pcm")) as chunks:
                async for chunk in chunks:
                    pcm += chunk
                    if len(pcm) >= limit:
                        break
        # Rhasspy's own player would say it a second time, so that is switched off for this one packet.
        if self._playing:
            self._site.answer("hermes/audioServer/toggleOff", job.request, Keep.IF_LIVE, sender=_SENDER)
        self._site.send_audio(f"hermes/audioServer/{{site}}/playBytes/{name}", _wav(bytes(pcm[:limit])))
        if self._playing:
            self._site.answer("hermes/audioServer/toggleOn", job.request, Keep.ALWAYS, sender=_SENDER)

    def _said(self, request: Request, failure: str | None) -> None:
        if failure:
            self._site.answer("hermes/error/tts", request, Keep.IF_ROOM, error=failure, context=request.get("id"))
        # After a failure too, or the dialogue would wait for it.
        self._site.answer("hermes/tts/sayFinished", request, Keep.IF_ROOM, id=request.get("id"))


def _wav(pcm: bytes) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 2, SPEECH_RATE, 0, "NONE", ""))
        writer.writeframes(pcm)
    return file.getvalue()
