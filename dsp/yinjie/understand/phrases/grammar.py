"""Compiling a phrase's pattern to arcs of syllables, each with the words that it stands for."""

from functools import cache
from itertools import groupby
from string import ascii_uppercase

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, SpokenSyllable
from yinjie.language.english import mandarin_syllables
from yinjie.language.numerals import digits
from yinjie.understand import numbers
from yinjie.understand.phrases.any_number import UNITS, AnyNumber
from yinjie.understand.phrases.draft import END, MOST_ARCS, START, ArcLabel, Compiled, Draft
from yinjie.understand.phrases.file import located
from yinjie.understand.phrases.patterns import Alternatives, Pattern, SlotUse, shown
from yinjie.understand.phrases.slots import Reading, Slot, counted_forms
from yinjie.understand.phrases.sounds import FOREIGN_ALLOWANCE, LETTERS, NUMBER_SOUNDS, sound_of, spelt

_LONGEST_UNIT = max(map(len, UNITS))
_LONGEST_ACRONYM = 5
(_ERHUA,) = spelt("er")
# A digit that is written as one may be said in either way.
_OTHER_NAMES = {"一": "幺", "幺": "一", "二": "两", "两": "二"}


class _Draft(Draft):
    def __init__(self, in_full: bool) -> None:
        super().__init__()
        self.in_full = in_full
        self.amounts: list[tuple[AnyNumber, int]] = []
        """The slots that a unit may follow, each with the node where it ends."""


class Grammar:
    """Compiles the patterns of one file, whose slots they share."""

    def __init__(self, slots: dict[str, Slot], analyzer: Analyzer) -> None:
        self.slots = slots
        self.analyze = cache(analyzer.analyze)
        self._after_point: set[str] = set()
        self._room = MOST_ARCS

    def read(self, name: str, said: str) -> Reading:
        """What the slot `name` holds when `said` filled it."""
        slot = self.slots[name]
        if name in self._after_point and slot.range and (written := numbers.digits_of(said)):
            # 1.05 cannot be told from 1.5 by a value of 5.
            fits = str(int(written)) == written and slot.range[0] <= int(written) <= slot.range[1]
            return Reading(int(written)) if fits else Reading(written, "out_of_range")
        return slot.read(said)

    def syllables(self, text: str, before: str = "", after: str = "") -> list[SpokenSyllable]:
        """Of `text`, read between its neighbours, which settle its polyphones."""
        alone = self.analyze(text)
        if alone.unread:
            raise YinjieError(f"{alone.unread[0]!r} cannot be read aloud")
        within = self.analyze(before + text + after).syllables
        own = [s for s in within if len(before) <= s.start and s.end <= len(before + text)]
        # Numbers and letters that run on into a neighbour are read as one with it, and then cannot be told apart.
        return own if len(own) == len(alone.syllables) else list(alone.syllables)

    def example(self, pattern: Pattern) -> str:
        """One way to say `pattern`."""
        return "".join(
            part
            if isinstance(part, str)
            else self.example(part.options[0])
            if isinstance(part, Alternatives)
            else next(iter(self.slots[part.name].values), "三")
            for part in pattern
        )

    def outline(self, pattern: Pattern) -> Compiled:
        """For the first search, in which any number is only a loop. It counts toward the file's limit."""
        compiled = self._compile(_Draft(in_full=False), pattern)
        self._room -= sum(not label.any_number for label in compiled.labels)
        if self._room < 0:
            raise YinjieError(f"the phrases up to here, with their slots, have more than {MOST_ARCS} syllables")
        return compiled

    def in_full(self, pattern: Pattern) -> Compiled:
        return self._compile(_Draft(in_full=True), pattern)

    def _compile(self, draft: _Draft, pattern: Pattern) -> Compiled:
        self._add(draft, pattern, START, END, "", "")
        for any_number, end in draft.amounts:
            # The unit again, so that only the way through the number leads to its tail.
            for arcs, unit in [each for each in draft.words_from(end, _LONGEST_UNIT) if each[1] in UNITS]:
                for (arc, label), stretch in zip(
                    arcs, draft.stretches(len(arcs), end, tail := draft.node()), strict=True
                ):
                    draft.arc(*stretch, arc.sound, label._replace(any_number=True))
                any_number.add_tail(tail, arcs[-1][0].target, unit)
        return draft.without_skips()

    def _add(self, draft: _Draft, pattern: Pattern, source: int, target: int, before: str, after: str) -> None:
        for n, stretch in enumerate(draft.stretches(len(pattern), source, target)):
            part, around = pattern[n], (before + self.example(pattern[:n]), self.example(pattern[n + 1 :]) + after)
            if isinstance(part, str):
                _add_text(draft, part, self.syllables(part, *around), None, *stretch)
            elif isinstance(part, SlotUse):
                self._add_slot(draft, part, *stretch)
            else:
                for option in part.options:
                    self._add(draft, option, *stretch, *around)

    def _add_slot(self, draft: _Draft, use: SlotUse, source: int, target: int) -> None:
        name, slot = use.name, self.slots[use.name]
        if not slot.values:
            # It ends at a node of its own, since another choice may end at `target` too.
            draft.skip(end := draft.node(), target)
            any_number, target = AnyNumber(draft, name, slot), end
            if draft.in_full:
                any_number.add(source, end, after_point=use.after_point)
            else:
                any_number.add_outline(source, end)
            if (slot.decimal or (slot.range and draft.in_full)) and not use.after_point:
                draft.amounts.append((any_number, end))
        for words in slot.values:
            with located(f"slot {name}"):
                if not (syllables := self.syllables(words)):
                    raise YinjieError(f"{words!r} has nothing to say")
            _add_text(draft, words, syllables, name, source, target)
        if use.after_point and slot.range:
            self._after_point.add(name)
            decimals = (digits(str(n)) for n in range(max(0, slot.range[0]), slot.range[1] + 1))
            _add_forms(draft, frozenset(decimals), name, source, target)
        _add_forms(draft, frozenset(slot.forms), name, source, target)
        if slot.runs:
            for run, stretch in zip(slot.runs, draft.stretches(len(slot.runs), source, target), strict=True):
                if run == "A":
                    for letter in slot.letters:
                        _add_letter(draft, letter, ArcLabel(letter, name), *stretch)
                else:
                    _add_digits(draft, len(run), name, *stretch)


