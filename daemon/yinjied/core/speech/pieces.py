"""Messages whose text comes in pieces, as a language model writes it."""

from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.queue import QueuedMessage
from yinjied.core.speech.time_index import TimeIndex
from yinjied.messages.commands import Continuation, Say
from yinjied.system import clock


class UnfinishedTexts:
    """Grows and closes the texts of accepted messages. Each change is in the journal before it is spoken."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._arrivals = TimeIndex[QueuedMessage]()
        self._last_pieces = TimeIndex[QueuedMessage]()

    def watch(self, entry: QueuedMessage) -> None:
        """Have `time_out` look after an entry, if its text is open."""
        if entry.message.more:
            self._arrivals.set(entry, entry.arrived)
            self._last_pieces.set(entry, clock.uptime())

    def forget(self, entry: QueuedMessage) -> None:
        self._arrivals.discard(entry)
        self._last_pieces.discard(entry)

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

    def time_out(self, now: float, settings: SpeechSettings) -> None:
        """Break off the texts whose senders have gone, or will not stop."""
        timeout, longest = settings.piece_timeout_seconds, settings.max_message_seconds
        for entry in self._last_pieces.take_before(now - timeout):
            self.break_off(entry.message.id, f"the text timed out: no further piece came within {timeout:g} s")
        for entry in self._arrivals.take_before(now - longest):
            self.break_off(entry.message.id, f"the text timed out: it was still not closed after {longest:g} s")

    def _entry(self, message_id: str) -> QueuedMessage | None:
        entry = self._journal.entry(message_id)
        return entry if entry and entry.message.more else None

    def _change(self, entry: QueuedMessage, **fields: object) -> None:
        before, entry.message = entry.message, entry.message.model_copy(update=fields)
        self.forget(entry)
        self.watch(entry)
        if entry.message != before:
            self._journal.update(entry)
            entry.text_changed.set()
