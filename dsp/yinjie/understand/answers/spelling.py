"""The form in which questions are compared: no punctuation, simplified characters, numbers as said, and sounds."""

import re
from functools import lru_cache

from yinjie.language.cells import HAN
from yinjie.language.characters import fold, usual_reading
from yinjie.language.numerals import cardinal, digits

_UNIT = re.compile(rf"[a-z]+|[^\W_a-z]|[{HAN}]")
_LONGEST_QUANTITY = 4


def units(text: str) -> list[str]:
    """The characters and Latin words of a text: `units("2楼有Wi-Fi吗？") == ["二", "楼", "有", "wifi", "吗"]`."""
    text = re.sub("(?<=[a-z])[-'’](?=[a-z])", "", fold(text).lower())
    return _UNIT.findall(re.sub("[0-9]+", _as_said, text))


def joined(parts: list[str]) -> str:
    """Units or words as one text again, with a space only between two Latin words."""
    return re.sub("(?<![a-z]) | (?![a-z])", "", " ".join(parts))


def plain(text: str) -> str:
    """The text without all that cannot be heard."""
    return joined(units(text))


def _as_said(number: re.Match[str]) -> str:
    written = number[0]
    return digits(written) if written[0] == "0" or len(written) > _LONGEST_QUANTITY else cardinal(int(written))


def blurred(syllable: str) -> str:
    """A toneless syllable, spelt alike for the sounds that accents and recognisers confuse: zh/z, n/l and ng/n."""
    return re.sub("^n", "l", re.sub("(?<=^[zcs])h|(?<=n)g$", "", syllable))


@lru_cache(maxsize=8192)
def sound(unit: str) -> str:
    """How a unit usually sounds, blurred. What is no Chinese character stands for itself."""
    reading = usual_reading(unit) if len(unit) == 1 else ""
    return blurred(reading[:-1]) if reading else unit
