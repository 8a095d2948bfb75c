"""Asking 您是想问……吗, and understanding the visitor's choice."""

import re
from collections.abc import Sequence
from typing import Literal

from yinjie.listen.events import Syllable
from yinjie.understand.answers.spelling import blurred, plain, sound, units

ORDINALS = ("第一个", "第二个", "第三个")
USUAL_REPLIES = (*ORDINALS, "最后一个", "是的", "对的", "不是", "都不是")


def _any_of(words: str) -> str:
    """A pattern for the sounds of any of these, since a recogniser may write a short reply with other characters."""
    return "(?:" + "|".join(_sounds(word) for word in words.split()) + ")"


def _sounds(text: str) -> str:
    return "".join(f"{sound(unit)} " for unit in units(text))


_BEFORE = _any_of("嗯 啊 哦 呃 那 那个 我 要 选 想问 问 问的 说的 就 是 对 应该") + "{0,5}"
_AFTER = _any_of("的 啊 呀 吧 了 啦 谢谢 问题 那个 这个") + "{0,3}"
_YES = re.compile(f"{_BEFORE}{_any_of('是 是的 对 对的 没错 好 好的 可以 嗯嗯 是这个 ok yes')}{{1,4}}{_AFTER}")
_NO = re.compile(f"{_BEFORE}{_any_of('不 不是 不对 都不是 都不对 没有 都没有 错了 不是这些 no')}{{1,3}}{_AFTER}")
_PLACES = {
    place: re.compile(f"{_BEFORE}{_any_of(words)}{_AFTER}")
    for place, words in {
        0: "一 第一 第一个 第一条 第一项 一号 头一个 前面 前一个",
        1: "二 第二 第二个 第二条 第二项 二号 中间",
        2: "三 第三 第三个 第三条 第三项 三号",
        -1: "最后 最后一个 后面 后一个",
    }.items()
}
_BY_NAME = re.compile("(?:我要|我问|就是|是|就)?(.{2,}?)(?:的那个|那个|这个|的)")


def question_for(wordings: Sequence[str]) -> str:
    """The question that offers one to three wordings. 是的 means the first."""
    first, *others = (wording.rstrip("?？。!！ ") for wording in wordings)
    more = "；".join(f"{ordinal}，{wording}" for ordinal, wording in zip(ORDINALS[1:], others, strict=False))
    return f"您是想问“{first.removesuffix('吗')}”吗？" + (f"还是{more}？" if more else "")


def choice_in(text: str, wordings: Sequence[str]) -> int | Literal["none"] | None:
    """Which of the offered wordings a reply picks, or "none" if it declines them. None if it is no such reply."""
    if not wordings:
        return None
    sounds = _sounds(text)
    if _NO.fullmatch(sounds):
        return "none"
    if _YES.fullmatch(sounds):
        return 0
    for place, pattern in _PLACES.items():
        if pattern.fullmatch(sounds) and place < len(wordings):
            return place % len(wordings)
    if named := _BY_NAME.fullmatch(plain(text)):
        holding = [place for place, wording in enumerate(wordings) if f" {_sounds(named[1])}" in f" {_sounds(wording)}"]
        return holding[0] if len(holding) == 1 else None
    return None


def misheard_choice(syllables: Sequence[Syllable], wordings: Sequence[str]) -> int | None:
    """What a usual reply picks, if the speech is that reply but for one syllable, of which it is an alternative."""
    choices = set()
    for reply in (each for each in USUAL_REPLIES if len(each) == len(syllables)):
        pairs = zip(map(sound, reply), syllables, strict=True)
        doubts = [
            wanted in map(blurred, heard.alternatives) for wanted, heard in pairs if wanted != blurred(heard.pinyin)
        ]
        if doubts in ([], [True]):
            choices.add(choice_in(reply, wordings))
    return choice if len(choices) == 1 and isinstance(choice := choices.pop(), int) else None
