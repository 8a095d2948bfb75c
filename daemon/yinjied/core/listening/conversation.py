"""The dialogue's link to the hub: it carries out the dialogue's orders, and tells it what the speaker does."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from yinjie.dialogue.orders import Cancel, Order, Speak, Transcribe
from yinjie.errors import YinjieError
from yinjie.listen.events import Event as Heard
from yinjie.listen.events import Phrase, State, Unknown
from yinjied.config.listen import ListenSettings
from yinjied.core.listening.question_file import QuestionFile
from yinjied.core.listening.thread import ListenerThread
from yinjied.messages.commands import MAX_TEXT_CHARACTERS, BusyError, Control, Say
from yinjied.messages.events import Event, FinalState, Health, Progress, Status
from yinjied.messages.hub import Hub

if TYPE_CHECKING:
    from yinjied.core.listening.dictation import Dictation

_REPLY_SECONDS = 30.0  # an answer that comes later than this finds the person who asked gone


class Conversation:
    """Lives on the event loop. It decides nothing and keeps no time: the dialogue does, on the listener's thread."""

    def __init__(self, hub: Hub, thread: ListenerThread, settings: ListenSettings, state_folder: Path) -> None:
        self._hub, self._thread = hub, thread
        self._question_file = QuestionFile(state_folder / "question.json")
        self._followed: set[str] = set()  # the replies and questions whose end the dialogue must be told of
        self._own: Heard | None = None
        self._dictation: Dictation | None = None
        self._update: asyncio.Handle | None = None
        self._closed = False
        self.reconfigure(settings)
        hub.subscribe(self._notice)

    def reconfigure(self, settings: ListenSettings) -> None:
        if self._dictation:
            self._dictation = None
            self._hub.report("dictation", Health("off"))
        if settings.dictation:
            from yinjied.core.listening.dictation import Dictation

            self._dictation = Dictation(self._hub, settings.dictation, settings.dictation_timeout_seconds)
        self._thread.dictates = bool(self._dictation)

    def close(self) -> None:
        self._closed = True

    def check(self, expect: Sequence[str]) -> None:
        """Raises YinjieError unless these intents can be awaited."""
        if expect:
            self._check_dialogue("expect", expect)

    def obey(self, control: Control) -> None:
        """A `listen` or a `hear`."""
        self._check_dialogue(control.command, control.expect)
        if (text := control.text) is not None:
            self._thread.request(lambda dialogue: dialogue.hear_text(text))
        else:
            self._thread.request(lambda dialogue: dialogue.listen(control.expect, control.seconds))

    def receive(self, item: Heard | Order) -> None:
        """Publish an event of the service's own listener, or carry out an order of its dialogue."""
        match item:
            case Speak() | Cancel() | Transcribe():
                if not self._closed:
                    self._carry_out(item)
            case State():
                if item != self._hub.dialogue_state:
                    self._hub.dialogue_state = item
                    self._hub.publish(item)
            case _:
                self._own = item
                self._hub.publish(item)

    def update(self) -> None:
        """Tell the dialogue what the speaker does. Not at once, since the player may be between two messages."""
        self._update = self._update or asyncio.get_running_loop().call_soon(self._tell_of_speaker)

    def _tell_of_speaker(self) -> None:
        self._update = None
        speaking, queue = self._hub.speech.speaking, self._hub.status.parts.get("queue")
        self._thread.set_speaker(busy=speaking is not None, paused=bool(queue and queue.facts["paused"]))
        if speaking and speaking.expect and speaking.id not in self._followed:
            self._followed.add(speaking.id)
            fillings = self._question_file.fillings(speaking.id)
            self._thread.tell(lambda dialogue: dialogue.question_began(speaking.id, speaking.expect, fillings))

    def _carry_out(self, order: Order) -> None:
        match order:
            case Speak():
                self._followed.add(order.id)
                if order.fillings:
                    self._question_file.keep(order.id, order.fillings)
                text, expect = order.text[:MAX_TEXT_CHARACTERS], order.expect
                reply = Say(text=text, id=order.id, expect=expect, priority="high", expires_in=_REPLY_SECONDS)
                self._hub.submit(self._hub.extend_reply(reply))
            case Cancel():
                self._hub.submit(Control(command="cancel", id=order.id))
            case Transcribe():

                def done(text: str | None) -> None:
                    self._thread.tell(lambda dialogue: dialogue.transcribed(order.id, text))

                if self._dictation:
                    self._dictation.transcribe(order.audio, done)
                else:
                    done(None)

    def _check_dialogue(self, name: str, expect: Sequence[str]) -> None:
        if not (understanding := self._thread.understanding):
            raise YinjieError(f"{name} needs phrases, and {self._thread.health.detail or 'listen.phrases names none'}")
        understanding.check_intents(expect)

    def _notice(self, event: Event) -> None:
        match event:
            # A monitor page's own microphone is answered too, and its events come only through the hub.
            case Phrase() | Unknown() if event is not self._own:
                with suppress(BusyError):
                    self._thread.request(lambda dialogue: dialogue.reply_to(event))
            case Progress() if event.state in get_args(FinalState):
                self._question_file.forget(event.id)
                if event.id in self._followed:
                    self._followed.remove(event.id)
                    finished = event.state == "finished"
                    self._thread.tell(lambda dialogue: dialogue.message_ended(event.id, finished=finished))
                self.update()
            case Progress(state="started") | Status():
                self.update()
