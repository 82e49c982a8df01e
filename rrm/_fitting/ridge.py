"""Choosing the ridge by cross-validation within the training rows."""

from collections.abc import Callable

import numpy as np

from rrm._arrays import Array
from rrm._fitting.problem import Problem

GRID = (1.0, 1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)
FOLDS = 5
_WITHOUT_FOLDS = 1e-2


def ridge_folds(groups: Array) -> int:
    """The number of folds that `choose_ridge` uses. With one it cannot choose, and gives a default."""
    return min(FOLDS, len(np.unique(groups)))


def choose_ridge(
    problem: Problem, groups: Array, seed: int, solve: Callable[[Problem, float, Array | None], Array]
) -> float:
    """Walk down the grid, each fit starting from the last, until the held-out loss has risen twice."""
    distinct, group = np.unique(groups, return_inverse=True)
    folds = ridge_folds(groups)
    if folds < 2:
        return _WITHOUT_FOLDS
    fold = (np.random.default_rng(seed).permutation(len(distinct)) % folds)[group]
    parts = [(problem.subset(fold != k), problem.subset(fold == k)) for k in range(folds)]
    starts: list[Array | None] = [None] * folds
    losses: list[float] = []
    for ridge in GRID:
        total = 0.0
        for k, (train, held) in enumerate(parts):
            starts[k] = coefficients = solve(train, ridge, starts[k])
            total += held.loss(held.predict(coefficients).chances) * held.weights.sum()
        losses.append(total)
        if len(losses) - int(np.argmin(losses)) > 2:
            break
    return GRID[int(np.argmin(losses))]
