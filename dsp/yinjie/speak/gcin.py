"""The syllable recordings of gcin-voice, whose folders are named in zhuyin.

Its woman's takes are not offered as a voice, because nine in ten are cut off too early to tell -an from -ang.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Literal

from yinjie.language.pinyin import INITIALS, PARTS

_FILE_NAMES = {"man": "3.ogg", "woman": "5.ogg"}
# gcin numbers tones as its keyboard does: no digit is the first tone, and 1 is the neutral.
_TONES = {"": 1, "1": 5, "2": 2, "3": 3, "4": 4}
_INITIALS = dict(zip(INITIALS, ["", *"ㄅㄆㄇㄈㄉㄊㄋㄌㄍㄎㄏㄐㄑㄒㄓㄔㄕㄖㄗㄘㄙ"], strict=True))
_RHYMES = {
    **{"a": "ㄚ", "o": "ㄛ", "e": "ㄜ", "ai": "ㄞ", "ei": "ㄟ", "ao": "ㄠ", "ou": "ㄡ"},
    **{"an": "ㄢ", "en": "ㄣ", "ang": "ㄤ", "eng": "ㄥ", "er": "ㄦ"},
}
_MEDIALS = {"i": "ㄧ", "u": "ㄨ", "v": "ㄩ"}
_IRREGULAR_FINALS = {
    **{"ii": "", "iii": "", "ie": "ㄧㄝ", "ve": "ㄩㄝ", "in": "ㄧㄣ"},
    **{"vn": "ㄩㄣ", "ing": "ㄧㄥ", "ong": "ㄨㄥ", "iong": "ㄩㄥ"},
}


def _zhuyin(initial: str, final: str) -> str:
    if final in _IRREGULAR_FINALS:
        rest = _IRREGULAR_FINALS[final]
    else:
        rest = _RHYMES.get(final) or _MEDIALS[final[0]] + _RHYMES.get(final[1:], "")
    return _INITIALS[initial] + rest


@cache
def _pinyin_by_zhuyin() -> dict[str, str]:
    return {_zhuyin(*parts): toneless for toneless, parts in PARTS.items()}


def gcin_takes(folder: str | Path, speaker: Literal["man", "woman"] = "man") -> Iterator[tuple[str, int, Path]]:
    """Toneless pinyin, tone and file of each syllable under gcin-voice's `ogg` folder, without the letter names."""
    for path in sorted(Path(folder).glob(f"*/{_FILE_NAMES[speaker]}")):
        zhuyin = path.parent.name.rstrip("1234")
        toneless = _pinyin_by_zhuyin().get(zhuyin)
        tone = _TONES.get(path.parent.name.removeprefix(zhuyin))
        if toneless and tone:
            yield toneless, tone, path
