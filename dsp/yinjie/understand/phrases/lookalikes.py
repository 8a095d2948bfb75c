"""Finding phrases that a listener could take for one another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from yinjie.listen.model.accents import merged
from yinjie.listen.model.states import SYLLABLE_INDEX
from yinjie.understand.phrases.file import PhraseEntry
from yinjie.understand.phrases.grammar import Grammar
from yinjie.understand.phrases.patterns import Alternatives, Pattern, shown
from yinjie.understand.verdict import Intent

_SAYINGS_COMPARED = 100


class Lookalikes(NamedTuple):
    warnings: list[str]
    """One for each pair of phrases, or of one slot's values, that mean different things and sound alike."""
    contrasted: set[int]
    """The syllables that alone tell two of them apart, and that no accent may therefore merge."""


class _Saying(NamedTuple):
    text: str
    meaning: str
    place: str
    intent: Intent = Intent()


def _sayings(pattern: Pattern, grammar: Grammar) -> Iterator[str]:
    """The pattern's choices taken in turn, with one value in each slot."""
    parts = [
        [saying for option in part.options for saying in _sayings(option, grammar)]
        if isinstance(part, Alternatives)
        else [grammar.example((part,))]
        for part in pattern
    ]
    return islice(map("".join, product(*parts)), _SAYINGS_COMPARED)


def lookalikes(entries: Sequence[PhraseEntry], grammar: Grammar) -> Lookalikes:
    rivals = [
        [
            _Saying(text, e.intent.name or e.place, e.place, e.intent)
            for e in entries
            for text in _sayings(e.pattern, grammar)
        ]
    ]
    for name, slot in grammar.slots.items():
        rivals.append([_Saying(text, str(value), f"slot {name}") for text, value in slot.values.items()])
    questions = {entry.intent.expect for entry in entries}

    def compete(one: _Saying, other: _Saying) -> bool:
        """An answer goes before any other phrase, so it competes only with the answers to its own question."""
        if one.intent.only_when_expected or other.intent.only_when_expected:
            return any(one.meaning in answers and other.meaning in answers for answers in questions)
        return True

    warnings: dict[tuple[str, str], str] = {}
    contrasted: set[int] = set()
    for group in rivals:
        known: dict[tuple[str, ...], dict[str, _Saying]] = defaultdict(dict)
        for saying in group:
            syllables = grammar.syllables(saying.text)
            alike = known[tuple(merged(syllable.pinyin) for syllable in syllables)]
            for other in islice((o for o in alike.values() if o.meaning != saying.meaning), _SAYINGS_COMPARED):
                pairs = list(zip(syllables, grammar.syllables(other.text), strict=True))
                if all(a.tone == b.tone for a, b in pairs):
                    contrasted |= {SYLLABLE_INDEX[s.pinyin] for a, b in pairs if a.pinyin != b.pinyin for s in (a, b)}
                if compete(saying, other):
                    named = (f"{shown(each.text)} ({each.place})" for each in (other, saying))
                    warning = f"{' and '.join(named)} sound alike; reword one of them"
                    warnings.setdefault((other.meaning, saying.meaning), warning)
            alike.setdefault(saying.meaning, saying)
    return Lookalikes(list(warnings.values()), contrasted)
