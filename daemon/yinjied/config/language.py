"""The `[language]` table of the settings."""

from typing import Literal

from yinjie.validation import Strict
from yinjied.config.types import File


class LanguageSettings(Strict):
    """The arguments of `Analyzer`, by the same names."""

    lexicon: File | None = None
    """A file of your own readings."""
    segmenter: Literal["jieba", "paper"] = "jieba"
    """How text is cut into words."""
    casual: bool = False
    """Use the neutral tone as freely as conversation does."""
    dated_qi_ba: bool = False
    """Say 七 and 八 in the second tone before a fourth."""
    dated_reduplication: bool = False
    """Say 好好 as hǎo hāo."""
