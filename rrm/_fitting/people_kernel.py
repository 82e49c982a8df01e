"""A Hamiltonian move for each subject, as compiled loops over blocks of that subject's own menus.

A point holds a subject's offset on each rule's score and, last, the logarithm of their sensitivity.
"""

import math
from typing import Any

import numpy as np

from rrm._fitting.posterior_kernel import BLOCK, LEAST, accumulate, masses
from rrm._fitting.simd import compiled, f32


@compiled
def _likelihood(point: Any, subject: int, data: Any, room: Any, gradient: Any, with_value: bool) -> float:
    """Fills in the gradient of one subject's log-likelihood."""
    (starts, swings, levels, verdicts, tally), (ones, mass, behind, work, table, by_table) = data, room
    sensitivity, value = math.exp(point[len(mass)]), 0.0
    for r in range(len(mass)):
        table[r, 0], table[r, 1], by_table[r, 0], by_table[r, 1] = point[r], sensitivity, 0, 0
    for b in range(starts[subject], starts[subject + 1]):
        masses(table, ones, swings[b], levels[b], verdicts[b], mass, behind)
        for i in range(BLOCK):
            work[0, i], work[1, i] = f32(1e-30), f32(0)
        for k in range(len(behind)):
            for i in range(BLOCK):
                work[0, i] += behind[k, i]
                work[1, i] += tally[b, k, i]
        for k in range(len(behind)):
            for i in range(BLOCK if with_value else 0):
                if tally[b, k, i] > 0:
                    value += tally[b, k, i] * math.log(behind[k, i] / work[0, i] + LEAST)
            for i in range(BLOCK):
                chance = behind[k, i] / work[0, i] + f32(LEAST)
                behind[k, i] = (tally[b, k, i] / chance - work[1, i]) / work[0, i]
        accumulate(ones, swings[b], verdicts[b], mass, behind, work[0], by_table)
    gradient[len(mass)] = 0
    for r in range(len(mass)):
        gradient[r] = by_table[r, 0]
        gradient[len(mass)] += by_table[r, 1] * sensitivity
    return value


@compiled
def _add_product(out: Any, factor: float, matrix: Any, vector: Any) -> None:
    for r in range(len(out)):
        part = 0.0
        for s in range(len(vector)):
            part += matrix[r, s] * vector[s]
        out[r] += factor * part


@compiled
def _prior_energy(point: Any, mean: Any, precision: Any, gradient: Any) -> float:
    """Adds the prior's part to the gradient."""
    energy = 0.0
    for r in range(len(point)):
        pull = 0.0
        for s in range(len(point)):
            pull += precision[r, s] * (point[s] - mean[s])
        gradient[r] -= pull
        energy += pull * (point[r] - mean[r]) / 2
    return energy


@compiled
def move(points: Any, data: Any, room: Any, prior: Any, metric: Any, draws: Any, steps: int) -> Any:
    """Moves `points` in place, and returns each subject's chance of having moved."""
    (means, precision), (roots, transposed, sizes), (momenta, thresholds) = prior, metric, draws
    chances, gradient = np.zeros(len(points)), np.empty(points.shape[1])
    for subject in range(len(points)):
        point, momentum, size, gain = points[subject].copy(), momenta[subject], sizes[subject], 0.0
        for r in range(len(point)):
            gain += momentum[r] ** 2 / 2
        for step in range(steps + 1):
            if step:
                _add_product(point, size, roots[subject], momentum)
            at_an_end = step == 0 or step == steps
            energy = -_likelihood(point, subject, data, room, gradient, at_an_end)
            energy += _prior_energy(point, means[subject], precision, gradient)
            gain += energy if step == 0 else -energy if step == steps else 0.0
            _add_product(momentum, size / 2 if at_an_end else size, transposed[subject], gradient)
        for r in range(len(point)):
            gain -= momentum[r] ** 2 / 2
        chances[subject] = 1.0 if gain > 0 else math.exp(gain) if gain <= 0 else 0.0  # NaN is refused
        for r in range(len(point) if thresholds[subject] < chances[subject] else 0):
            points[subject, r] = point[r]
    return chances
