"""The arcs for any number that may be said in a slot's place, whether or not it fits the slot.

They lie beside those of the numbers that fit, and cost a little more. So where the sounds are the same, a reading that
fits wins, and where they differ, the sounds decide.
"""

from yinjie.understand.numbers import DIGIT_VALUES, PARTS_OF_DAY
from yinjie.understand.phrases.draft import ArcLabel, Draft
from yinjie.understand.phrases.slots import LONGEST_COUNTED, Slot
from yinjie.understand.phrases.sounds import FOREIGN_ALLOWANCE, LETTERS, NUMBER_SOUNDS

# In the units of a path's score.
MISFIT_COST = 1.0
UNUSUAL_COST = 3.0
"""Of too many or too few digits, of counting a telephone number, or of reading out a floor digit by digit."""
_LETTER_COST = 4.0  # of a letter that is missing or not listed; the network knows letters far less well than digits

DIGITS = "".join(DIGIT_VALUES)
_FACTORS = "一二两三四五六七八九"
_TIMES = "两三四五六七八九"

UNITS = ("度", "摄氏度", "块", "元", "米", "斤", "公斤", "倍", "岁", "个", "小时", "天", "年", "分", "秒", "升", "层")
"""After these a number may go on with 半."""
DECIMAL_UNITS = ("度", "摄氏度", "块", "元", "米")
"""After these it may also go on with its decimals, as in 三十七度八."""


class AnyNumber:
    """Adds arcs to `draft` for the slot `name`."""

    def __init__(self, draft: Draft, name: str, slot: Slot) -> None:
        self._draft, self._name, self._slot = draft, name, slot

    def add(self, source: int, target: int, *, after_point: bool) -> None:
        slot, start = self._slot, self._after(source, MISFIT_COST)
        if after_point:
            self._digits(start, target, repeats=False)
        elif slot.runs:
            self._code(start, target)
        elif slot.time:
            self._time(start, target)
        elif slot.percent:
            self._word(start, "百分之", start := self._draft.node())
            self._amount(start, target)
        else:
            self._amount(start, target)

    def add_outline(self, source: int, target: int) -> None:
        """A loop of the syllables of numbers, which is enough for finding the phrases that deserve a closer look."""
        loop = self._draft.node()
        chars = DIGITS + ("个" if self._slot.runs else "两十百千点负半")
        for start, cost in ((source, MISFIT_COST), (loop, 0.0)):
            self._any_of(start, chars, loop, cost)
        self._draft.skip(loop, target)

    def add_tail(self, source: int, target: int, unit: str) -> None:
        """What may follow a unit, and still belongs to the number before it."""
        start = self._after(source, MISFIT_COST)
        self._draft.arc(start, target, NUMBER_SOUNDS["半"], self._label("半")._replace(adds="点五"))
        if unit in DECIMAL_UNITS:
            self._draft.skip(more := self._draft.node(), target)
            for char in DIGITS.replace("幺", ""):
                self._draft.arc(start, more, NUMBER_SOUNDS[char], self._label(char)._replace(adds=f"点{char}"))
            self._any_of(more, _FACTORS.replace("两", ""), target, MISFIT_COST)

    def _amount(self, source: int, target: int) -> None:
        unsigned, whole, point = self._after(source), self._draft.node(), self._draft.node()
        for sign in ("负", "零下", "地下"):
            self._word(source, sign, unsigned)
        self._counted(unsigned, whole)
        self._digits(self._after(unsigned, UNUSUAL_COST), whole, repeats=False)
        self._word(source, "半", target)
        self._draft.skip(whole, target)
        self._word(whole, "点", point)
        self._digits(point, target, repeats=False)

    def _counted(self, source: int, target: int) -> None:
        """Loosely: 十二十 passes here, and then has no value."""
        factor, unit, zero = (self._draft.node() for _ in range(3))
        self._word(source, "零", target)
        self._word(source, "十", unit)
        for start in (source, unit, zero):
            self._any_of(start, _FACTORS, factor)
        self._any_of(factor, "十百千万", unit)
        self._word(unit, "万", unit)
        self._word(unit, "零", zero)
        for end in (factor, unit):
            self._draft.skip(end, target)

    def _digits(self, source: int, target: int, *, repeats: bool) -> None:
        loop = self._draft.node()
        self._draft.skip(loop, target)
        for start in (source, loop):
            self._any_of(start, DIGITS, loop)
        if repeats:
            times, repeated = self._draft.node(), self._draft.node()
            for start in (source, loop):
                self._any_of(start, _TIMES, times)
            self._word(times, "个", repeated)
            self._any_of(repeated, DIGITS, loop)

    def _code(self, source: int, target: int) -> None:
        runs = self._slot.runs
        for run, (start, end) in zip(runs, self._draft.stretches(len(runs), source, target), strict=True):
            if run != "A":
                self._digits(self._after(start, UNUSUAL_COST - MISFIT_COST), end, repeats=True)
                self._counted(self._after(start, 0 if len(run) <= LONGEST_COUNTED else UNUSUAL_COST), end)
                continue
            if len(runs) > runs.count("A"):
                self._draft.skip(start, end, _LETTER_COST)
            unlisted = self._after(start, _LETTER_COST)
            for letter, names in LETTERS.items():
                label = self._label(letter)._replace(allowance=FOREIGN_ALLOWANCE)
                for sounds in names:
                    self._draft.chain(start if letter in self._slot.letters else unlisted, end, sounds, label)

    def _time(self, source: int, target: int) -> None:
        day, hour, point, minute = self._after(source), *(self._draft.node() for _ in range(3))
        for part in PARTS_OF_DAY:
            self._word(source, part, day)
        self._counted(day, hour)
        self._word(hour, "点", point)
        self._word(point, "零", padded := self._after(point))
        self._counted(padded, minute)
        for word in ("半", "钟", "整", "一刻", "三刻"):
            self._word(point, word, target)
        self._word(minute, "分", target)
        for end in (point, minute):
            self._draft.skip(end, target)

    def _after(self, source: int, cost: float = 0.0) -> int:
        self._draft.skip(source, node := self._draft.node(), cost)
        return node

    def _label(self, char: str) -> ArcLabel:
        return ArcLabel(char, self._name, char, any_number=True)

    def _any_of(self, source: int, chars: str, target: int, cost: float = 0.0) -> None:
        for char in chars:
            self._draft.arc(source, target, NUMBER_SOUNDS[char], self._label(char), cost)

    def _word(self, source: int, word: str, target: int) -> None:
        for char, (start, end) in zip(word, self._draft.stretches(len(word), source, target), strict=True):
            self._any_of(start, char, end)
