"""Timing a text, as it was written, against the speech that is made from it."""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.language import Analysis, Pause
from yinjie.language.overrides import is_pinyin
from yinjie.signal import RATE, Samples
from yinjie.speak.sound import SPEECH_RATE
from yinjie.textgrid import Interval

LONGEST_CUE = 24
"""Syllables. A longer sentence is cut at its clauses, or else between words."""

_AUDIBLE = 0.01  # of the sentence's peak
_MARKUP = re.compile(r"<(desc|metadata)\b.*?</\1>|<!--.*?-->|<!\[CDATA\[|]]>|<[^>]*>", re.DOTALL)
# A reading in round brackets is written for people, and stays.
_READING = re.compile(r"[{｛]([^{}｛｝]*)[}｝]|\[=([^\[\]]*)]")
_OPENING = re.compile(r"""(?:[“‘（(《【「『\[¥$￥]|(?<=\s)["'])*$""")


class Captions:
    """Collects the `cues` of the sentences that pass through `speak`, which follow `lead_seconds` of other sound."""

    def __init__(self, speak: Callable[[Analysis], Iterator[Samples]], *, ssml: bool, lead_seconds: float) -> None:
        self.cues: list[Interval] = []
        self._speak, self._ssml, self._clock = speak, ssml, lead_seconds

    def speak(self, sentence: Analysis) -> Iterator[Samples]:
        blocks = [np.zeros(0, np.float32)]
        for block in self._speak(sentence):
            blocks.append(block)
            yield block
        samples = np.concatenate(blocks)
        if sentence.syllables:
            firsts = _first_syllables(sentence)
            cuts = pairwise([0, *(_offset(sentence, first) for first in firsts[1:]), len(sentence.text)])
            for (start, end), (first, last) in zip(_times(sentence, samples, firsts), cuts, strict=True):
                if text := self._without_markup(sentence.text[first:last]):
                    self.cues.append(Interval(self._clock + start, self._clock + end, text))
        self._clock += len(samples) / SPEECH_RATE

    def _without_markup(self, text: str) -> str:
        text = html.unescape(_MARKUP.sub("", text)) if self._ssml else text
        return _READING.sub(lambda match: "" if is_pinyin(match[1] or match[2] or "") else match[0], text).strip()


def _first_syllables(sentence: Analysis) -> list[int]:
    """Of each cue. A cut falls at the longest pause, and the nearest to the middle, but never inside a number."""
    syllables = sentence.syllables

    def cut(first: int, last: int) -> list[int]:
        places = [n for n in range(first + 1, last) if syllables[n].start >= syllables[n - 1].end]
        if last - first <= LONGEST_CUE or not places:
            return [first]
        best = max(places, key=lambda n: (min(syllables[n - 1].pause, Pause.CLAUSE), -abs(2 * n - first - last)))
        return cut(first, best) + cut(best, last)

    return cut(0, len(syllables))


def _offset(sentence: Analysis, syllable: int) -> int:
    """Where a cue begins in the sentence's text. An opening quotation mark goes with what it opens."""
    before = sentence.text[: sentence.syllables[syllable].start - sentence.start]
    return len(_OPENING.sub("", before))


def _times(sentence: Analysis, samples: Samples, firsts: Sequence[int]) -> list[tuple[float, float]]:
    loud = np.flatnonzero(np.abs(samples) >= _AUDIBLE * np.abs(samples).max())
    start, end = int(loud[0]) / SPEECH_RATE, int(loud[-1]) / SPEECH_RATE
    if len(firsts) == 1:
        return [(start, end)]
    from yinjie.listen.align import align  # loads the listening model, which short sentences do without

    try:
        aligned = align(soxr.resample(samples, SPEECH_RATE, RATE), [each.pinyin for each in sentence.syllables])
        cuts = [aligned[first].start for first in firsts[1:]]
    except YinjieError:  # as at volume 0
        cuts = [start + (end - start) * first / len(sentence.syllables) for first in firsts[1:]]
    return list(pairwise([start, *cuts, end]))
