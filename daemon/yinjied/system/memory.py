"""Keeping glibc's heap small. With another C library, nothing is done."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MAPPED_WHILE_LOADING = 128 * 1024
# Synthesis takes twice as long if its working arrays are mapped, or given back, each time.
_MAPPED_LATER, _TRIMMED_LATER = 2 * 1024 * 1024, 4 * 1024 * 1024


@contextmanager
def loading_tables() -> Iterator[None]:
    """Map large blocks apart from the heap meanwhile. Otherwise the temporary ones leave about 10 MB of holes in it."""
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "malloc_trim"):
        yield
        return
    # With one heap, what any thread frees serves the others. The GIL makes them take turns anyway.
    libc.mallopt(_M_ARENA_MAX, 1)
    libc.mallopt(_M_MMAP_THRESHOLD, _MAPPED_WHILE_LOADING)
    try:
        yield
    finally:
        libc.malloc_trim(0)
        libc.mallopt(_M_MMAP_THRESHOLD, _MAPPED_LATER)
        libc.mallopt(_M_TRIM_THRESHOLD, _TRIMMED_LATER)
