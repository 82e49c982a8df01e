"""A Hamiltonian move for each subject, as compiled loops over blocks of that subject's own menus.

A point holds a subject's offset on each rule's score and, last, the logarithm of their sensitivity.
"""

import math
from typing import Any

from rrm._fitting.lanes import WIDTH, full, load, store
from rrm._fitting.posterior_kernel import BLOCK, LEAST, accumulate, masses
from rrm._fitting.simd import exact, inlined


@inlined
def _likelihood(point: Any, subject: int, data: Any, room: Any, gradient: Any, with_value: bool) -> float:
    """Fills in the gradient of one subject's log-likelihood."""
    (starts, swings, levels, verdicts, tally), (ones, mass, behind, chances, table, by_table) = data, room
    sensitivity, value = math.exp(point[len(mass)]), 0.0
    for r in range(len(mass)):
        table[r, 0], table[r, 1], by_table[r, 0], by_table[r, 1] = point[r], sensitivity, 0, 0
    for b in range(starts[subject], starts[subject + 1]):
        masses(table, ones, swings[b], levels[b], verdicts[b], mass, behind)
        for i in range(0, BLOCK, WIDTH):
            whole, trials = full(1e-30), full(0)
            for k in range(len(behind)):
                whole += load(behind, (k, i))
                trials += load(tally, (b, k, i))
            for k in range(len(behind)):
                chance = load(behind, (k, i)) / whole + LEAST
                store(chances, (k, i), chance)
                store(behind, (k, i), (load(tally, (b, k, i)) / chance - trials) / whole)
        for k in range(len(behind) if with_value else 0):
            for i in range(BLOCK):
                if tally[b, k, i] > 0:
                    value += tally[b, k, i] * math.log(chances[k, i])
        accumulate(ones, swings[b], verdicts[b], mass, behind, by_table)
    gradient[len(mass)] = 0
    for r in range(len(mass)):
        gradient[r] = by_table[r, 0]
        gradient[len(mass)] += by_table[r, 1] * sensitivity
    return value


@inlined
def _add_product(out: Any, factor: float, vector: Any, matrix: Any) -> None:
    for s in range(len(vector)):
        own = factor * vector[s]
        for r in range(len(out)):
            out[r] += own * matrix[s, r]


@inlined
def _prior_energy(point: Any, mean: Any, precision: Any, gradient: Any, spare: Any) -> float:
    """Adds the prior's part to the gradient."""
    apart, pull, energy = spare[0], spare[1], 0.0
    for r in range(len(point)):
        apart[r], pull[r] = point[r] - mean[r], 0
    _add_product(pull, 1.0, apart, precision)
    for r in range(len(point)):
        gradient[r] -= pull[r]
        energy += pull[r] * apart[r] / 2
    return energy


@exact
def move(
    points: Any, data: Any, room: Any, prior: Any, metric: Any, draws: Any, steps: int, out: Any
) -> None:
    """Moves `points` in place. `out` takes each subject's chance of having moved, and four spare points."""
    (means, precision), (roots, transposed, sizes), (momenta, thresholds) = prior, metric, draws
    chances, spare = out
    point, gradient = spare[2], spare[3]
    for subject in range(len(points)):
        momentum, size, gain = momenta[subject], sizes[subject], 0.0
        for r in range(len(point)):
            point[r] = points[subject, r]
            gain += momentum[r] * momentum[r] / 2
        for step in range(steps + 1):
            if step:
                _add_product(point, size, momentum, transposed[subject])
            at_an_end = step == 0 or step == steps
            energy = -_likelihood(point, subject, data, room, gradient, at_an_end)
            energy += _prior_energy(point, means[subject], precision, gradient, spare)
            gain += energy if step == 0 else -energy if step == steps else 0.0
            _add_product(momentum, size / 2 if at_an_end else size, gradient, roots[subject])
        for r in range(len(point)):
            gain -= momentum[r] * momentum[r] / 2
        chances[subject] = 1.0 if gain > 0 else math.exp(gain) if gain <= 0 else 0.0  # NaN is refused
        for r in range(len(point) if thresholds[subject] < chances[subject] else 0):
            points[subject, r] = point[r]
