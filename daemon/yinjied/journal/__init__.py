"""Accepted messages, kept so that neither a crash nor a restart loses or repeats one."""

from yinjied.journal.ledger import Journal

__all__ = ["Journal"]
