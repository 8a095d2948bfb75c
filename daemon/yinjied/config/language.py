"""The `[language]` table of the settings."""

from typing import Literal

from yinjie.validation import Strict
from yinjied.config.types import File


class LanguageSettings(Strict):
    """The arguments of `Analyzer`, by the same names."""

    lexicon: File | None = None
    segmenter: Literal["jieba", "paper"] = "jieba"
    casual: bool = False
    dated_qi_ba: bool = False
    dated_reduplication: bool = False
