"""How people really say a syllable: its tones in context, southern accents, and the names of Latin letters."""

import re
from functools import cache
from string import ascii_uppercase

from yinjie.language import SpokenSyllable
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.accents import merged
from yinjie.listen.model.graph import ANY_TONE, Sound
from yinjie.listen.model.states import SYLLABLE_INDEX

_CHANGING_TONES = {"一": {1, 2, 4}, "不": {2, 4}}

# Few of these names are Mandarin syllables, and people range from the English sound to a wholly Chinese one.
_LETTER_NAMES = (
    "ei|ai, bi|bei, xi|si|sui|se, di|dei, yi, ai fu|ei fu|e fu, ji|zhi|ju, "
    "ei chi|ai chi|ei qi|ai qi|ei qu|ai qu, ai, "
    "zhei|jie|zhai, kei|kai|ke, ai lou|ai le|ai lu|ai er|ai ou|ei lou|ao, ai mu|ei mu|an mu|en mu|ai men, "
    "en|an|ai en|en ne, ou|o, pi|pei, "
    "ke you|ke yu|kei you|qiu|kou|ku|qu, a er|a|er|a lu, ai si|ei si|e si, ti, you|yu, "
    "wei|wu yi, da bu liu|da bo liu|da bu you|da bu niu|da liu, ai ke si|ei ke si|ai ke|ai ge si, wai, "
    "zei|zi|ze|ri|zi yi|zei de"
)


def spelt(pinyin: str) -> tuple[Sound, ...]:
    """`bu24 yao`: after a spelling come all the tones that it may take, or none for any."""
    return tuple(
        Sound(SYLLABLE_INDEX[spelling], frozenset(map(int, tones)) or ANY_TONE)
        for spelling, tones in re.findall(r"([a-z]+)(\d*)", pinyin)
    )


LETTERS = {
    letter: tuple(map(spelt, names.split("|")))
    for letter, names in zip(ascii_uppercase, _LETTER_NAMES.split(", "), strict=True)
}
"""Each way to say each letter."""

FOREIGN_ALLOWANCE = 2.0
"""Log odds in favour of a syllable that is only near what people say for a letter or an English word."""

# After each spelling, every tone that it takes in running speech.
_NUMBER_READINGS = (
    "零ling2 一yi124 幺yao1 二er4 两liang23 三san1 四si4 五wu235 六liu4 七qi1 八ba1 九jiu23 "
    "十shi25 百bai23 千qian1 万wan4 亿yi4 负fu4 点dian23 分fen1 之zhi15 半ban4 刻ke4 钟zhong1 整zheng3 "
    "凌ling2 晨chen25 早zao3 上shang45 中zhong1 下xia4 午wu235 傍bang4 晚wan3 个ge45 地di4"
)
NUMBER_SOUNDS = {reading[0]: spelt(reading)[0] for reading in _NUMBER_READINGS.split()}


def sound_of(syllable: SpokenSyllable, following: SpokenSyllable | None) -> Sound:
    """Speakers pause where they like, so a tone may be heard changed or unchanged."""
    tones = {syllable.tone, syllable.lexical_tone} | _CHANGING_TONES.get(syllable.char, set())
    if syllable.lexical_tone == 3 and (following is None or following.lexical_tone == 3):
        tones.add(2)
    if syllable.english or syllable.lexical_tone == 5:
        tones = set(ANY_TONE)
    return Sound(SYLLABLE_INDEX[syllable.pinyin], frozenset(tones))


@cache
def accented(syllable: int) -> tuple[int, ...]:
    """The other syllables that a speaker with such an accent may say for this one."""
    alike = merged(SYLLABLES[syllable])
    return tuple(n for n, spelling in enumerate(_merged_syllables()) if spelling == alike and n != syllable)


@cache
def _merged_syllables() -> tuple[str, ...]:
    return tuple(map(merged, SYLLABLES))
