"""The ways that people say the numbers of a slot."""

import re
from itertools import product

from yinjie.language.numerals import cardinal
from yinjie.listen.model.graph import Sound
from yinjie.listen.model.states import SYLLABLE_INDEX

DIGIT_VALUES = {char: str(n) for n, char in enumerate("零一二三四五六七八九")} | {"幺": "1"}

# After each spelling, every tone that it takes in running speech.
_READINGS = (
    "零ling2 一yi124 幺yao1 二er4 两liang23 三san1 四si4 五wu23 六liu4 七qi1 八ba1 九jiu23 "
    "十shi25 百bai23 千qian1 万wan4 亿yi4 负fu4"
)
SOUNDS = {
    char: Sound(SYLLABLE_INDEX[spelling], frozenset(map(int, tones)))
    for char, spelling, tones in re.findall(r"(\S)([a-z]+)(\d+)", _READINGS)
}


def spoken_forms(lowest: int, highest: int) -> dict[str, int]:
    """Each number of the range under all its names: 200 is 二百 and 两百, and 2 is 二 and 两."""
    forms = {}
    for number in range(lowest, highest + 1):
        pieces = re.split("[二两](?=[百千])|^[二两](?=[万亿]|$)", cardinal(number))
        for twos in product("二两", repeat=len(pieces) - 1):
            forms["".join(piece + two for piece, two in zip(pieces, [*twos, ""], strict=True))] = number
    return forms
