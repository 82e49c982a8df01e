"""The Dirichlet-multinomial log-likelihood of a gate, and its gradient, as compiled loops.

Menus lie along the last axis, in blocks. `table` is rules × (1 + terms + the margin). The tests hold both
equal to plain formulas.
"""

import math
from typing import Any

import numpy as np

from rrm._fitting.simd import compiled, exp, f32

BLOCK = 64
LEAST = 1e-12  # probability


@compiled
def masses(table: Any, terms: Any, margins: Any, base: Any, verdicts: Any, mass: Any, behind: Any) -> None:
    behind[:] = 0
    for r in range(len(mass)):
        slope = table[r, len(terms)]
        for i in range(BLOCK):
            mass[r, i] = base[r, i] + slope * margins[r, i]
        for j in range(len(terms)):
            coefficient = table[r, j]
            for i in range(BLOCK):
                mass[r, i] += coefficient * terms[j, i]
        for i in range(BLOCK):
            mass[r, i] = exp(min(mass[r, i], f32(80)))
        for k in range(len(behind)):
            for i in range(BLOCK):
                own = mass[r, i]
                behind[k, i] += own if verdicts[r, i] == f32(k) else f32(0)


@compiled
def _digamma_gap(x: Any, count: Any) -> Any:
    """ψ(x + count) − ψ(x), by three steps of the recurrence and the start of the series."""
    y = x + count
    steps = (3 * x * (x + 2) + 2) / (x * (x + 1) * (x + 2)) - (3 * y * (y + 2) + 2) / (y * (y + 1) * (y + 2))
    return steps + math.log((y + 2.5) / (x + 2.5)) + (1 / (y + 2.5) ** 2 - 1 / (x + 2.5) ** 2) / 24


@compiled
def log_likelihoods(tables: Any, concentrations: Any, data: Any, mass: Any, behind: Any) -> Any:
    """For each chain, without the terms that depend on the menus' sizes alone."""
    terms, margins, base, verdicts, tally = data
    values = np.zeros(len(tables))
    for chain in range(len(tables)):
        for b in range(len(terms)):
            masses(tables[chain], terms[b], margins[b], base[b], verdicts[b], mass, behind)
            for i in range(BLOCK):
                total = 0.0
                for k in range(len(behind)):
                    total += behind[k, i]
                for k in range(len(behind)):
                    count, expected = tally[b, k, i], concentrations[chain] * (behind[k, i] / total + LEAST)
                    if count == 1:
                        values[chain] += math.log(expected)
                    elif count > 0:
                        values[chain] += math.lgamma(expected + count) - math.lgamma(expected)
    return values


@compiled
def gradients(tables: Any, concentrations: Any, data: Any, mass: Any, behind: Any, sizes: Any) -> Any:
    """For each chain, by its table and by its log concentration. `sizes` counts the menus of each size."""
    terms, margins, base, verdicts, tally = data
    by_table, by_concentration = np.zeros(tables.shape), np.zeros(len(tables))
    pull, slope = np.zeros(len(behind)), np.zeros(BLOCK, f32)
    for chain in range(len(tables)):
        kappa = concentrations[chain]
        for size in range(len(sizes)):
            by_concentration[chain] -= sizes[size, 1] * kappa * _digamma_gap(kappa, sizes[size, 0])
        for b in range(len(terms)):
            masses(tables[chain], terms[b], margins[b], base[b], verdicts[b], mass, behind)
            for i in range(BLOCK):
                total = mean = 0.0
                for k in range(len(behind)):
                    total += behind[k, i]
                inverse = 1 / total if total > 0 else 0.0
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
            accumulate(terms[b], margins[b], verdicts[b], mass, behind, slope, by_table[chain])
    return by_table, by_concentration


@compiled
def accumulate(terms: Any, margins: Any, verdicts: Any, mass: Any, pull: Any, slope: Any, total: Any) -> None:
    for r in range(len(mass)):
        for i in range(BLOCK):
            slope[i] = pull[0, i] * mass[r, i]
        for k in range(1, len(pull)):
            for i in range(BLOCK):
                own, other = pull[k, i] * mass[r, i], slope[i]
                slope[i] = own if verdicts[r, i] == f32(k) else other
        for j in range(len(terms)):
            part = f32(0)
            for i in range(BLOCK):
                part += slope[i] * terms[j, i]
            total[r, j] += part
        part = f32(0)
        for i in range(BLOCK):
            part += slope[i] * margins[r, i]
        total[r, len(terms)] += part
