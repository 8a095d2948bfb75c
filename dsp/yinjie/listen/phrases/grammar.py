"""Compiling a phrase's pattern to arcs of syllables, each with the words that it stands for."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, SpokenSyllable
from yinjie.listen.model.graph import ANY_TONE, Arc, Sound
from yinjie.listen.model.states import SYLLABLE_INDEX
from yinjie.listen.phrases import numbers
from yinjie.listen.phrases.file import Slot, located
from yinjie.listen.phrases.patterns import READING_HINT, Alternatives, Pattern, SlotUse

START, END = 0, 1
MOST_ARCS = 100_000
_CHANGING_TONES = {"一": {1, 2, 4}, "不": {2, 4}}
_ERHUA = Sound(SYLLABLE_INDEX["er"])


class Words(NamedTuple):
    """What passing an arc adds to the phrase's text, and to which slot."""

    text: str = ""
    slot: str | None = None


class Compiled(NamedTuple):
    """Arcs from START to END, and the words of each."""

    arcs: list[Arc]
    words: list[Words]
    nodes: int


def _sound(syllable: SpokenSyllable) -> Sound:
    """Speakers pause where they like, so a tone may be heard changed or unchanged."""
    tones = {syllable.tone, syllable.lexical_tone} | _CHANGING_TONES.get(syllable.char, set())
    if syllable.english or syllable.lexical_tone == 5:
        tones = set(ANY_TONE)
    return Sound(SYLLABLE_INDEX[syllable.pinyin], frozenset(tones))


class Grammar:
    """Compiles the patterns of one file, whose slots they share."""

    def __init__(self, slots: dict[str, Slot], analyzer: Analyzer) -> None:
        self.slots = slots
        self._analyze = cache(analyzer.analyze)
        self._numbers = {name: numbers.spoken_forms(*slot.range) for name, slot in slots.items() if slot.range}
        self._room = MOST_ARCS

    def value(self, name: str, said: str) -> str | int:
        """What the slot `name` holds when `said` filled it."""
        if name in self._numbers:
            return self._numbers[name][said]
        if self.slots[name].digits:
            return "".join(numbers.DIGIT_VALUES[char] for char in said)
        return next(value for words, value in self.slots[name].values.items() if shown(words) == said)

    def syllables(self, text: str, before: str = "", after: str = "") -> list[SpokenSyllable]:
        """Of `text`, read between its neighbours, which settle its polyphones."""
        alone = self._analyze(text)
        if alone.unread:
            raise YinjieError(f"{alone.unread[0]!r} cannot be read aloud")
        within = self._analyze(before + text + after).syllables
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
        draft = _Draft()
        self._add(draft, pattern, START, END, "", "")
        compiled = draft.without_skips()
        self._room -= len(compiled.arcs)
        if self._room < 0:
            raise YinjieError(f"the phrases up to here, with their slots, have more than {MOST_ARCS} syllables")
        return compiled

    def _add(self, draft: "_Draft", pattern: Pattern, source: int, target: int, before: str, after: str) -> None:
        if not pattern:
            draft.skip(source, target)
        for n, part in enumerate(pattern, 1):
            reached = target if n == len(pattern) else draft.node()
            around = before + self.example(pattern[: n - 1]), self.example(pattern[n:]) + after
            if isinstance(part, str):
                draft.say(self.syllables(part, *around), Words(shown(part)), source, reached)
            elif isinstance(part, SlotUse):
                self._add_slot(draft, part.name, source, reached)
            else:
                for option in part.options:
                    self._add(draft, option, source, reached, *around)
            source = reached

    def _add_slot(self, draft: "_Draft", name: str, source: int, target: int) -> None:
        for words in self.slots[name].values:
            with located(f"slot {name}"):
                if not (syllables := self.syllables(words)):
                    raise YinjieError(f"{words!r} has nothing to say")
            draft.say(syllables, Words(shown(words), name), source, target)
        for left in reversed(range(self.slots[name].digits or 0)):
            reached = draft.node() if left else target
            for char in numbers.DIGIT_VALUES:
                draft.arc(source, reached, numbers.SOUNDS[char], Words(char, name))
            source = reached
        if name in self._numbers:
            draft.any_number(frozenset(self._numbers[name]), name, source, {frozenset([""]): target})


def shown(words: str) -> str:
    return READING_HINT.sub("", words)


class _Draft:
    """Arcs, and skips that pass from node to node in no time."""

    def __init__(self) -> None:
        self._arcs: list[tuple[Arc, Words]] = []
        self._skips: dict[int, set[int]] = defaultdict(set)
        self._nodes = 2

    def node(self) -> int:
        self._nodes += 1
        return self._nodes - 1

    def arc(self, source: int, target: int, sound: Sound, words: Words) -> None:
        if len(self._arcs) >= MOST_ARCS:
            raise YinjieError(f"with its slots it has more than {MOST_ARCS} syllables")
        self._arcs.append((Arc(source, target, sound), words))

    def skip(self, source: int, target: int) -> None:
        self._skips[source].add(target)

    def say(self, syllables: list[SpokenSyllable], words: Words, source: int, target: int) -> None:
        if not syllables:
            self.skip(source, target)
        for n, syllable in enumerate(syllables, 1):
            reached = target if n == len(syllables) else self.node()
            sound = _sound(syllable)
            if syllable.lexical_tone == 3 and (reached == target or syllables[n].lexical_tone == 3):
                sound = sound._replace(tones=sound.tones | {2})
            said = self.node() if syllable.erhua else reached
            self.arc(source, said, sound, words if n == 1 else Words())
            if syllable.erhua:
                self.skip(said, reached)
                self.arc(said, reached, _ERHUA, Words())
            source = reached

    def any_number(self, forms: frozenset[str], slot: str, source: int, nodes: dict[frozenset[str], int]) -> None:
        """Forms that may go on in the same ways share a node, so ten thousand numbers need a few hundred arcs."""
        endings: dict[str, set[str]] = defaultdict(set)
        for form in sorted(forms):
            endings[form[:1]].add(form[1:])
        if endings.pop("", None):
            self.skip(source, nodes[frozenset([""])])
        for char, rests in endings.items():
            if (rest := frozenset(rests)) not in nodes:
                nodes[rest] = self.node()
                self.any_number(rest, slot, nodes[rest], nodes)
            self.arc(source, nodes[rest], numbers.SOUNDS[char], Words(char, slot))

    def without_skips(self) -> Compiled:
        @cache
        def onward(node: int) -> frozenset[int]:
            return frozenset([node]).union(*map(onward, self._skips.get(node, ())))

        if END in onward(START):
            raise YinjieError("it can be said with no sound at all")
        sources = defaultdict(list)
        for node in sorted(onward(START)):
            sources[node].append(START)
        pairs = [
            (Arc(source, target, arc.sound), words)
            for arc, words in self._arcs
            for source in sources.get(arc.source, []) + [arc.source] * (arc.source != START)
            for target in sorted(onward(arc.target))
        ]
        return Compiled([arc for arc, _ in pairs], [words for _, words in pairs], self._nodes)
