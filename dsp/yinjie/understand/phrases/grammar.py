"""Compiling a phrase's pattern to arcs of syllables, each with the words that it stands for."""

from functools import cache
from itertools import groupby
from string import ascii_uppercase

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, SpokenSyllable
from yinjie.language.english import mandarin_syllables
from yinjie.language.numerals import digits
from yinjie.listen.events import SlotValue
from yinjie.understand.phrases import numbers
from yinjie.understand.phrases.draft import END, MOST_ARCS, START, ArcLabel, Compiled, Draft
from yinjie.understand.phrases.file import located
from yinjie.understand.phrases.patterns import Alternatives, Pattern, SlotUse, shown
from yinjie.understand.phrases.slots import Slot, counted_forms
from yinjie.understand.phrases.sounds import LETTERS, sound_of, spelt

_FOREIGN_ALLOWANCE = 2.0
_LONGEST_ACRONYM = 5
(_ERHUA,) = spelt("er")
# A digit that is written as one may be said in either way.
_OTHER_NAMES = {"一": "幺", "幺": "一", "二": "两", "两": "二"}


class Grammar:
    """Compiles the patterns of one file, whose slots they share."""

    def __init__(self, slots: dict[str, Slot], analyzer: Analyzer) -> None:
        self.slots = slots
        self.analyze = cache(analyzer.analyze)
        self._after_point: dict[str, dict[str, SlotValue]] = {}
        self._room = MOST_ARCS

    def value(self, name: str, said: str) -> SlotValue:
        """What the slot `name` holds when `said` filled it."""
        return self._after_point.get(name, {}).get(said) or self.slots[name].value(said)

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

    def compile(self, pattern: Pattern) -> Compiled:
        draft = Draft()
        self._add(draft, pattern, START, END, "", "")
        compiled = draft.without_skips()
        self._room -= len(compiled.arcs)
        if self._room < 0:
            raise YinjieError(f"the phrases up to here, with their slots, have more than {MOST_ARCS} syllables")
        return compiled

    def _add(self, draft: Draft, pattern: Pattern, source: int, target: int, before: str, after: str) -> None:
        for n, stretch in enumerate(draft.stretches(len(pattern), source, target)):
            part, around = pattern[n], (before + self.example(pattern[:n]), self.example(pattern[n + 1 :]) + after)
            if isinstance(part, str):
                _add_text(draft, part, self.syllables(part, *around), None, *stretch)
            elif isinstance(part, SlotUse):
                self._add_slot(draft, part, *stretch)
            else:
                for option in part.options:
                    self._add(draft, option, *stretch, *around)

    def _add_slot(self, draft: Draft, use: SlotUse, source: int, target: int) -> None:
        name, slot = use.name, self.slots[use.name]
        for words in slot.values:
            with located(f"slot {name}"):
                if not (syllables := self.syllables(words)):
                    raise YinjieError(f"{words!r} has nothing to say")
            _add_text(draft, words, syllables, name, source, target)
        if use.after_point and slot.range:
            self._after_point[name] = {digits(str(n)): n for n in range(max(0, slot.range[0]), slot.range[1] + 1)}
            _add_forms(draft, frozenset(self._after_point[name]), name, source, target)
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
                draft.arc(stretch[0], said, numbers.SOUNDS[_OTHER_NAMES[syllable.char]], label)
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
    label = label._replace(allowance=_FOREIGN_ALLOWANCE)
    for n, stretch in enumerate(draft.stretches(len(syllables), source, target)):
        draft.arc(*stretch, sound_of(syllables[n], None), label._replace(text="") if n else label)
        if n and syllables[n].tone == 5:  # a consonant that Mandarin gives a vowel, and many speakers do not
            draft.skip(*stretch)


def _add_letter(draft: Draft, letter: str, label: ArcLabel, source: int, target: int) -> None:
    for sounds in LETTERS[letter]:
        draft.chain(source, target, sounds, label._replace(char=letter, allowance=_FOREIGN_ALLOWANCE))


def _add_digits(draft: Draft, length: int, slot: str, source: int, target: int) -> None:
    for stretch in draft.stretches(length, source, target):
        for char in numbers.DIGIT_VALUES:
            draft.arc(*stretch, numbers.SOUNDS[char], ArcLabel(char, slot, char))
    _add_forms(draft, frozenset(counted_forms(length)), slot, source, target)


def _add_forms(draft: Draft, forms: frozenset[str], slot: str, source: int, target: int) -> None:
    nodes = {0: source, 1: target}
    for first, second, char in numbers.shared_edges(forms):
        nodes |= {end: draft.node() for end in (first, second) if end not in nodes}
        if char:
            draft.arc(nodes[first], nodes[second], numbers.SOUNDS[char], ArcLabel(char, slot, char))
        else:
            draft.skip(nodes[first], nodes[second])
