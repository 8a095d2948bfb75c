"""Mandarin listening and speaking, as a synchronous library with no sockets and no devices."""
