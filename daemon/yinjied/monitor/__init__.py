"""The live monitor: a page, its socket, and the HTTP routes for kiosks and for monitoring."""

from yinjied.monitor.door import serving

__all__ = ["serving"]
