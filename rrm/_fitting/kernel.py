"""Full-batch Adam for linear gates as one compiled float32 loop.

Menus lie along the last axis, in blocks that stay in the processor's cache, so every inner loop is
vectorised. The tests hold the result equal to autograd's.
"""

from typing import Any

import numpy as np

from rrm._arrays import Array
from rrm._fitting.mixture import FLOOR
from rrm._fitting.problem import Problem, Solution
from rrm._fitting.simd import aligned, blocked, compiled, exp, f32

BLOCK = 512
CLIP = 1.0  # the largest norm of a gradient
_SILENT = -1e30  # the score of a rule that abstains


def adam(problem: Problem, ridge: float, learning_rate: float, steps: int) -> Solution:
    """Start from zero. Converged means that the last tenth of the steps gained under 0.5% of the loss."""
    # With like menus side by side, a rule that often abstains drops out of whole blocks.
    silent = problem.verdicts < 0
    problem = problem.subset(np.lexsort(silent.T[np.argsort(np.minimum(silent.mean(0), 1 - silent.mean(0)))]))
    design = np.pad(problem.design.astype(f32), ((0, 0), (0, 0), (0, -problem.design.shape[2] % 6)))
    active = problem.verdicts >= 0
    base = np.where(active, f32(0) if problem.offsets is None else problem.offsets.astype(f32), f32(_SILENT))
    weights = problem.weights / problem.weights.sum() * active.any(axis=1)
    data = (
        blocked(design, BLOCK),
        *_speaking_first(base, problem.verdicts),
        blocked(problem.rates, BLOCK),
        blocked(weights, BLOCK),
    )
    rules, options = active.shape[1], problem.rates.shape[1]
    scratch = tuple(aligned((rows, BLOCK)) for rows in (rules, rules, options, 3))
    state = np.zeros((3, problem.shape[0], design.shape[2] + 1))  # the coefficients, and Adam's two moments
    settings = (problem.owners.astype(np.int64), problem.likelihood, float(ridge), float(learning_rate))
    checkpoint = steps - max(1, steps // 10)
    stride = max(1, 200_000_000 // max(design.size, base.size))  # Ctrl-C is only heard between calls
    values = []
    for begin, end in ((0, checkpoint), (checkpoint, steps)):
        for at in range(begin, end, stride):
            value = _steps(data, scratch, state, *settings, at, min(at + stride, end))
        values.append(value if end > begin else np.inf)
    return Solution(
        state[0, :, : problem.shape[1]].copy(),
        bool(abs(values[0] - values[1]) <= 0.005 * values[1] + 1e-9),
        steps,
    )


def _speaking_first(base: Array, verdicts: Array) -> tuple[Array, Array, Array, Array]:
    """Both in blocks, with the rules that speak in a block first; that order; and how many they are."""
    speaks = blocked(verdicts >= 0, BLOCK).any(axis=2)
    order = np.argsort(~speaks, axis=1, kind="stable")
    base, verdicts = blocked(base, BLOCK), blocked(verdicts, BLOCK)
    for each in (base, verdicts):
        each[:] = np.take_along_axis(each, order[:, :, None], axis=1)
    return base, verdicts, order, speaks.sum(axis=1)


@compiled
def _linear(theta: Any, x: Any, base: Any, out: Any) -> None:
    """Six terms a pass. On matrices this thin that matches the best BLAS."""
    for r in range(len(theta)):
        t = theta[r]
        for i in range(BLOCK if len(x) == 0 else 0):
            out[r, i] = base[r, i] + t[0]
        for j in range(0, len(x), 6):
            a, b, c, d, e, f, intercept = t[j + 1], t[j + 2], t[j + 3], t[j + 4], t[j + 5], t[j + 6], t[0]
            for i in range(BLOCK):
                total = base[r, i] + intercept if j == 0 else out[r, i]
                total += a * x[j, i] + b * x[j + 1, i] + c * x[j + 2, i]
                out[r, i] = total + d * x[j + 3, i] + e * x[j + 4, i] + f * x[j + 5, i]


@compiled
def _scores(x: Any, base: Any, verdict: Any, theta: Any, mass: Any, spare: Any) -> None:
    _linear(theta, x[0], base, mass)
    for view in range(1, len(x)):
        _linear(theta, x[view], base, spare)
        for r in range(len(mass)):
            for i in range(BLOCK):
                own, other = spare[r, i], mass[r, i]
                mass[r, i] = own if verdict[r, i] == f32(view) else other


@compiled
def _masses(verdict: Any, mass: Any, behind: Any, work: Any) -> None:
    """Turn the scores into weights, and add those up: for each option in `behind`, and for all in work[1]."""
    for i in range(BLOCK):
        work[0, i], work[1, i], behind[0, i] = f32(_SILENT), f32(0), f32(0)
    for r in range(len(mass)):
        for i in range(BLOCK):
            score, top = mass[r, i], work[0, i]
            work[0, i] = score if score > top else top
    for r in range(len(mass)):
        for i in range(BLOCK):
            weight = exp(mass[r, i] - work[0, i])
            mass[r, i] = weight
            work[1, i] += weight
            behind[0, i] += weight if verdict[r, i] == f32(0) else f32(0)
    for k in range(1, len(behind)):
        for i in range(BLOCK):
            behind[k, i] = f32(0)
        for r in range(len(mass)):
            for i in range(BLOCK):
                weight = mass[r, i]
                behind[k, i] += weight if verdict[r, i] == f32(k) else f32(0)


@compiled
def _loss(rates: Any, weight: Any, likelihood: bool, behind: Any, work: Any) -> float:
    total = 0.0
    for k in range(len(rates)):
        for i in range(BLOCK):
            chance, rate = behind[k, i] / work[1, i], rates[k, i]
            total += weight[i] * (
                rate * np.log(max(rate, FLOOR) / max(chance, FLOOR))
                if likelihood
                else (chance - rate) ** 2 / 2
            )
    return total


@compiled
def _slopes(verdict: Any, rates: Any, weight: Any, likelihood: bool, mass: Any, pull: Any, work: Any) -> None:
    """Turn the weights into the loss's derivatives by the scores. `pull` comes in as their sums by option."""
    options = len(rates)
    for i in range(BLOCK):
        work[1, i], work[2, i] = f32(1) / work[1, i], f32(0)
    for k in range(options):
        for i in range(BLOCK):
            chance, rate = pull[k, i] * work[1, i], rates[k, i]
            slope = (-rate / chance if chance > f32(FLOOR) else f32(0)) if likelihood else chance - rate
            slope *= weight[i] * work[1, i]
            pull[k, i] = slope
            work[2, i] += slope * chance
    for r in range(len(mass)):
        if options == 2:
            for i in range(BLOCK):
                first, second = pull[0, i], pull[1, i]
                mass[r, i] *= (first if verdict[r, i] == f32(0) else second) - work[2, i]
        else:
            for i in range(BLOCK):
                mass[r, i] *= pull[max(int(verdict[r, i]), 0), i] - work[2, i]


@compiled
def _accumulate(x: Any, verdict: Any, slope: Any, spare: Any, total: Any) -> None:
    source = spare if len(x) > 1 else slope
    for view in range(len(x)):
        for r in range(len(slope)):
            for i in range(BLOCK if len(x) > 1 else 0):
                own = slope[r, i]
                spare[r, i] = own if verdict[r, i] == f32(view) else f32(0)
            a = f32(0)
            for i in range(BLOCK):
                a += source[r, i]
            total[r, 0] += a
            for j in range(0, x.shape[1], 6):
                a = b = c = d = e = f = f32(0)
                for i in range(BLOCK):
                    a += source[r, i] * x[view, j, i]
                    b += source[r, i] * x[view, j + 1, i]
                    c += source[r, i] * x[view, j + 2, i]
                    d += source[r, i] * x[view, j + 3, i]
                    e += source[r, i] * x[view, j + 4, i]
                    f += source[r, i] * x[view, j + 5, i]
                total[r, j + 1] += a
                total[r, j + 2] += b
                total[r, j + 3] += c
                total[r, j + 4] += d
                total[r, j + 5] += e
                total[r, j + 6] += f


@compiled
def _steps(
    data: Any,
    scratch: Any,
    state: Any,
    owners: Any,
    likelihood: bool,
    ridge: float,
    rate: float,
    begin: int,
    end: int,
) -> float:
    """Returns the objective before the last step."""
    design, base, verdicts, order, speaking, rates, weights = data
    room, spare, behind, work = scratch
    coefficients, first, second = state[0], state[1], state[2]
    theta = np.empty((len(owners), coefficients.shape[1]), f32)
    by_rule, value = np.zeros_like(theta), 0.0
    for step in range(begin + 1, end + 1):
        gradient, value = 2 * ridge * coefficients, ridge * (coefficients**2).sum()
        for block in range(len(design)):
            count = speaking[block]
            if count == 0:
                continue
            mass = room[:count]
            for r in range(count):
                for j in range(theta.shape[1]):
                    theta[r, j], by_rule[r, j] = coefficients[owners[order[block, r]], j], 0
            _scores(design[block], base[block], verdicts[block], theta[:count], mass, spare)
            _masses(verdicts[block], mass, behind, work)
            if step == end:
                value += _loss(rates[block], weights[block], likelihood, behind, work)
            _slopes(verdicts[block], rates[block], weights[block], likelihood, mass, behind, work)
            _accumulate(design[block], verdicts[block], mass, spare, by_rule)
            for r in range(count):
                for j in range(theta.shape[1]):
                    gradient[owners[order[block, r]], j] += by_rule[r, j]
        gradient *= min(1.0, CLIP / (np.sqrt((gradient**2).sum()) + 1e-6))
        first += 0.1 * (gradient - first)
        second += 0.001 * (gradient**2 - second)
        coefficients -= rate / (1 - 0.9**step) * first / (np.sqrt(second / (1 - 0.999**step)) + 1e-8)
    return value
