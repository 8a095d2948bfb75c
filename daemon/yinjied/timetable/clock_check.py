"""Whether the wall clock can be believed, and which times it has shown before."""

from datetime import UTC, datetime

from yinjied.system import clock
from yinjied.system.clock import Moment
from yinjied.timetable.occurrences import local_iso
from yinjied.timetable.state import State

_EARLIEST = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
# A clock with a battery may have been corrected by this much while the service was away.
_DRIFT_SECONDS = 60.0
_KEPT_SPANS = 50
_LONGEST_SILENCE_SECONDS = 86_400.0


class ClockCheck:
    """Keeps the clock's part of a `State`. Call `doubt` at each tick, and `advance` after each that it allows."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._previous: Moment | None = None
        self._is_steady = False
        """The clock has been believed, and has not been set since."""
        self._was_set = False

    def doubt(self, now: Moment) -> str | None:
        """Why nothing may be spoken by this clock, or None if it is believed."""
        state, previous = self._state, self._previous
        self._previous = now
        if previous is None and state.last and state.last.boot != now.boot:
            state.doubted = self._doubt_after_reboot(now, state.last)
        if any(earlier and now.jump_from(earlier) for earlier in (previous, state.doubted)):
            self._was_set, self._is_steady, state.doubted = True, False, None
        if state.doubted and clock.is_synchronised():
            state.doubted = None
        if now.wall < _EARLIEST:
            return "the clock has not been set"
        if state.doubted:
            return "the clock has not been set since the machine started"
        # Whoever sets the clock now knows better than the last run, and so does a time server if that run had none.
        is_behind = state.last and now.wall < state.last.wall and not (self._was_set or self._is_steady)
        if state.last and is_behind and (state.synchronised or not clock.is_synchronised()):
            return f"the clock is behind that of the last run, which reached {local_iso(state.last.wall)}"
        return None

    def has_passed(self, time: float) -> bool:
        """Whether the timetable has already run through this time."""
        return any(start <= time <= end for start, end in self._state.passed)

    def repeats_until(self, now: Moment) -> float | None:
        """After the clock was set back, the time up to which the timetable has already run."""
        return max((end for start, end in self._state.passed if start <= now.wall < end), default=None)

    def advance(self, now: Moment, since: float) -> bool:
        """Note that all from `since` until now has been dealt with. True if the state is worth storing for it."""
        state, is_new = self._state, not self._is_steady
        if is_new:
            state.passed = [*state.passed[-_KEPT_SPANS:], (since, now.wall)]
        self._is_steady = True
        self._limit_silence(now)
        start, end = state.passed[-1]
        state.passed[-1] = min(start, since), max(end, now.wall)
        was_synchronised, state.last, state.synchronised = state.synchronised, now, clock.is_synchronised()
        return is_new or state.synchronised != was_synchronised

    def _limit_silence(self, now: Moment) -> None:
        """A clock that was weeks ahead must not silence the timetable for weeks once it is put right."""
        state = self._state
        if not self.repeats_until(now):
            state.silent_since = None
        elif state.silent_since is None:
            state.silent_since = now.wall
        elif now.wall - state.silent_since > _LONGEST_SILENCE_SECONDS:
            state.passed = [(start, min(end, now.wall)) for start, end in state.passed if start <= now.wall]

    def _doubt_after_reboot(self, now: Moment, last: Moment) -> Moment | None:
        """With no battery, a board starts from a time that it saved, which is late by as long as it was off."""
        doubted = self._state.doubted
        if doubted and doubted.boot == now.boot:
            return doubted
        awaits_setting = (self._state.synchronised or doubted) and not clock.agrees_with_hardware_clock()
        return now if awaits_setting or now.wall < last.wall - _DRIFT_SECONDS else None
