"""The one place that decides whether an utterance has ended."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from yinjie.errors import YinjieError
from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.stream.speech import TELLING_STEPS, sounds_like_speech
from yinjie.signal import RATE

SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.3, 10.0
_MARGIN_STEPS = 11


@dataclass(frozen=True, kw_only=True)
class Pauses:
    """The seconds of silence that end an utterance, and those through which a speaker may go on with it."""

    pause_seconds: float = 0.7
    """Ends any utterance."""
    short_pause_seconds: float = 0.15
    """Ends an utterance whose phrase is complete."""
    hesitation_seconds: float = 1.5
    """May lie inside a phrase."""
    digit_pause_seconds: float = 2.0
    """May lie inside a string of digits."""

    def __post_init__(self) -> None:
        for each in fields(self):
            least = SHORTEST_PAUSE_SECONDS if each.name == "pause_seconds" else STEP / RATE
            if not least <= (seconds := getattr(self, each.name)) <= LONGEST_PAUSE_SECONDS:
                raise YinjieError(f"{each.name} must be from {least:g} to {LONGEST_PAUSE_SECONDS:g}, not {seconds}")

    @property
    def steps(self) -> int:
        return round(self.pause_seconds * RATE / STEP)

    @property
    def short_steps(self) -> int:
        return round(self.short_pause_seconds * RATE / STEP)

    @property
    def margin_steps(self) -> int:
        """The steps of silence that a Segment keeps on each side."""
        return min(self.steps // 2, _MARGIN_STEPS)


class Ending(NamedTuple):
    """An utterance is over, and keeps `margin` steps after its last syllable. It is `early` at a short pause."""

    margin: int
    early: bool = False


def find_ending(
    since_syllable: NetworkOutputs, pauses: Pauses, is_complete: Callable[[Ending], bool] | None, sound_over: bool
) -> Ending | None:
    """The ending that lies in the steps since the last syllable, if any.

    - A short pause ends an utterance if `is_complete` says so.
    - A long pause ends any, even if noise goes on.
    - So does the end of the sound (`sound_over`): the endpointer has closed, or a much quieter talker has begun.
    """
    speech = sounds_like_speech(since_syllable)
    length = _short_pause_end(speech.tolist(), pauses.short_steps)
    if length and is_complete and is_complete(ending := Ending(length, early=True)):
        return ending
    longest = np.diff(np.flatnonzero(speech), prepend=-1, append=len(speech)).max()
    return Ending(pauses.margin_steps) if sound_over or longest > pauses.steps else None


def _short_pause_end(speech: list[bool], steps: int) -> int | None:
    """Where a pause of so many steps is complete, if it follows the syllable at once."""
    quiet = 0
    for count, is_speech in enumerate(speech[: TELLING_STEPS + steps], 1):
        quiet = 0 if is_speech else quiet + 1
        if quiet == steps:
            return count
    return None
