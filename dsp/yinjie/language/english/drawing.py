"""Constraint trees as text."""

from collections.abc import Iterable, Iterator, Sequence

from yinjie.language.english.phones import Phone
from yinjie.language.english.tree import ConstraintTree, Foot, Syllable

_Node = tuple[str, Sequence["_Node"]]

_FOOT_NAMES = ("unstressed", "strong foot", "weak foot")
_STRESS_MARKS = ("", "ˈ", "ˌ")


def written(syllables: Iterable[Syllable]) -> str:
    """Syllables on one line: `L AY1 K - W AY2 Z`, or `ˈl ai k - w ai z` where the phones do not show their stress."""
    return " - ".join(
        ("" if any(phone.text[-1].isdigit() for phone in syllable.nucleus) else _STRESS_MARKS[syllable.stress])
        + _joined(syllable.phones)
        for syllable in syllables
    )


def heading(tree: ConstraintTree) -> str:
    """The word and its syllables."""
    return f"{tree.word}  {written(tree.syllables)}".rstrip()


def draw(tree: ConstraintTree) -> str:
    """The word over its morphemes, their feet, their syllables, and each syllable's onset, nucleus and coda."""
    morphemes = [
        (f"{part.role}  {written(sum(part.feet, ()))}", [_foot(foot) for foot in part.feet]) for part in tree.morphemes
    ]
    return "\n".join([heading(tree), *_branches(morphemes, "")])


def _joined(phones: Iterable[Phone]) -> str:
    return " ".join(phone.text for phone in phones)


def _foot(foot: Foot) -> _Node:
    return f"{_FOOT_NAMES[foot[0].stress]}  {written(foot)}", [_syllable(syllable) for syllable in foot]


def _syllable(syllable: Syllable) -> _Node:
    onset, nucleus, coda = (_joined(part) or "/" for part in (syllable.onset, syllable.nucleus, syllable.coda))
    return f"syllable  onset {onset}, nucleus {nucleus}, coda {coda}", []


def _branches(nodes: Sequence[_Node], indent: str) -> Iterator[str]:
    for number, (label, children) in enumerate(nodes, 1):
        branch, below = ("└─ ", "   ") if number == len(nodes) else ("├─ ", "│  ")
        yield indent + branch + label
        yield from _branches(children, indent + below)
