"""Giving memory back to the system."""

import ctypes


def release_freed_memory() -> None:
    """Loading tables leaves about 10 MB of holes in glibc's heap, which stay resident until it is told to trim."""
    if malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        malloc_trim(0)
