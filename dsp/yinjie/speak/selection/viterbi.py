"""The Viterbi search, which both pitch tracking and unit selection use."""

from typing import Any

from numpy.typing import NDArray


def cheapest_path(costs: NDArray[Any], steps: NDArray[Any]) -> list[int]:
    """One state per row, where `costs[t, j]` is paid in state j and `steps[t, i, j]` to go from i to j in row t + 1."""
    totals = [costs[0]]
    for step in steps + costs[1:, None, :]:
        totals.append((totals[-1][:, None] + step).min(axis=0))
    path = [int(totals.pop().argmin())]
    for total, step in zip(totals[::-1], steps[::-1], strict=True):
        path.append(int((total + step[:, path[-1]]).argmin()))
    return path[::-1]
