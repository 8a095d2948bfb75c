"""Inverted indexes, and the minimum cover of their companion sets (Zhang, Liu and Diao, section 3)."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from yinjie.speak.selection.tables import Table


def hashed(keys: Iterable[str]) -> Table:
    """Keys as an index holds them: 64 bits each, so that it needs no table of strings in memory."""
    return np.frombuffer(b"".join([hashlib.blake2s(key.encode(), digest_size=8).digest() for key in keys]), "<u8")


class InvertedIndex(NamedTuple):
    """From a key to a list of numbers, by binary search. Key `n` has `postings[bounds[n]:bounds[n + 1]]`."""

    keys: Table
    bounds: Table
    postings: Table

    @classmethod
    def of(cls, keys: Table, values: Table) -> "InvertedIndex":
        """Index hashed keys and their values, which stay in the order given, without immediate repeats."""
        order = np.argsort(keys, kind="stable")
        keys, values = keys[order], values[order]
        fresh = np.append(True, (keys[1:] != keys[:-1]) | (values[1:] != values[:-1]))
        distinct, starts = np.unique(keys[fresh], return_index=True)
        return cls(distinct, np.append(starts, fresh.sum()), values[fresh])

    def spans(self, keys: Sequence[str]) -> tuple[Table, Table]:
        """Where each key's postings start, and how many there are."""
        wanted = hashed(keys)
        rows = np.minimum(self.keys.searchsorted(wanted), len(self.keys) - 1)
        starts = self.bounds[rows].astype(np.intp)
        return starts, np.where(self.keys[rows] == wanted, self.bounds[rows + 1] - starts, 0)

    def find(self, keys: Sequence[str]) -> list[Table]:
        """Each key's postings."""
        return [self.postings[start : start + count] for start, count in zip(*self.spans(keys), strict=True)]


def ranges(starts: Table, counts: Table) -> Table:
    """`range(start, start + count)` for each pair, end to end."""
    numbers: Table = np.arange(counts.sum()) + np.repeat(starts + counts - counts.cumsum(), counts)
    return numbers


def common_members(sets: Sequence[Table]) -> Table:
    """The intersection of sorted sets, at a cost set by the smallest."""
    return reduce(_intersect, sorted(sets, key=len))


def _intersect(small: Table, large: Table) -> Table:
    kept: Table = small[large.take(large.searchsorted(small), mode="clip") == small] if len(small) else small
    return kept


def minimum_cover(sets: Sequence[Table]) -> list[int]:
    """Few members that between them touch every non-empty sorted set, the most useful first.

    One member of the intersection is a minimum cover. Failing that, the least is NP-complete to find, and the greedy
    choice takes at most ln N + 1 times as many for N sets.
    """
    sets = [members for members in sets if len(members)]
    if not sets:
        return []
    if len(common := common_members(sets)):
        return [int(common[0])]
    members = np.concatenate(sets, dtype=np.intp)
    owners = np.repeat(np.arange(len(sets)), [len(each) for each in sets])
    touches, waiting, cover = np.bincount(members), set(range(len(sets))), []
    while waiting:
        cover.append(int(touches.argmax()))
        for owner in waiting.intersection(owners[members == cover[-1]].tolist()):
            touches[sets[owner]] -= 1
            waiting.remove(owner)
    return cover
