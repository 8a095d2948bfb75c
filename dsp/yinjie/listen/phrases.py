"""The released name of `yinjie.understand.phrases.Phrases`."""

from yinjie.understand.phrases.matcher import Phrases

__all__ = ["Phrases"]
