"""Messages whose text comes in pieces, as a language model writes it."""

from collections.abc import Iterable

from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.queue import QueuedMessage
from yinjied.messages.commands import Continuation, Say
from yinjied.system import clock


class UnfinishedTexts:
    """Grows and closes the texts of accepted messages. Each change is in the journal before it is spoken."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def find(self, message_id: str) -> Say | None:
        """The message with this id so far, if it awaits more of its text."""
        entry = self._entry(message_id)
        return entry.message if entry else None

    def extend(self, piece: Continuation) -> bool:
        """False if no message awaits this piece."""
        if entry := self._entry(piece.id):
            so_far = entry.message
            self._change(entry, text=so_far.text + piece.text, more=piece.more, expect=piece.expect or so_far.expect)
        return entry is not None

    def break_off(self, message_id: str, fault: str) -> bool:
        """Close a text where it is, so that it is spoken once and then fails. False if it was not open."""
        if entry := self._entry(message_id):
            entry.fault = fault
            self._change(entry, more=False, repeat=1)
        return entry is not None

    def time_out(self, entries: Iterable[QueuedMessage], now: float, settings: SpeechSettings) -> None:
        """Break off the texts whose senders have gone, or will not stop."""
        timeout, longest = settings.piece_timeout_seconds, settings.max_message_seconds
        for entry in entries:
            if entry.message.more and now - entry.last_piece > timeout:
                self.break_off(entry.message.id, f"the text timed out: no further piece came within {timeout:g} s")
            elif entry.message.more and now - entry.arrived > longest:
                self.break_off(entry.message.id, f"the text timed out: it was still not closed after {longest:g} s")

    def _entry(self, message_id: str) -> QueuedMessage | None:
        entry = self._journal.entry(message_id)
        return entry if entry and entry.message.more else None

    def _change(self, entry: QueuedMessage, **fields: object) -> None:
        before, entry.message = entry.message, entry.message.model_copy(update=fields)
        entry.last_piece = clock.uptime()
        if entry.message != before:
            self._journal.update(entry)
            entry.text_changed.set()
