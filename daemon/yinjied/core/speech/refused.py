"""Texts in pieces whose beginning was rejected."""

from collections import OrderedDict
from dataclasses import dataclass

from yinjie.errors import YinjieError
from yinjied.messages.commands import Say

_MOST_REMEMBERED = 1000


@dataclass
class _Refused:
    reason: str
    first_piece: int | None
    """Its hash, for as long as no other piece has come."""
    at: float


class RefusedTexts:
    """Without this, the next piece would begin a new message, and half of a text would be spoken."""

    def __init__(self) -> None:
        self._refused: OrderedDict[str, _Refused] = OrderedDict()

    def add(self, message_id: str, reason: str, text: str | None, now: float) -> None:
        """Note that a piece with `more` was rejected."""
        self._refused.setdefault(message_id, _Refused(reason, hash(text), now))
        if len(self._refused) > _MOST_REMEMBERED:
            self._refused.popitem(last=False)

    def forget(self, message_id: str) -> None:
        """The last piece has come."""
        self._refused.pop(message_id, None)

    def check(self, message: Say, now: float, timeout: float) -> None:
        """Raise YinjieError for a later piece of such a text. The first may be sent again."""
        refused = self._refused.pop(message.id, None)
        if refused is None or now - refused.at > timeout or refused.first_piece == hash(message.text):
            return
        if message.more:
            self._refused[message.id] = _Refused(refused.reason, None, now)
        raise YinjieError(f"the beginning of this text was rejected: {refused.reason}")
