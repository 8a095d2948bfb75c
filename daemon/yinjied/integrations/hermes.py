"""Hermes, the protocol of Rhasspy 2: one site's text to speech and speech to text."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, get_args

from yinjie.errors import YinjieError
from yinjie.listen.events import Activity, Phrase, Utterance
from yinjie.listen.phrases.file import WAKE
from yinjie.validation import validated
from yinjied.messages.commands import MAX_PAYLOAD_BYTES, Say
from yinjied.messages.events import Event, FinalState, Progress
from yinjied.messages.hub import Hub
from yinjied.mqtt.client import Packet
from yinjied.mqtt.connection import Connection
from yinjied.mqtt.outbox import Keep

log = logging.getLogger(__name__)

_Request = dict[str, Any]

# The listener reports an utterance most of a second after its end, and a button is let go at once.
_LAST_WORDS_SECONDS = 2.0
_MOST_PHRASES = 20
_REASONS = ("dialogueSession", "playAudio", "ttsSay")


@dataclass
class _Session:
    request: _Request
    mid_utterance: bool
    """Somebody was already talking, most likely to say the wake word."""
    began: float = field(default_factory=time.monotonic)
    phrases: deque[Phrase] = field(default_factory=lambda: deque(maxlen=_MOST_PHRASES))
    closing: asyncio.TimerHandle | None = None


class Hermes:
    """All sites share Hermes's topics, so only requests with our `siteId` are ours."""

    def __init__(self, hub: Hub, connection: Connection, site_id: str) -> None:
        self._hub = hub
        self._connection = connection
        self._site_id = site_id
        self._saying: dict[str, _Request] = {}
        self._session: _Session | None = None
        self._off_for: set[str] = set()
        self._talking = False
        handlers: dict[str, Callable[[_Request], None]] = {
            "tts/say": self._say,
            "asr/startListening": self._start,
            "asr/stopListening": self._stop,
            "asr/toggleOn": partial(self._toggle, True),
            "asr/toggleOff": partial(self._toggle, False),
        }
        for name, handler in handlers.items():
            connection.route(f"hermes/{name}", partial(self._receive, handler), catch_up=False)
        hub.subscribe(self._notice)

    def close(self) -> None:
        """Answer every request to speak, since the next start will have its message but not who asked."""
        for request in self._saying.values():
            self._said(request, "the service is stopping")
        self._saying.clear()

    def _receive(self, handler: Callable[[_Request], None], packet: Packet) -> None:
        if packet.retain:
            return
        request = packet.json_object() if len(packet.payload) <= MAX_PAYLOAD_BYTES else {}
        if not request and packet.payload.strip() != b"{}":
            log.warning("ignoring a payload on %s that is too long or not a JSON object", packet.topic)
        elif (request.get("siteId") or "default") == self._site_id:
            handler(request)

    def _send(self, name: str, request: _Request, keep: Keep, **fields: object) -> None:
        payload = fields | {"siteId": self._site_id, "sessionId": request.get("sessionId")}
        self._connection.send(Packet.of_json(f"hermes/{name}", payload), keep)

    def _say(self, request: _Request) -> None:
        # The message gets an id of our own: Hermes's may be null or used again, and must always be answered.
        try:
            message = validated(Say, {key: request[key] for key in ("text", "volume") if request.get(key) is not None})
        except YinjieError as error:
            self._said(request, str(error))
            return
        self._saying[message.id] = request
        self._hub.submit(message)

    def _said(self, request: _Request, failure: str | None) -> None:
        if failure:
            self._send("error/tts", request, Keep.IF_ROOM, error=failure, context=request.get("id"))
        # After a failure too, or the dialogue would wait for it.
        self._send("tts/sayFinished", request, Keep.IF_ROOM, id=request.get("id"))

    def _start(self, request: _Request) -> None:
        self._finish()
        for part in ("microphone", "listener"):
            health = self._hub.status.parts[part]
            if health.state in ("off", "failed") or health.facts.get("muted"):
                cause = health.detail if health.state == "failed" else f"the {part} is off or muted"
                self._send("error/asr", request, Keep.IF_LIVE, error=cause, context=None)
                break
        self._session = _Session(request, self._talking)

    def _stop(self, request: _Request) -> None:
        session = self._session
        if not session or session.closing or request.get("sessionId") != session.request.get("sessionId"):
            return
        if session.phrases and not self._talking:
            self._finish()
        else:
            session.closing = asyncio.get_running_loop().call_later(_LAST_WORDS_SECONDS, self._finish)

    def _toggle(self, on: bool, request: _Request) -> None:
        reason = request["reason"] if request.get("reason") in _REASONS else ""
        if not on:
            self._off_for.add(reason)
        elif reason:
            self._off_for.discard(reason)
        else:
            self._off_for.clear()

    def _notice(self, event: Event) -> None:
        match event:
            case Progress() if event.state in get_args(FinalState) and event.id in self._saying:
                failed = event.state not in ("finished", "cancelled")
                self._said(self._saying.pop(event.id), event.reason if failed else None)
            case Activity():
                self._talking = event.speech
            case Utterance() if self._session:
                self._hear(self._session, event.phrase)

    def _hear(self, session: _Session, phrase: Phrase | None) -> None:
        early, session.mid_utterance = session.mid_utterance, False
        if self._off_for or (phrase.intent == WAKE if phrase else early):
            return
        if phrase:
            session.phrases.append(phrase)
        if session.closing or session.request.get("stopOnSilence") is not False:
            self._finish()

    def _finish(self) -> None:
        session, self._session = self._session, None
        if session is None:
            return
        if session.closing:
            session.closing.cancel()
        self._send(
            "asr/textCaptured",
            session.request,
            Keep.IF_LIVE,
            text=" ".join(phrase.text for phrase in session.phrases),
            likelihood=min((phrase.confidence for phrase in session.phrases), default=0.0),
            seconds=round(time.monotonic() - session.began, 3),
            wakewordId=session.request.get("wakewordId"),
            lang=session.request.get("lang"),
        )
