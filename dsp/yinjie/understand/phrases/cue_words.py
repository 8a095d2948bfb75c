"""Writing heard syllables in the few words that the rules for wishes look for."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from yinjie.language import analyze
from yinjie.listen.events import Syllable
from yinjie.understand.phrases.sounds import sound_of
from yinjie.understand.wishes import VOCABULARY

_CLAUSE_PAUSE_SECONDS = 0.2
_LIGHT_WORDS = {
    "了": "le",
    "的": "de",
    "吗": "ma",
    "吧": "ba",
    "啊": "a",
    "呢": "ne",
    "啦": "la",
    "呀": "ya",
    "着": "zhe",
}
# Said alone, these sound like too many other words.
_TOO_COMMON = set("未勿莫少是时前后会对比几替得才刚快老总大用太可先倒真停哪该等很说开关叫让有还么嘛哈哦她")

_Word = tuple[str, tuple[frozenset[int], ...]]


@cache
def _by_spelling() -> dict[tuple[str, ...], list[_Word]]:
    words: dict[tuple[str, ...], list[_Word]] = defaultdict(list)
    for word in VOCABULARY:
        if word in _LIGHT_WORDS:
            words[_LIGHT_WORDS[word],].append(
                (word, (frozenset((5,) if word in "的着吧" else (1, 5) if word == "吗" else range(1, 6)),))
            )
        elif word not in _TOO_COMMON:
            syllables = analyze(word).syllables
            tones = tuple(sound_of(each, None).tones for each in syllables)
            words[tuple(each.pinyin for each in syllables)].append((word, tones))
    return words


def words_in(syllables: Sequence[Syllable], since: float | None = None, until: float | None = None) -> str:
    """Any other syllable is □, and a pause is a comma: also that `since` a time before, and `until` one after."""
    text, at = "", 0
    while at < len(syllables):
        if since is not None and syllables[at].start - since > _CLAUSE_PAUSE_SECONDS:
            text += "，"
        word, length = _longest_word(syllables[at:])
        text, at = text + word, at + length
        since = syllables[at - 1].end
    return text + "，" * bool(text and until and since and until - since > _CLAUSE_PAUSE_SECONDS)


def _longest_word(syllables: Sequence[Syllable]) -> tuple[str, int]:
    for length in range(min(len(syllables), max(map(len, VOCABULARY))), 0, -1):
        heard = syllables[:length]
        # Tones are often misheard, so one of a longer word's may be wrong.
        wrong = [
            (sum(each.tone not in allowed for each, allowed in zip(heard, tones, strict=True)), word)
            for word, tones in _by_spelling().get(tuple(each.pinyin for each in heard), ())
        ]
        if wrong and min(wrong)[0] <= (length > 2 or min(wrong)[1][0] in "不没"):
            return min(wrong)[1], length
    return "□", 1
