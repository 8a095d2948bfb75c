"""The one owner of a dialogue's turns and of their clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from yinjie.dialogue.orders import Cancel, Fillings, Order, Transcribe
from yinjie.dialogue.replies import Replies, new_id
from yinjie.dialogue.visit import Visit
from yinjie.listen.events import Activity, Event, Nearest, Phrase, State, Unknown
from yinjie.listen.final.heard import Heard, joined
from yinjie.listen.stream.ending import Pauses
from yinjie.listen.stream.stream import NOTICE_SECONDS
from yinjie.understand.understanding import Piece, Understanding, still_needed
from yinjie.understand.verdict import WAKE, Verdict

_FILLER_SYLLABLES = 2  # so little may be only 嗯 or 那个
_EDGE_SECONDS = 0.25  # the faint ends of two syllables make the pause between them seem longer


@dataclass
class _Open:
    """An utterance that is no turn yet."""

    heard: Heard
    verdict: Verdict
    start: float
    end: float
    used: int
    """How many of those before it are part of its phrase."""
    owed: bool = False
    """It was meant for the service, and is still to be reported as unknown."""
    withheld: bool = False
    """It matches if nothing follows, so it has not been reported at all."""


class _Question(NamedTuple):
    id: str
    expect: tuple[str, ...]


class Dialogue:
    """Takes what was heard or typed, and gives events. For one thread at a time.

    Its clock is that of the stream, plus the time that passed with no sound. It never looks at another, so whoever
    drives it calls `move_to` or `wait`, and then `settle`. A program that can speak sets `speaks` and carries out
    `take_orders()`; one that has a dictation server sets `dictates`.
    """

    def __init__(self, understanding: Understanding, pauses: Pauses) -> None:
        self.understanding, self._pauses = understanding, pauses
        self.speaks = self.dictates = False
        self.speaker_busy = self.speaker_paused = False
        self.tail_seconds = 0.0
        """How long the microphone stays deaf after the speaker."""
        self._visit, self._replies = Visit(understanding.file, understanding.wake_seconds), Replies()
        self._now = self._waited = 0.0
        self._open: list[_Open] = []
        self._orders: list[Order] = []
        self._dictating: dict[str, tuple[Unknown, Verdict | None]] = {}
        self._question: _Question | None = None
        # A phrase that was taken at a short pause, and until when more speech is still in the same breath.
        self._early: Phrase | None = None
        self._breath_until = self._deaf_until = -math.inf
        self._was_replying = False
        self.announced = self._visit.state
        """The state as it was last reported. It is `expecting` only once the question has been spoken."""

    @property
    def state(self) -> State:
        return self._visit.state

    @property
    def due_in(self) -> float:
        """The seconds until a reply or a state may be due, though nothing else happens."""
        if self._replies.held:
            return 0.0
        return self._deaf_until - self._now if self._now < self._deaf_until else math.inf

    def take_orders(self) -> list[Order]:
        """Carry them out after the events that came with them."""
        orders, self._orders = self._orders, []
        return orders

    def use(self, understanding: Understanding, pauses: Pauses) -> list[Event]:
        """Go on after a reload. The visit ends only if the phrases file has changed."""
        changed, self.understanding, self._pauses = understanding.file != self.understanding.file, understanding, pauses
        if not changed:
            return []
        events, self._visit = self._drop(len(self._open)), Visit(understanding.file, understanding.wake_seconds)
        return events + self._changes()

    def move_to(self, seconds: float, *, deaf: bool = False) -> None:
        """The stream has reached this time. If it was `deaf` meanwhile, that does not use up the window."""
        self._pass(self._time(seconds) - self._now, deaf)

    def wait(self, seconds: float) -> None:
        """So much time has passed outside the stream."""
        self._waited += seconds
        self._pass(seconds, deaf=False)

    def settle(self, reported_until: float, quiet_seconds: float) -> list[Event]:
        """Do what has become due. No speech that is still to come began before `reported_until` in the stream."""
        events = self._expire(self._time(reported_until))
        in_digits = self._open and self._open[-1].verdict.in_digits
        self._orders += self._replies.due(self._now, 0 if in_digits else quiet_seconds)
        return events + self._changes()

    def flush(self) -> list[Event]:
        """Wait no longer for a speaker who hesitates."""
        return self._conclude(self._open[-1].end) if self._open else []

    def is_complete(self, heard: Heard) -> bool:
        """Whether the utterance so far ends a phrase that counts now, and need not wait for a longer pause."""
        verdict = self.understanding.if_complete(self._pieces(), heard, self._visit.expected)
        return bool(verdict and self._permitted(verdict).match)

    def speech_began(self, seconds: float) -> list[Event]:
        """What must be reported before an utterance that began at this time of the stream."""
        return self._expire(self._time(seconds)) + self._release()

    def hear(self, heard: Heard) -> list[Event]:
        """An utterance has ended. Gives its `Utterance` and closing `Activity` too, in time."""
        start, end = self._time(heard.start), self._time(heard.end)
        events = self._expire(start)
        if not heard.sure and self._open:
            return events
        verdict, used = self.understanding.of_speech(self._pieces(), heard, self._visit.expected)
        verdict = self._permitted(verdict)
        if not heard.sure:
            # Across a room the network may be sure of no syllable, and only a phrase that fits settles the doubt.
            if not verdict.match:
                return events
            events += [Activity(heard.start, speech=True), *heard.syllables]
        self._open.append(last := _Open(heard, verdict, start, end, used))
        if verdict.match:
            last.withheld = verdict.in_digits
            return events if last.withheld else events + self._accept_open(end)
        return events + self._miss(last)

    def hear_text(self, text: str) -> list[Event]:
        """Typed text is a turn that needs no wake phrase. Whoever types has heard enough of the last reply."""
        verdict = self._of_text(text, self.understanding.of_text(text, self._visit.expected))
        events = self._drop(len(self._open))
        self._begin_turn()
        self._orders += [Cancel(self._question.id)] if self._question else []
        if verdict.match:
            return [*events, self._accept(verdict, self._now), *self._changes()]
        self._visit.wake(self._now)
        seconds = round(self._now - self._waited, 3)
        unknown = Unknown(seconds, seconds, (), text=text)
        return [*events, self._answer(unknown, verdict, self._now), *self._changes()]

    def transcribed(self, order_id: str, text: str | None) -> list[Event]:
        """A dictation server's words, or None if it failed. They can make a turn, unless another has come since."""
        unknown, miss = self._dictating.pop(order_id, (None, None))
        if not unknown:
            return []
        unknown = replace(unknown, text=text or unknown.text)
        if not miss:
            return [unknown]
        if text and not miss.refused:
            verdict = self._of_text(text, self.understanding.of_dictation(text, self._visit.expected))
            if verdict.match:
                return [self._accept(verdict, self._now), *self._changes()]
            miss = verdict._replace(nearest=miss.nearest) if not verdict.refused else verdict
        return [self._answer(unknown, miss, self._now), *self._changes()]

    def listen(self, expect: Sequence[str] = (), seconds: float | None = None) -> list[Event]:
        """Open the window as the wake phrase does, or await the intents `expect` as a question does."""
        self.understanding.check_intents(expect)
        events = self._drop(len(self._open))
        if not expect:
            self._begin_turn()
        self._visit.listen(self._now, expect, seconds)
        self._breath_until = -math.inf
        return events + self._changes()

    def question_began(self, message_id: str, expect: Sequence[str], fillings: Fillings) -> list[Event]:
        """A message that awaits an answer has begun. It has `fillings` if it is a reply from before a restart."""
        if message_id in self._replies.unfinished:
            return []
        self.understanding.check_intents(expect)
        self._question = _Question(message_id, tuple(expect))
        self._visit.filled |= fillings
        return self.listen(expect)

    def message_ended(self, message_id: str, *, finished: bool) -> list[Event]:
        """A reply or a question is over. A question that was cut short awaits nothing."""
        self._replies.unfinished.discard(message_id)
        if (question := self._question) and question.id == message_id:
            self._question = None
            if not finished:
                self._visit.withdraw(question.expect)
        return self._changes()

    def reply_to(self, event: Phrase | Unknown) -> None:
        """Speak the reply of a turn. Another listener's, such as a monitor page's, is taken too."""
        if is_turn := isinstance(event, Phrase):
            self._begin_turn()
        if self.speaks and (text := (event.reply or "").strip()):
            expect, intent = (event.expect, event.intent) if isinstance(event, Phrase) else ((), None)
            self._replies.add(text, expect, self._visit.filled, self._now, is_prompt=not is_turn or intent == WAKE)

    def _time(self, stream_seconds: float) -> float:
        return stream_seconds + self._waited

    @property
    def _replying(self) -> bool:
        speaking = (self.speaker_busy or self._replies.unfinished) and not self.speaker_paused
        return bool(speaking or self._replies.held or any(miss for _, miss in self._dictating.values()))

    def _pass(self, seconds: float, deaf: bool) -> None:
        if deaf or self._replying:
            self._visit.extend(self._now - NOTICE_SECONDS, seconds)
        self._now += seconds

    def _changes(self) -> list[Event]:
        """The state, if it has changed. Nobody is heard while a question is spoken, so `expecting` comes after it."""
        state, replying = self._visit.state, self.speaks and self._replying
        if self._was_replying and not replying:
            self._deaf_until = self._now + self.tail_seconds
        self._was_replying = replying
        if state.state == "expecting" and state != self.announced and (replying or self._now < self._deaf_until):
            # An application's question wakes nobody.
            asleep = not self._visit.awake and self.announced == State("asleep")
            state = State("awake") if replying and not asleep else self.announced
        before, self.announced = self.announced, state
        return [state] if state != before else []

    def _pieces(self) -> list[Piece]:
        return [Piece(each.heard, each.verdict) for each in self._open]

    def _permitted(self, verdict: Verdict) -> Verdict:
        """`verdict`, without a match that does not count now."""
        if (match := verdict.match) and (reason := self._visit.refusal(match.intent, verdict.woken)):
            return Verdict(None, Nearest(match.text, match.intent.name, match.confidence, reason), verdict.woken)
        if verdict.intent and self._visit.refusal(verdict.intent, verdict.woken):
            return verdict._replace(reply=None)
        return verdict

    def _of_text(self, text: str, by_phrases: Verdict) -> Verdict:
        verdict = self._permitted(by_phrases._replace(woken=True))
        return verdict if verdict.match else self.understanding.of_miss(verdict, text, None, self._visit.offered)

    def _begin_turn(self) -> None:
        """What is left of the last turn's reply is needless now."""
        self._orders += self._replies.cancel()
        self._dictating = {key: (unknown, None) for key, (unknown, _) in self._dictating.items()}

    def _accept(self, verdict: Verdict, now: float) -> Phrase:
        assert verdict.match
        self.reply_to(phrase := self._visit.accept(verdict.match, verdict.reply, now))
        return phrase

    def _answer(self, unknown: Unknown, miss: Verdict, now: float) -> Unknown:
        reply = None if miss.ignored else self._visit.miss(now, miss.reply, miss.suggestions)
        self.reply_to(unknown := replace(unknown, nearest=miss.nearest, reply=reply, suggestions=miss.suggestions))
        return unknown

    def _accept_open(self, now: float) -> list[Event]:
        """The last utterance is a turn, together with those that it used."""
        last = self._open.pop()
        dropped, self._open = self._drop(len(self._open) - last.used), []
        match, early, heard = last.verdict.match, self._early, last.heard
        assert match
        # In one breath with a phrase, the same again or a 谢谢 belongs to it, and is no new turn.
        again = early and (early.intent or early.text, early.slots) == (match.intent.name or match.text, match.slots)
        phrase = (
            None if last.start <= self._breath_until and (again or match.is_filler) else self._accept(last.verdict, now)
        )
        if heard.early:
            self._early, self._breath_until = phrase or early, last.end + self._pauses.pause_seconds
        events = [heard.utterance(phrase), *dropped, *self._changes(), Activity(heard.end, speech=False)]
        return [phrase, *events] if phrase else events

    def _miss(self, last: _Open) -> list[Event]:
        if last.verdict.woken:
            self._visit.wake(last.end)
        heard, last.owed = last.heard, self._visit.state.state != "asleep" and last.start > self._breath_until
        if last.owed:
            owed = [each.heard for each in self._open if each.owed]
            words = joined(owed) if self.understanding.second_stage else heard
            last.verdict = self.understanding.of_miss(last.verdict, words.text, words, self._visit.offered)
            if last.verdict.match:
                last.used = len(owed) - 1
                return self._accept_open(last.end)
        verdict = last.verdict
        events = [heard.utterance(None, verdict.nearest), *self._drop(len(self._open) - still_needed(self._pieces()))]
        events += self._changes()
        unfinished = verdict.begun or heard.early or len(heard.syllables) <= _FILLER_SYLLABLES
        if not verdict.in_digits and not (unfinished and Piece(heard, verdict).may_go_on):
            events += self._conclude(last.end)
        return [*events, Activity(heard.end, speech=False)]

    def _expire(self, until: float) -> list[Event]:
        """Act on the pauses and the windows that ran out before `until`."""
        events: list[Event] = []
        if self._open:
            last, pauses = self._open[-1], self._pauses
            patience = (
                pauses.digit_pause_seconds + _EDGE_SECONDS if last.verdict.in_digits else pauses.hesitation_seconds
            )
            if until > last.end + patience:
                events, self._open = self._conclude(last.end + patience), []
        self._visit.advance(min([until, *(each.start for each in self._open)]))
        return events + self._changes()

    def _conclude(self, now: float) -> list[Event]:
        """Nothing more has come. The open utterances are a turn, or get one reply between them."""
        if self._open[-1].withheld:
            return self._accept_open(now)
        owed = [each for each in self._open if each.owed]
        return [
            event for each in owed for event in self._unknown(each, now if each is owed[-1] else None)
        ] + self._changes()

    def _release(self) -> list[Event]:
        """The speaker goes on, so an utterance that was withheld is no match by itself."""
        if not self._open or not (last := self._open[-1]).withheld:
            return []
        last.withheld, last.owed, last.verdict = False, True, last.verdict._replace(match=None)
        return [last.heard.utterance(), Activity(last.heard.end, speech=False)]

    def _drop(self, count: int) -> list[Event]:
        """Forget the oldest utterances. The speaker has gone on since, so they get no reply."""
        events = self._release() if count >= len(self._open) else []
        dropped, self._open = self._open[: max(0, count)], self._open[max(0, count) :]
        return events + [event for each in dropped if each.owed for event in self._unknown(each, None)]

    def _unknown(self, each: _Open, reply_at: float | None) -> list[Event]:
        heard, each.owed = each.heard, False
        unknown = Unknown(heard.start, heard.end, heard.syllables, each.verdict.nearest, text=heard.text)
        if self.dictates:
            self._orders.append(order := Transcribe(new_id(), heard.audio))
            self._dictating[order.id] = unknown, None if reply_at is None else each.verdict
            return []
        return [unknown if reply_at is None else self._answer(unknown, each.verdict, reply_at)]