def _add_text(
    draft: Draft, text: str, syllables: list[SpokenSyllable], slot: str | None, source: int, target: int
) -> None:
    runs = [
        list(run)
        for _, run in groupby(enumerate(syllables), lambda s: (s[1].char, s[1].start) if s[1].english else s[0])
    ]
    label, has_digits = ArcLabel(shown(text), slot), any(char.isdigit() for char in shown(text))
    for n, stretch in enumerate(draft.stretches(len(runs), source, target)):
        at, syllable = runs[n][0]
        label = label._replace(char=syllable.char)
        if syllable.english:
            _add_latin(draft, [each for _, each in runs[n]], label, *stretch)
        else:
            said = draft.node() if syllable.erhua else stretch[1]
            draft.arc(stretch[0], said, sound_of(syllable, next(iter(syllables[at + 1 :]), None)), label)
            if has_digits and syllable.char in _OTHER_NAMES and syllable.char not in text:
                draft.arc(stretch[0], said, NUMBER_SOUNDS[_OTHER_NAMES[syllable.char]], label)
            if syllable.erhua:
                draft.skip(said, stretch[1])
                draft.arc(said, stretch[1], _ERHUA, ArcLabel("", slot, "儿"))
        label = label._replace(text="")


def _add_latin(draft: Draft, syllables: list[SpokenSyllable], label: ArcLabel, source: int, target: int) -> None:
    """As the voice would say the word, and letter by letter too if it may be said so."""
    word = label.char
    letters = [letter for letter in word.upper() if letter in ascii_uppercase]
    is_spelt = [s.pinyin for s in syllables] == [s for letter in letters for s, _ in mandarin_syllables(letter)]
    if letters and (is_spelt or (word.isupper() and len(word) <= _LONGEST_ACRONYM)):
        for n, stretch in enumerate(draft.stretches(len(letters), source, target)):
            _add_letter(draft, letters[n], label._replace(text="") if n else label, *stretch)
    label = label._replace(allowance=FOREIGN_ALLOWANCE)
    for n, stretch in enumerate(draft.stretches(len(syllables), source, target)):
        draft.arc(*stretch, sound_of(syllables[n], None), label._replace(text="") if n else label)
        if n and syllables[n].tone == 5:  # a consonant that Mandarin gives a vowel, and many speakers do not
            draft.skip(*stretch)


def _add_letter(draft: Draft, letter: str, label: ArcLabel, source: int, target: int) -> None:
    for sounds in LETTERS[letter]:
        draft.chain(source, target, sounds, label._replace(char=letter, allowance=FOREIGN_ALLOWANCE))


def _add_digits(draft: Draft, length: int, slot: str, source: int, target: int) -> None:
    for stretch in draft.stretches(length, source, target):
        for char in numbers.DIGIT_VALUES:
            draft.arc(*stretch, NUMBER_SOUNDS[char], ArcLabel(char, slot, char))
    _add_forms(draft, frozenset(counted_forms(length)), slot, source, target)


def _add_forms(draft: Draft, forms: frozenset[str], slot: str, source: int, target: int) -> None:
    nodes = {0: source, 1: target}
    for first, second, char in numbers.shared_edges(forms):
        nodes |= {end: draft.node() for end in (first, second) if end not in nodes}
        if char:
            draft.arc(nodes[first], nodes[second], NUMBER_SOUNDS[char], ArcLabel(char, slot, char))
        else:
            draft.skip(nodes[first], nodes[second])
