"""Scoring syllable edges against a reference."""

from collections.abc import Iterable, Sequence

Times = Sequence[tuple[int, int]]
"""The start and end of each syllable, in frames of 10 ms."""

TOLERANCE = 5


def _matches(true: list[int], found: list[int]) -> int:
    """The most pairs within TOLERANCE that use no edge twice."""
    count = at = 0
    for edge in true:
        while at < len(found) and found[at] < edge - TOLERANCE:
            at += 1
        if at < len(found) and found[at] <= edge + TOLERANCE:
            count, at = count + 1, at + 1
    return count


def edge_scores(recordings: Iterable[tuple[Times, Times]]) -> dict[str, float]:
    """Percentages over pairs of true and found syllables. An edge that two neighbours share counts once."""
    matched = edges = syllables = miscounted = surplus = 0
    for true, found in recordings:
        true_edges, found_edges = (sorted({edge for span in spans for edge in span}) for spans in (true, found))
        matched += _matches(true_edges, found_edges)
        edges += len(true_edges) + len(found_edges)
        syllables += len(true)
        miscounted += abs(len(found) - len(true))
        surplus += len(found) - len(true)
    shares = {"edge_f1": 2 * matched / edges, "count_error": miscounted / syllables, "surplus": surplus / syllables}
    return {name: round(100 * share, 1) for name, share in shares.items()}
