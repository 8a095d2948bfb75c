"""Logistic regression over each example's own candidates, by dual coordinate ascent.

With half a million weights, of which an example touches a hundred, this takes a second where L-BFGS takes a minute.
"""

import numpy as np
from numba import njit

EPOCHS = 15


@njit(cache=True, fastmath=True)
def fit(
    columns: np.ndarray,
    row_starts: np.ndarray,
    example_starts: np.ndarray,
    right: np.ndarray,
    variances: np.ndarray,
    taught: np.ndarray,
) -> np.ndarray:
    """The most probable weights under a normal prior with these `variances`, given the `taught` examples.

    Row r is one candidate, with the features columns[row_starts[r] : row_starts[r + 1]]; `right` marks the true ones.
    Example n has the rows from example_starts[n] to example_starts[n + 1].
    """
    np.random.seed(0)
    weights, change = np.zeros(len(variances), np.float32), np.zeros(len(variances), np.float32)
    # Each example's dual variables are a distribution over its rows, which converges to the model's own.
    duals = right.astype(np.float64)
    for _ in range(EPOCHS):
        for n in np.random.permutation(taught):
            first, last = example_starts[n], example_starts[n + 1]
            scores = np.zeros(last - first)
            for row in range(first, last):
                for k in range(row_starts[row], row_starts[row + 1]):
                    scores[row - first] += weights[columns[k]]
            odds = np.exp(scores - scores.max())
            direction = odds / odds.sum() - duals[first:last]
            if np.abs(direction).max() < 1e-4:
                continue
            for row in range(first, last):
                for k in range(row_starts[row], row_starts[row + 1]):
                    change[columns[k]] -= direction[row - first]
            touched = columns[row_starts[first] : row_starts[last]]
            curvature = 0.0
            for row in range(first, last):
                for k in range(row_starts[row], row_starts[row + 1]):
                    curvature -= direction[row - first] * change[columns[k]] * variances[columns[k]]
            step = _best_step(duals[first:last], direction, scores, curvature)
            duals[first:last] += step * direction
            for column in touched:
                weights[column] += step * change[column] * variances[column]
                change[column] = 0
    return weights


@njit(cache=True, fastmath=True)
def _best_step(duals: np.ndarray, direction: np.ndarray, scores: np.ndarray, curvature: float) -> float:
    """Where the dual objective peaks between 0 and 1, by bisection."""
    low, high = 0.0, 1.0
    for _ in range(12):
        step = (low + high) / 2
        slope = step * curvature
        for r in range(len(duals)):
            slope += direction[r] * (np.log(max(duals[r] + step * direction[r], 1e-30)) - scores[r])
        low, high = (low, step) if slope > 0 else (step, high)
    return (low + high) / 2
