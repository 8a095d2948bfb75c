"""The states of one visitor's stay. It has no clock: times are the dialogue's.

               wake phrase, listen()              a phrase with `expect`, listen(expect)
    asleep  ───────────────────────►  awake  ─────────────────────────────────────►  expecting
            ◄───────────────────────         ◄─────────────────────────────────────
               timeout, giving up                        any other phrase

A question may also be asked of a sleeping dialogue, and its timeout leads to sleep. With no wake phrase in the file,
awake takes the place of asleep.
"""

import math
from collections.abc import Sequence
from typing import Literal

from yinjie.listen.events import Phrase, SlotValue, State, Suggestion
from yinjie.understand.phrases.file import PhraseFile
from yinjie.understand.verdict import Intent, Match

VISIT_SECONDS = 30.0
"""With no wake phrase, so long a silence means that the next speaker is another visitor."""


class Visit:
    """`wake_seconds` is None where there is no wake phrase."""

    def __init__(self, file: PhraseFile, wake_seconds: float | None) -> None:
        self._file, self._wake_seconds = file, wake_seconds
        self.awake = wake_seconds is None
        self.expected: tuple[str, ...] = ()
        self._window_seconds = 0.0
        self._deadline = math.inf
        self._misses = 0
        self.filled: dict[str, tuple[str, SlotValue]] = {}
        self.offered: tuple[Suggestion, ...] = ()
        """What the last turn suggested."""

    @property
    def state(self) -> State:
        return State("expecting", self.expected) if self.expected else State("awake" if self.awake else "asleep")

    def refusal(self, intent: Intent, woken: bool) -> Literal["asleep", "not_expected"] | None:
        """Why a phrase of this intent does not count now. It is `woken` if the wake phrase came with it."""
        if intent.name in self.expected:
            return None
        if intent.only_when_expected:
            return "not_expected"
        return None if self.awake or woken else "not_expected" if self.expected else "asleep"

    def accept(self, match: Match, reply: str | None, now: float) -> Phrase:
        """A `reply` stands in for that of the intent."""
        intent = match.intent
        own = {name: (said, match.slots[name]) for name, said in match.said.items()}
        if not intent.only_when_expected:  # a slot that was left out stays empty
            self.filled = {name: filling for name, filling in self.filled.items() if name not in intent.slots}
        self.filled |= own
        self.awake = True
        # Many people say the wake phrase before anything, an answer too.
        self._open(now, intent.expect or (self.expected if intent.is_wake else ()))
        reply = reply or self._reply(intent.reply)
        return Phrase(match.text, intent.name, match.confidence, dict(match.slots), reply, intent.expect)

    def wake(self, now: float) -> None:
        """The wake phrase was said before speech that matched nothing."""
        if not self.awake:
            self.awake = True
            self._open(now, self.expected)

    def miss(self, now: float, reply: str | None, suggestions: tuple[Suggestion, ...]) -> str | None:
        """Speech that was meant for the service matched nothing. Gives the reply, if there is to be one.

        A miss that has a `reply` of its own was understood well enough not to count as a try.
        """
        unknown, self.offered = self._file.unknown, suggestions
        if reply or suggestions:
            self._deadline = now + (self._window_seconds or VISIT_SECONDS)
            return reply
        if unknown.reply is None:
            return None
        self._misses += 1
        if self._misses <= unknown.tries:
            self._deadline = now + (self._window_seconds or VISIT_SECONDS)
            return self._reply(unknown.reply)
        misses, reply = self._misses, self._reply(unknown.give_up)
        self._close()
        # With no wake phrase a television is still heard, and must fall silent before it is answered again.
        self._misses, self._deadline = misses, now + VISIT_SECONDS
        return reply if misses == unknown.tries + 1 else None

    def listen(self, now: float, expect: Sequence[str] = (), seconds: float | None = None) -> None:
        self.awake = self.awake or not expect
        self._open(now, tuple(expect), seconds)

    def withdraw(self, expect: Sequence[str]) -> None:
        """The question that awaits these intents was never finished."""
        if self.expected == tuple(expect):
            self.expected = ()

    def extend(self, now: float, seconds: float) -> None:
        """Move the end of the window, if it is still open. Time in which nobody could answer does not use it up."""
        if now <= self._deadline:
            self._deadline += seconds

    def advance(self, now: float) -> None:
        """No speech that is still to be reported began before `now`."""
        if now > self._deadline:
            self._close()

    def _open(self, now: float, expect: tuple[str, ...], seconds: float | None = None) -> None:
        usual = self._file.expect_seconds if expect else self._wake_seconds or VISIT_SECONDS
        self.expected, self._misses, self._window_seconds = expect, 0, seconds or usual
        self._deadline, self.offered = now + self._window_seconds, ()

    def _close(self) -> None:
        """The visit is over, and the next visitor must not hear its slots."""
        self.awake, self.expected, self.filled = self._wake_seconds is None, (), {}
        self._misses, self._window_seconds, self._deadline = 0, 0.0, math.inf
        self.offered = ()

    def _reply(self, template: str | None) -> str | None:
        return template and self._file.filled(template, self.filled)
