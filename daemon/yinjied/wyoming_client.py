"""The public import path of `WyomingEngine`."""

from yinjied.voices.wyoming import WyomingEngine

__all__ = ["WyomingEngine"]
