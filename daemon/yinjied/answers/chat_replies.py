"""Speaking a chat endpoint's reply as it streams, as the rest of the dialogue's own reply."""

import asyncio
from collections.abc import Callable
from contextlib import aclosing

from yinjie.errors import YinjieError
from yinjie.understand.answers import Answers
from yinjie.understand.answers.enquiries import SORRY
from yinjied.answers.chat import reply_to
from yinjied.config.answers import AnswersSettings
from yinjied.messages.commands import Continuation, Control
from yinjied.messages.events import Health
from yinjied.messages.hub import Hub

_NEAREST_ROWS = 5
_KEEP_OPEN_SECONDS = 1.0  # or `speech.piece_timeout_seconds` would end the message while a slow model thinks


class ChatReplies:
    """One reply at a time, on the event loop."""

    def __init__(self, hub: Hub, settings: AnswersSettings) -> None:
        self._hub, self._settings = hub, settings
        self._message_id: str | None = None
        self._task: asyncio.Task[None] | None = None
        self._counts = {"replies": 0, "errors": 0}
        self._report(None)

    def begin(self, message_id: str, question: str, answers: Answers, show: Callable[[str], None]) -> None:
        """Continue the message `message_id`, which is about to be submitted. `show` gets each piece too."""
        self.cancel()
        self._message_id = message_id
        self._task = asyncio.create_task(self._speak(message_id, question, answers, show))

    def cancel(self) -> None:
        """Stop both the request and the speech."""
        if message_id := self._message_id:
            self.message_ended(message_id)
            self._hub.submit(Control(command="cancel", id=message_id))

    def message_ended(self, message_id: str) -> None:
        if self._task and message_id == self._message_id:
            self._task.cancel()
            self._message_id = self._task = None

    async def _speak(self, message_id: str, question: str, answers: Answers, show: Callable[[str], None]) -> None:
        def say(text: str, more: bool) -> None:
            show(text)
            self._hub.submit(Continuation(id=message_id, text=text, more=more))

        async def keep_open() -> None:
            while True:
                await asyncio.sleep(_KEEP_OPEN_SECONDS)
                say("", more=True)

        settings, fault, keeping = self._settings, None, asyncio.create_task(keep_open())
        try:
            async with asyncio.timeout(settings.chat_timeout_seconds):
                nearest = (await asyncio.to_thread(answers.match, question)).nearest[:_NEAREST_ROWS]
                key = await asyncio.to_thread(settings.read_chat_key)
                async with aclosing(reply_to(question, [each.row for each in nearest], settings, key)) as pieces:
                    async for piece in pieces:
                        say(piece, more=True)
        except TimeoutError:
            fault = f"its reply took more than {settings.chat_timeout_seconds:g} s"
        except YinjieError as error:
            fault = str(error)
        finally:
            keeping.cancel()
        self._counts["errors" if fault else "replies"] += 1
        self._report(fault)
        say(f"\n{SORRY}" if fault else "", more=False)

    def _report(self, fault: str | None) -> None:
        detail = fault and f"the endpoint {self._settings.chat_url} failed: {fault}"
        self._hub.report("chat", Health("degraded" if fault else "ok", detail, dict(self._counts)))
