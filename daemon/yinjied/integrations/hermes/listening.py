"""Hermes's speech to text."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from yinjie.errors import YinjieError
from yinjie.listen.events import Activity, Phrase, Utterance
from yinjie.understand.verdict import WAKE
from yinjied.config.settings import Settings
from yinjied.integrations.hermes.frames import Frames
from yinjied.integrations.hermes.site import HermesSite, Request
from yinjied.messages.events import Event
from yinjied.messages.hub import Hub
from yinjied.mqtt.client import Packet
from yinjied.mqtt.outbox import Keep
from yinjied.transcription import Transcriber

# The listener reports an utterance most of a second after its end, and a button is let go at once.
_LAST_WORDS_SECONDS = 2.0
# A request does not say whether audio will follow it, and with audio it needs no microphone.
_FIRST_FRAME_SECONDS = 2.0
_MOST_PHRASES = 20
_MOST_TRANSCRIPTIONS = 8
_REASONS = ("dialogueSession", "playAudio", "ttsSay")


@dataclass(eq=False)
class _Session:
    request: Request
    mid_utterance: bool
    """Somebody was already talking, most likely to say the wake word."""
    began: float = field(default_factory=time.monotonic)
    phrases: deque[Phrase] = field(default_factory=lambda: deque(maxlen=_MOST_PHRASES))
    frames: Frames | None = None
    """Once audio has been sent for it, the session hears that alone."""
    has_own_frames: bool = False
    """A recording is being sent for it, which the site's stream must not be mixed into."""
    deafness: str | None = None
    """Why the microphone cannot serve, until Rhasspy has been told."""
    closing: asyncio.TimerHandle | None = None

    @property
    def stops_on_silence(self) -> bool:
        return self.request.get("stopOnSilence") is not False


class SpeechToText:
    """One session at a time hears the service's microphone, or the audio that is sent for it."""

    def __init__(self, hub: Hub, site: HermesSite, settings: Callable[[], Settings]) -> None:
        self._hub = hub
        self._site = site
        self._transcriber = Transcriber(settings, "hermes")
        self._transcribing: set[asyncio.Task[None]] = set()
        self._session: _Session | None = None
        self._off_for: set[str] = set()
        self._talking = False
        site.on_request("hermes/asr/startListening", self._start)
        site.on_request("hermes/asr/stopListening", self._stop)
        site.on_request("hermes/asr/toggleOn", partial(self._toggle, True))
        site.on_request("hermes/asr/toggleOff", partial(self._toggle, False))
        site.on_packet("rhasspy/asr/{site}/train", self._train)
        site.on_packet("hermes/audioServer/{site}/+/audioSessionFrame", self._session_frame)
        if settings().audio.input == "none":
            site.on_packet("hermes/audioServer/{site}/audioFrame", self._microphone_frame)
        hub.subscribe(self._notice)

    async def close(self) -> None:
        for task in self._transcribing:
            task.cancel()
        await asyncio.gather(*self._transcribing, return_exceptions=True)
        self._transcriber.close()

    def _train(self, packet: Packet) -> None:
        """There is nothing to train, as the phrases file says what can be heard."""
        self._site.answer("rhasspy/asr/{site}/trainSuccess", {}, Keep.IF_LIVE, id=packet.json_object().get("id"))

    def _start(self, request: Request) -> None:
        self._finish()
        self._session = session = _Session(request, self._talking, deafness=self._deafness())
        if session.deafness:
            asyncio.get_running_loop().call_later(_FIRST_FRAME_SECONDS, self._report_deafness, session)

    def _deafness(self) -> str | None:
        for part in ("microphone", "listener"):
            health = self._hub.status.parts[part]
            if health.state in ("off", "failed") or health.facts.get("muted"):
                return health.detail if health.state == "failed" else f"the {part} is off or muted"
        return None

    def _report_deafness(self, session: _Session) -> None:
        cause, session.deafness = session.deafness, None
        if cause:
            self._report_error(session, cause)

    def _report_error(self, session: _Session, cause: str) -> None:
        self._site.answer("hermes/error/asr", session.request, Keep.IF_LIVE, error=cause, context=None)

    def _stop(self, request: Request) -> None:
        session = self._session
        if not session or session.closing or request.get("sessionId") != session.request.get("sessionId"):
            return
        if session.frames or (session.phrases and not self._talking):
            self._finish()
        else:
            session.closing = asyncio.get_running_loop().call_later(_LAST_WORDS_SECONDS, self._finish)

    def _toggle(self, on: bool, request: Request) -> None:
        reason = request["reason"] if request.get("reason") in _REASONS else ""
        if not on:
            self._off_for.add(reason)
        elif reason:
            self._off_for.discard(reason)
        else:
            self._off_for.clear()

    def _session_frame(self, packet: Packet) -> None:
        if (session := self._session) and packet.topic.split("/")[-2] == str(session.request.get("sessionId")):
            session.has_own_frames = True
            self._add_frame(session, packet.payload)

    def _microphone_frame(self, packet: Packet) -> None:
        if (session := self._session) and not session.has_own_frames and not self._off_for:
            self._add_frame(session, packet.payload)

    def _add_frame(self, session: _Session, wav: bytes) -> None:
        if not session.frames:
            if len(self._transcribing) >= _MOST_TRANSCRIPTIONS:
                session.deafness = f"the audio of {_MOST_TRANSCRIPTIONS} earlier sessions is still being heard"
                self._finish()
                return
            session.frames, session.deafness = Frames(self._transcriber), None
            session.phrases.clear()
            task = asyncio.create_task(self._transcribe(session, session.frames))
            self._transcribing.add(task)
            task.add_done_callback(self._transcribing.discard)
        session.frames.add(wav)

    async def _transcribe(self, session: _Session, frames: Frames) -> None:
        try:
            async for phrase in frames.utterances():
                if phrase and phrase.intent == WAKE:
                    continue
                if phrase:
                    session.phrases.append(phrase)
                if session.stops_on_silence:
                    break
        except YinjieError as error:
            self._report_error(session, str(error))
        if self._session is session:
            self._session = None
        self._send_text(session)

    def _notice(self, event: Event) -> None:
        match event:
            case Activity():
                self._talking = event.speech
            case Utterance() if self._session and not self._session.frames:
                self._hear(self._session, event.phrase)

    def _hear(self, session: _Session, phrase: Phrase | None) -> None:
        early, session.mid_utterance = session.mid_utterance, False
        if self._off_for or (phrase.intent == WAKE if phrase else early):
            return
        if phrase:
            session.phrases.append(phrase)
        if session.closing or session.stops_on_silence:
            self._finish()

    def _finish(self) -> None:
        session, self._session = self._session, None
        if session and session.frames:
            session.frames.end()  # it is answered once the last frame has been heard
        elif session:
            self._report_deafness(session)
            self._send_text(session)

    def _send_text(self, session: _Session) -> None:
        if session.closing:
            session.closing.cancel()
        self._site.answer(
            "hermes/asr/textCaptured",
            session.request,
            Keep.IF_LIVE,
            text=" ".join(phrase.text for phrase in session.phrases),
            likelihood=min((phrase.confidence for phrase in session.phrases), default=0.0),
            seconds=round(time.monotonic() - session.began, 3),
            wakewordId=session.request.get("wakewordId"),
            lang=session.request.get("lang"),
        )
