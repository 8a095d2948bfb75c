"""Follows the dialogue's turns: it counts them, keeps what the visitor's screen shows, and starts chat replies."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar, get_args

from yinjie.errors import YinjieError
from yinjie.listen.events import Phrase, Suggestion, Unknown, Utterance
from yinjie.understand.answers import Row
from yinjie.understand.answers.choices import choice_in
from yinjie.understand.answers.enquiries import CHAT_OPENING
from yinjied.answers.live_sheet import LiveSheet, Version
from yinjied.answers.records import Outcome, Records
from yinjied.config.answers import AnswersSettings
from yinjied.messages.commands import Say
from yinjied.messages.events import Event, FinalState, Health, Progress
from yinjied.messages.hub import Hub

if TYPE_CHECKING:
    from yinjied.answers.chat_replies import ChatReplies

_T = TypeVar("_T")

_SHOWN_SECONDS, _SECONDS_FOR_A_CHARACTER = 30.0, 0.3
_EXPIRY_SECONDS = 600.0
_MOST_UNRECORDED = 200
_LONGEST_KEPT = 200


@dataclass
class Turn:
    """The last turn, as the screen shows it. `heard` are the visitor's words, and `row` is the sheet's answer."""

    kind: Literal["answer", "suggestions", "chat", "other"]
    text: str
    heard: str = ""
    row: Row | None = None
    suggestions: tuple[Suggestion, ...] = ()
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return self.began + _SHOWN_SECONDS + _SECONDS_FOR_A_CHARACTER * len(self.text) - time.monotonic()


class Desk:
    """Lives on the event loop, and rests until `configure`. Its records are written by one thread of their own."""

    def __init__(self, hub: Hub, folder: Path) -> None:
        self._hub, self.records = hub, Records(folder / "answers.sqlite")
        self._worker = ThreadPoolExecutor(1, "records")
        self._counts: Counter[str] = Counter(dict.fromkeys((*get_args(Outcome), "unrecorded", "loads"), 0))
        self._turn: Turn | None = None
        self._spoken: Phrase | None = None
        self._chat: ChatReplies | None = None
        self._reported: Version | None = None
        self._tended: tuple[Row, ...] | None = None
        self._records_fault: str | None = None
        self._waiting = 0
        self._expired_at = 0.0
        self.sheet: LiveSheet | None = None
        self.settings = AnswersSettings()
        hub.subscribe(self._notice)
        hub.extend_reply = self._extend

    def configure(self, sheet: LiveSheet | None, settings: AnswersSettings) -> None:
        """With no sheet the desk rests, but kept words still expire."""
        if (sheet, settings) == (self.sheet, self.settings):
            return
        if self._chat:
            self._chat.cancel()
            self._hub.report("chat", Health("off"))
        self.sheet, self.settings, self._chat = sheet, settings, None
        if sheet and settings.chat_url:
            from yinjied.answers.chat_replies import ChatReplies

            self._chat = ChatReplies(self._hub, settings)
        self._tended = self._rows()
        self._expire()
        self.report()

    @property
    def turn(self) -> Turn | None:
        """None once it has been shown long enough, since the next visitor must not see it."""
        if self._turn and self._turn.seconds_left <= 0:
            self._turn = None
        return self._turn

    def end_turn(self) -> None:
        self._turn = None

    async def tend(self) -> bool:
        """Follow the sheet's file, and erase what has expired. Call it at each `POLL_SECONDS`.

        True if the sheet's rows have changed since the last call.
        """
        if self.sheet:
            await asyncio.to_thread(self.sheet.tend)
        if time.monotonic() - self._expired_at > _EXPIRY_SECONDS:
            self._expire()
        self.report()
        before, self._tended = self._tended, self._rows()
        return self._tended is not before

    def _rows(self) -> tuple[Row, ...] | None:
        return self.sheet.version.sheet.rows if self.sheet and self.sheet.version else None

    async def close(self) -> None:
        if self._chat:
            self._chat.cancel()
        self.sheet = None
        await asyncio.to_thread(self._worker.shutdown)

    async def read(self, function: Callable[[Records], _T]) -> _T:
        """Use the records, after all that is still to be written."""
        return await asyncio.wrap_future(self._worker.submit(function, self.records))

    def report(self) -> None:
        if not (sheet := self.sheet):
            self._hub.report("answers", Health("off"))
            return
        version = sheet.version
        self._counts["loads"] += version is not self._reported
        self._reported = version
        fault = sheet.fault and (f"the last good sheet stays in force: {sheet.fault}" if version else sheet.fault)
        detail = "; ".join(filter(None, [fault, sheet.meaning_fault, self._records_fault])) or None
        facts = {
            "rows": len(version.sheet.rows) if version else 0,
            "meaning": bool(version and version.answers.meaning),
        }
        state: Literal["ok", "degraded", "failed"] = "failed" if not version else "degraded" if detail else "ok"
        self._hub.report("answers", Health(state, detail, {**facts, **self._counts}))

    def _notice(self, event: Event) -> None:
        match event:
            case Progress() if self._chat and event.state in get_args(FinalState):
                self._chat.message_ended(event.id)
            case Phrase() if self.sheet:
                self._answered(event)
            case Utterance() if event.phrase and event.phrase is self._spoken and self._turn:
                self._turn.heard = event.text or ""
            case Unknown() if self.sheet and event.text:
                self._missed(event, event.text)

    def _answered(self, phrase: Phrase) -> None:
        answers, before = self.sheet and self.sheet.answers(), self.turn
        row = answers.by_intent.get(phrase.intent or "") if answers else None
        self._spoken = phrase
        if not row or phrase.text != row.question:  # one of the listed phrases
            self._turn = Turn("other", phrase.reply) if phrase.reply else None
            return
        self._turn = Turn("answer", row.answer, row=row)
        if before and row.intent in [each.intent for each in before.suggestions]:
            self._count("picked", row.intent)
            self._write(lambda: self.records.note_pick(_as_kept(before.heard), row.intent))
        else:
            self._count("answered", row.intent)

    def _missed(self, unknown: Unknown, text: str) -> None:
        before = self.turn
        # A visitor who declines the suggestions has asked nothing new.
        declined = before and choice_in(text, [each.text for each in before.suggestions]) is not None
        if not unknown.reply:
            if declined:  # later than the dialogue waits
                self._turn = None
            else:
                self._judge_silence(text)
            return
        if self._chat:
            self._chat.cancel()
        if before and declined:
            text = before.heard
        else:
            self._count("suggested" if unknown.suggestions else "unanswered")
            self._keep(text)
        if unknown.suggestions:
            self._turn = Turn("suggestions", unknown.reply, text, suggestions=unknown.suggestions)
        else:
            self._turn = Turn("chat" if unknown.reply == CHAT_OPENING else "other", unknown.reply, text)

    def _judge_silence(self, text: str) -> None:
        """No reply is given to talk, nor to a real question once `[unknown]` has given up."""
        answers, loop = self.sheet and self.sheet.answers(), asyncio.get_running_loop()

        def judged(enquiry: bool) -> None:
            if self.sheet:
                self._count("unanswered" if enquiry else "ignored")
                if enquiry:
                    self._keep(text)

        if answers:
            self._write(lambda: loop.call_soon_threadsafe(judged, answers.is_enquiry(text)))

    def _extend(self, reply: Say) -> Say:
        turn, answers = self.turn, self.sheet and self.sheet.answers()
        if not (self._chat and answers and turn and turn.kind == "chat" and reply.text == turn.text == CHAT_OPENING):
            return reply

        def show(piece: str) -> None:
            turn.began = time.monotonic()
            if piece:
                turn.text = (turn.text.removeprefix(CHAT_OPENING) + piece).lstrip()

        self._chat.begin(reply.id, turn.heard, answers, show)
        return reply.model_copy(update={"more": True, "text": f"{CHAT_OPENING}\n"})

    def _count(self, outcome: Outcome, intent: str | None = None) -> None:
        self._counts[outcome] += 1
        # A television would have the disk written all day.
        if outcome != "ignored":
            now = time.time()
            self._write(lambda: self.records.count(now, outcome, intent))
            self.report()

    def _keep(self, text: str) -> None:
        if self.settings.keep_days:
            now = time.time()
            self._write(lambda: self.records.keep(now, _as_kept(text)))

    def _expire(self) -> None:
        self._expired_at, days = time.monotonic(), self.settings.keep_days
        self._write(lambda: self.records.expire(time.time(), days))

    def _write(self, job: Callable[[], object]) -> None:
        def done(future: asyncio.Future[object]) -> None:
            self._waiting -= 1
            try:
                if future.result() is None:  # a job that gives something has not written
                    self._records_fault = None
            except YinjieError as error:
                self._records_fault = str(error)
                self._counts["unrecorded"] += 1

        if self._waiting >= _MOST_UNRECORDED:
            self._counts["unrecorded"] += 1
            return
        self._waiting += 1
        asyncio.wrap_future(self._worker.submit(job)).add_done_callback(done)


def _as_kept(text: str) -> str:
    return " ".join(text.encode(errors="replace").decode().split())[:_LONGEST_KEPT]
