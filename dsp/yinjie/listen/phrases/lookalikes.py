"""Finding phrases that a listener could take for one another."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, product

from yinjie.listen.phrases.file import PhraseEntry
from yinjie.listen.phrases.grammar import Grammar, shown
from yinjie.listen.phrases.patterns import Alternatives, Pattern

_SAYINGS_COMPARED = 100


def _blurred(text: str, grammar: Grammar) -> str:
    """Without tones, and without what many accents merge: zh z, ch c, sh s, n l, and -n -ng."""
    spelling = " ".join(syllable.pinyin for syllable in grammar.syllables(text))
    return re.sub(r"\bn", "l", re.sub(r"(?<=[zcs])h|(?<=[ie]n)g", "", spelling))


def _sayings(pattern: Pattern, grammar: Grammar) -> Iterator[str]:
    """The pattern's choices taken in turn, with one value in each slot."""
    parts = [
        [saying for option in part.options for saying in _sayings(option, grammar)]
        if isinstance(part, Alternatives)
        else [grammar.example((part,))]
        for part in pattern
    ]
    return islice(map("".join, product(*parts)), _SAYINGS_COMPARED)


def lookalikes(entries: Sequence[PhraseEntry], grammar: Grammar) -> list[str]:
    """A warning for each pair of phrases, or of one slot's values, that mean different things and sound alike."""
    rivals = [[(text, e.intent or e.place, e.place) for e in entries for text in _sayings(e.pattern, grammar)]]
    rivals += [[(text, str(v), f"slot {name}") for text, v in s.values.items()] for name, s in grammar.slots.items()]
    warnings: dict[tuple[str, str], str] = {}
    for group in rivals:
        known: dict[str, tuple[str, str, str]] = {}
        for text, meaning, place in group:
            other, other_meaning, other_place = known.setdefault(_blurred(text, grammar), (text, meaning, place))
            if other_meaning != meaning:
                warnings.setdefault(
                    (other_meaning, meaning),
                    f"{shown(other)} ({other_place}) and {shown(text)} ({place}) sound alike; reword one of them",
                )
    return list(warnings.values())
