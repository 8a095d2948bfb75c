"""Accepted messages, kept so that neither a crash nor a restart loses or repeats one."""

from yinjied.core.speech.journal.ledger import Journal

__all__ = ["Journal"]
