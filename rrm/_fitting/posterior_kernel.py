"""The Dirichlet-multinomial log-likelihood of a gate, and its gradient, as compiled loops.

Menus lie along the last axis, in blocks. `table` is rules × (1 + terms + the margin). The tests hold both
equal to plain formulas.
"""

import math
from typing import Any

from rrm._fitting.lanes import WIDTH, exp2, full, load, store, total, where
from rrm._fitting.simd import BITS, exact, inlined

_VECTORS = 4
BLOCK = _VECTORS * WIDTH
LEAST = 1e-12  # probability


@inlined
def masses(table: Any, terms: Any, margins: Any, base: Any, verdicts: Any, mass: Any, behind: Any) -> None:
    for r in range(len(mass)):
        scores = load(base, (r, 0), _VECTORS) + table[r, len(terms)] * load(margins, (r, 0), _VECTORS)
        for j in range(len(terms)):
            scores += table[r, j] * load(terms, (j, 0), _VECTORS)
        store(mass, (r, 0), exp2(where(scores > 80, 80, scores) * BITS))
    for k in range(len(behind)):
        own = full(0, _VECTORS)
        for r in range(len(mass)):
            own += where(load(verdicts, (r, 0), _VECTORS) == k, load(mass, (r, 0), _VECTORS), 0)
        store(behind, (k, 0), own)


@inlined
def _digamma_gap(x: Any, count: Any) -> Any:
    """ψ(x + count) − ψ(x), by three steps of the recurrence and the start of the series."""
    y = x + count
    steps = (3 * x * (x + 2) + 2) / (x * (x + 1) * (x + 2)) - (3 * y * (y + 2) + 2) / (y * (y + 1) * (y + 2))
    near, far = 1 / (x + 2.5), 1 / (y + 2.5)
    return steps + math.log((y + 2.5) * near) + (far * far - near * near) * (1 / 24)


@exact
def log_likelihoods(tables: Any, concentrations: Any, data: Any, mass: Any, behind: Any, values: Any) -> None:
    """Adds each chain's to `values`, without the terms that depend on the menus' sizes alone."""
    terms, margins, base, verdicts, tally = data
    for chain in range(len(tables)):
        for b in range(len(terms)):
            masses(tables[chain], terms[b], margins[b], base[b], verdicts[b], mass, behind)
            for i in range(BLOCK):
                whole = 0.0
                for k in range(len(behind)):
                    whole += behind[k, i]
                for k in range(len(behind)):
                    count, expected = tally[b, k, i], concentrations[chain] * (behind[k, i] / whole + LEAST)
                    if count == 1:
                        values[chain] += math.log(expected)
                    elif count > 0:
                        values[chain] += math.lgamma(expected + count) - math.lgamma(expected)


@exact
def gradients(
    tables: Any, concentrations: Any, data: Any, mass: Any, behind: Any, sizes: Any, found: Any
) -> None:
    """Adds each chain's, by its table and by its log concentration. `sizes` counts the menus of each size."""
    terms, margins, base, verdicts, tally = data
    by_table, by_concentration, pull = found  # the last is room for a number an option
    for chain in range(len(tables)):
        kappa = concentrations[chain]
        for size in range(len(sizes)):
            by_concentration[chain] -= sizes[size, 1] * kappa * _digamma_gap(kappa, sizes[size, 0])
        for b in range(len(terms)):
            masses(tables[chain], terms[b], margins[b], base[b], verdicts[b], mass, behind)
            for i in range(BLOCK):
                whole = mean = 0.0
                for k in range(len(behind)):
                    whole += behind[k, i]
                inverse = 1 / whole if whole > 0 else 0.0
                for k in range(len(behind)):
                    count, chance = tally[b, k, i], behind[k, i] * inverse + LEAST
                    pull[k] = (
                        0
                        if count == 0
                        else 1 / chance
                        if count == 1
                        else kappa * _digamma_gap(kappa * chance, count)
                    )
                    mean += pull[k] * chance
                by_concentration[chain] += mean
                for k in range(len(behind)):
                    behind[k, i] = (pull[k] - mean) * inverse
            accumulate(terms[b], margins[b], verdicts[b], mass, behind, by_table[chain])


@inlined
def accumulate(terms: Any, margins: Any, verdicts: Any, mass: Any, pull: Any, by_table: Any) -> None:
    for r in range(len(mass)):
        slope = load(pull, (0, 0), _VECTORS)
        for k in range(1, len(pull)):
            slope = where(load(verdicts, (r, 0), _VECTORS) == k, load(pull, (k, 0), _VECTORS), slope)
        slope *= load(mass, (r, 0), _VECTORS)
        for j in range(len(terms)):
            by_table[r, j] += total(slope * load(terms, (j, 0), _VECTORS))
        by_table[r, len(terms)] += total(slope * load(margins, (r, 0), _VECTORS))
