"""The constraint tree: a word is parted into morphemes, those into feet, and those into syllables.

It is the method of Wang Yongsheng, Chai Peiqi and Zeng Lingping, "A Syllabification Algorithm Based on Constraint Tree
in English Speech Synthesis", Microcomputer Applications 21(11), 2005. Each stressed syllable begins a foot.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from yinjie.language.english.morphology import Joint, Junction
from yinjie.language.english.phones import Phone
from yinjie.language.english.phonotactics import Gap


@dataclass(frozen=True, slots=True)
class Syllable:
    """Onset, then the rhyme: nucleus and coda."""

    onset: tuple[Phone, ...]
    nucleus: tuple[Phone, ...]
    coda: tuple[Phone, ...]

    @property
    def phones(self) -> tuple[Phone, ...]:
        return self.onset + self.nucleus + self.coda

    @property
    def stress(self) -> int:
        return self.nucleus[0].stress if self.nucleus else 0


Foot = tuple[Syllable, ...]
"""A stressed syllable with the weak ones after it, or the weak syllables that begin a morpheme."""


@dataclass(frozen=True, slots=True)
class Morpheme:
    """A `prefix`, `stem` or `suffix`, with the consonants that it has gained or lost at its edges."""

    role: str
    feet: tuple[Foot, ...]


@dataclass(frozen=True, slots=True)
class ConstraintTree:
    """A word with its syllables, grouped by the layer that parted them."""

    word: str
    morphemes: tuple[Morpheme, ...]

    @property
    def syllables(self) -> tuple[Syllable, ...]:
        return tuple(syllable for morpheme in self.morphemes for foot in morpheme.feet for syllable in foot)


def find_gaps(phones: Sequence[Phone], nuclei: Sequence[range], junctions: Sequence[Junction]) -> Iterator[Gap]:
    """The gaps between nuclei, each with its strongest junction. A junction outside all gaps parts no syllables."""
    by_strength = sorted(junctions, key=lambda junction: (junction.joint is Joint.HYPHEN, junction.firm))
    at = {junction.position: (rank, junction) for rank, junction in enumerate(by_strength)}
    for before, after in pairwise(nuclei):
        inside = [at[position] for position in range(before.stop, after.start + 1) if position in at]
        junction = max(inside)[1] if inside else None
        yield Gap(phones, before.stop, after.start, junction, begins_foot=phones[after.start].stress > 0)


def grow_tree(
    word: str, phones: Sequence[Phone], nuclei: Sequence[range], gaps: Sequence[Gap], cut: Callable[[Gap], int]
) -> ConstraintTree:
    """Share out the consonants of each gap by `cut`, and hang the syllables under their feet and morphemes."""
    if not phones:
        return ConstraintTree(word, ())
    edges = [0, *map(cut, gaps), len(phones)]
    # A word like "shh" has no nucleus, and is all onset.
    syllables = [
        Syllable(
            tuple(phones[start : core.start]), tuple(phones[core.start : core.stop]), tuple(phones[core.stop : end])
        )
        for (start, end), core in zip(pairwise(edges), nuclei or [range(len(phones), len(phones))], strict=True)
    ]
    roles, morphemes = ["stem"], [[[syllables[0]]]]
    for gap, syllable in zip(gaps, syllables[1:], strict=True):
        if gap.junction:
            if gap.junction.joint is Joint.PREFIX:
                roles[-1] = "prefix"
            roles.append("suffix" if gap.junction.joint is Joint.SUFFIX else "stem")
            morphemes.append([[]])
        elif gap.begins_foot:
            morphemes[-1].append([])
        morphemes[-1][-1].append(syllable)
    return ConstraintTree(
        word, tuple(Morpheme(role, tuple(map(tuple, feet))) for role, feet in zip(roles, morphemes, strict=True))
    )
