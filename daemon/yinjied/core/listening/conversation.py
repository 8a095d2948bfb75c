"""The service's side of a dialogue: when a reply is spoken, and when the wait for an answer begins."""

import asyncio
import logging
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, get_args

from yinjie.errors import YinjieError
from yinjie.listen.events import Event as Heard
from yinjie.listen.events import Phrase, State, Unknown
from yinjied.config.listen import ListenSettings
from yinjied.core.listening.thread import ListenerThread, Request
from yinjied.messages.commands import BusyError, Control, Say
from yinjied.messages.events import Event, FinalState, Health, Progress, Status
from yinjied.messages.hub import Hub

if TYPE_CHECKING:
    from yinjied.core.listening.dictation import Dictation

log = logging.getLogger(__name__)

# The silence that a reply waits for. After a wake phrase or a miss, people often go on.
_QUIET_SECONDS = 0.3
_PROMPT_QUIET_SECONDS = 1.3
_LONGEST_HOLD_SECONDS = 20.0  # only a television or a crowd never stops
_MOST_HELD = 8
_REPLY_SECONDS = 30.0  # an answer that comes later than this finds the person who asked gone
_POLL_SECONDS = 0.02


class _Reply(NamedTuple):
    text: str
    is_prompt: bool
    """It only invites a command, so the next turn makes it needless."""
    since: float


class Conversation:
    """Lives on the event loop, between the listener's thread and the hub."""

    def __init__(self, hub: Hub, thread: ListenerThread, settings: ListenSettings) -> None:
        self._hub, self._thread = hub, thread
        self._loop = asyncio.get_running_loop()
        self._held: deque[_Reply] = deque()
        self._unfinished: set[str] = set()
        self._question: Say | None = None
        self._unannounced: State | None = None
        self._answered: Unknown | None = None
        self._deaf_until = 0.0
        self._timer: asyncio.Handle | None = None
        self._dictation: Dictation | None = None
        self._closed = False
        self.reconfigure(settings)
        hub.subscribe(self._notice)

    def reconfigure(self, settings: ListenSettings) -> None:
        self._tail_seconds = settings.gate_tail_seconds
        if self._dictation:
            self._dictation.close()
            self._dictation = None
            self._hub.report("dictation", Health("off"))
        if settings.dictation:
            from yinjied.core.listening.dictation import Dictation

            self._dictation = Dictation(self._hub, settings.dictation, settings, self._publish_answered)

    def close(self) -> None:
        self._closed = True

    def check(self, expect: Sequence[str]) -> None:
        """Raises YinjieError unless these intents can be awaited."""
        if expect:
            self._check_phrases("expect", expect)

    def obey(self, control: Control) -> None:
        """A `listen` or a `hear`. Whoever presses a button has heard enough of the last reply."""
        self._check_phrases(control.command, control.expect)
        if (text := control.text) is not None:
            self._thread.request(lambda listener: listener.hear_text(text))
        else:
            self._thread.request(lambda listener: listener.listen(control.expect, control.seconds))
        if not control.expect:
            self._held.clear()
            asked = [self._question.id] if self._question and text is not None else []
            for message_id in [*self._unfinished, *asked]:
                self._hub.submit(Control(command="cancel", id=message_id))
        self.update()

    def receive(self, event: Heard) -> None:
        """Publish what the service's own listener reports."""
        match event:
            case State(state="expecting"):
                # Nobody is heard while the question is spoken, so the state is true only after it.
                self._unannounced = event
                self.update()
            case State():
                self._unannounced = None
                self._announce(event)
            case Unknown(text=None) if self._dictation:
                self._hold(event)
                self._dictation.transcribe(event)
            case _:
                self._hub.publish(event)

    def update(self) -> None:
        """Act on what has changed. Not at once, so that every subscriber has an event before what comes of it."""
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_soon(self._act)

    def _check_phrases(self, name: str, expect: Sequence[str]) -> None:
        listener = self._thread.listener
        if not listener or not listener.phrases:
            raise YinjieError(f"{name} needs phrases, and {self._thread.health.detail or 'listen.phrases names none'}")
        listener.phrases.check_intents(expect)

    def _notice(self, event: Event) -> None:
        # A monitor page's own microphone is answered too, and its events come only through the hub.
        match event:
            case Phrase() | Unknown() if event is not self._answered:
                self._hold(event)
            case Progress() if event.state in get_args(FinalState):
                self._unfinished.discard(event.id)
                if (question := self._question) and question.id == event.id:
                    self._question = None
                    if event.state != "finished":
                        self._request(lambda listener: listener.withdraw(question.expect))
                        self._unannounced = None
                self.update()
            case Progress(state="started") | Status():
                self.update()

    def _hold(self, event: Phrase | Unknown) -> None:
        reply = (event.reply or "").strip()
        if reply or isinstance(event, Phrase):
            self._held = deque(held for held in self._held if not held.is_prompt)
        if reply:
            is_prompt = isinstance(event, Unknown) or event.intent == "wake"
            self._held.append(_Reply(reply, is_prompt, self._loop.time()))
        self.update()

    def _act(self) -> None:
        self._timer, now = None, self._loop.time()
        if self._closed:
            return
        while self._held and self._is_due(self._held[0], now):
            reply = Say(text=self._held.popleft().text, priority="high", expires_in=_REPLY_SECONDS)
            self._unfinished.add(reply.id)
            self._hub.submit(reply)
        speaking = self._hub.speech.speaking
        if speaking and speaking.expect and (not self._question or self._question.id != speaking.id):
            self._question = speaking
            self._request(lambda listener: listener.listen(speaking.expect))
        paused = (queue := self._hub.status.parts.get("queue")) and queue.facts["paused"]
        replying = bool(self._held or ((speaking or self._unfinished) and not paused))
        if self._thread.replying and not replying:
            self._deaf_until = now + self._tail_seconds
        self._thread.replying = replying
        if (state := self._unannounced) and not replying and now >= self._deaf_until:
            self._unannounced = None
            self._announce(state)
        # An application's question wakes nobody, and is all that is awaited.
        elif state and replying and not (self._question and self._hub.dialogue_state == State("asleep")):
            self._announce(State("awake"))
        if not self._timer and (self._held or (self._unannounced and not replying)):
            self._timer = self._loop.call_later(_POLL_SECONDS, self._act)

    def _is_due(self, reply: _Reply, now: float) -> bool:
        quiet = self._thread.quiet_seconds >= (_PROMPT_QUIET_SECONDS if reply.is_prompt else _QUIET_SECONDS)
        return quiet or now - reply.since > _LONGEST_HOLD_SECONDS or len(self._held) > _MOST_HELD

    def _request(self, request: Request) -> None:
        try:
            self._thread.request(request)
        except BusyError as error:
            log.warning("a question was not passed on: %s", error)

    def _announce(self, state: State) -> None:
        if state != self._hub.dialogue_state:
            self._hub.dialogue_state = state
            self._hub.publish(state)

    def _publish_answered(self, unknown: Unknown) -> None:
        self._answered = unknown
        self._hub.publish(unknown)
