"""Full-batch Adam for linear gates as one compiled float32 loop.

Menus lie along the last axis, in blocks that fit the processor's first cache, so every inner loop is
vectorised. The tests hold the result equal to autograd's.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from rrm._arrays import Array
from rrm._fitting.mixture import FLOOR
from rrm._fitting.problem import Problem, Solution

BLOCK = 256
CLIP = 1.0  # the largest norm of a gradient
_SILENT = -1e30  # the score of a rule that abstains
f32 = np.float32


def adam(problem: Problem, ridge: float, learning_rate: float, steps: int) -> Solution:
    """Start from zero. Converged means that the last tenth of the steps gained under 0.5% of the loss."""
    rows, width = problem.shape
    design = np.pad(problem.design.astype(f32), ((0, 0), (0, 0), (0, -(width - 1) % 4)))
    active = problem.verdicts >= 0
    base = np.where(active, f32(0) if problem.offsets is None else problem.offsets.astype(f32), f32(_SILENT))
    weights = problem.weights / problem.weights.sum() * active.any(axis=1)
    arrays = [_blocked(each) for each in (design, base, problem.verdicts, problem.rates, weights)]
    coefficients = np.zeros((rows, design.shape[2] + 1))
    first, second = np.zeros_like(coefficients), np.zeros_like(coefficients)
    owners, checkpoint = problem.owners.astype(np.int64), steps - max(1, steps // 10)
    stride = max(1, 20_000_000 // len(design))  # Ctrl-C is only heard between calls
    values = []
    for begin, end in ((0, checkpoint), (checkpoint, steps)):
        for at in range(begin, end, stride):
            span = (at, min(at + stride, end))
            _steps(
                *arrays, owners, problem.likelihood, ridge, learning_rate, *span, coefficients, first, second
            )
        fitted = coefficients[:, :width].copy()
        values.append(problem.loss(problem.predict(fitted)[1]) + ridge * float((fitted**2).sum()))
    return Solution(fitted, abs(values[0] - values[1]) <= 0.005 * values[1] + 1e-9, steps)


def _blocked(values: Array) -> Array:
    """menus × … as blocks × … × BLOCK, aligned to cache lines and padded with zeros."""
    blocks, rest = -(-len(values) // BLOCK), values.shape[1:]
    padded = np.zeros((blocks * BLOCK, *rest), f32)
    padded[: len(values)] = values
    raw = np.empty(padded.size + 16, f32)
    out = raw[-raw.ctypes.data % 64 // 4 :][: padded.size].reshape(blocks, *rest, BLOCK)
    out[:] = np.moveaxis(padded.reshape(blocks, BLOCK, *rest), 1, -1)
    return out


def _compiled(function: Callable[..., Any]) -> Any:
    # Not the whole of fastmath: a fit that diverges must still come out as NaN.
    flags = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy", "nogil": True}
    try:
        return numba.njit(cache=True, **flags)(function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(**flags)(function)


def _bits_as_float(_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(numba.float32))

    return numba.float32(numba.int32), generate


_as_float = intrinsic(_bits_as_float)


@_compiled
def _exp(x: Any) -> Any:
    """exp(x) for x ≤ 0 to float32 precision, in a form that vectorises where libm's does not."""
    power = (x if x > f32(-40) else f32(-40)) * f32(1.4426950408889634)
    whole = np.rint(power)
    r = (power - whole) * f32(0.6931471805599453)
    tail = f32(1 / 6) + r * (f32(1 / 24) + r * (f32(1 / 120) + r * f32(1 / 720)))
    value = (f32(1) + r * (f32(1) + r * (f32(0.5) + r * tail))) * _as_float(
        np.int32((np.int32(whole) + 127) << 23)
    )
    # Zero rather than tiny: products of tiny numbers are denormal, and those are slow.
    return value if x > f32(-40) else f32(0)


@_compiled
def _scores(x: Any, base: Any, verdict: Any, theta: Any, mass: Any, top: Any) -> None:
    views, terms = x.shape[0], x.shape[1]
    top[:] = f32(_SILENT)
    for r in range(len(theta)):
        intercept = theta[r, 0]
        for i in range(BLOCK):
            mass[r, i] = base[r, i] + intercept
        for v in range(views):
            for j in range(0, terms, 4):
                a, b, c, d = theta[r, j + 1], theta[r, j + 2], theta[r, j + 3], theta[r, j + 4]
                for i in range(BLOCK):
                    term = a * x[v, j, i] + b * x[v, j + 1, i] + c * x[v, j + 2, i] + d * x[v, j + 3, i]
                    mass[r, i] += term if views == 1 or verdict[r, i] == f32(v) else f32(0)
        for i in range(BLOCK):
            top[i] = mass[r, i] if mass[r, i] > top[i] else top[i]


@_compiled
def _slopes(verdict: Any, rates: Any, weight: Any, likelihood: bool, mass: Any, work: Any, pull: Any) -> None:
    """Turn `mass` from the rules' scores into the loss's derivatives by them."""
    top, total, mean = work[0], work[1], work[2]
    rules, options = len(mass), len(rates)
    total[:], mean[:] = f32(0), f32(0)
    pull[:] = f32(0)
    for r in range(rules):
        for i in range(BLOCK):
            mass[r, i] = _exp(mass[r, i] - top[i])
            total[i] += mass[r, i]
        for k in range(options):
            for i in range(BLOCK):
                pull[k, i] += mass[r, i] if verdict[r, i] == f32(k) else f32(0)
    for i in range(BLOCK):
        total[i] = f32(1) / total[i]
    for k in range(options):
        for i in range(BLOCK):
            chance = pull[k, i] * total[i]
            if likelihood:
                slope = -rates[k, i] / chance if chance > f32(FLOOR) else f32(0)
            else:
                slope = chance - rates[k, i]
            pull[k, i] = slope * weight[i] * total[i]
            mean[i] += pull[k, i] * chance
    for r in range(rules):
        for i in range(BLOCK):
            top[i] = pull[0, i]
        for k in range(1, options - 1):
            for i in range(BLOCK):
                other = pull[k, i]
                top[i] = other if verdict[r, i] == f32(k) else top[i]
        for i in range(BLOCK):
            last, earlier = pull[options - 1, i], top[i]
            mass[r, i] *= (last if verdict[r, i] == f32(options - 1) else earlier) - mean[i]


@_compiled
def _accumulate(x: Any, verdict: Any, slope: Any, owners: Any, gradient: Any) -> None:
    views, terms = x.shape[0], x.shape[1]
    for r in range(len(slope)):
        row, total = owners[r], f32(0)
        for i in range(BLOCK):
            total += slope[r, i]
        gradient[row, 0] += total
        for v in range(views):
            for j in range(0, terms, 4):
                a = b = c = d = f32(0)
                for i in range(BLOCK):
                    s = slope[r, i]
                    s = s if views == 1 or verdict[r, i] == f32(v) else f32(0)
                    a += s * x[v, j, i]
                    b += s * x[v, j + 1, i]
                    c += s * x[v, j + 2, i]
                    d += s * x[v, j + 3, i]
                gradient[row, j + 1] += a
                gradient[row, j + 2] += b
                gradient[row, j + 3] += c
                gradient[row, j + 4] += d


@_compiled
def _steps(
    design: Any,
    base: Any,
    verdicts: Any,
    rates: Any,
    weights: Any,
    owners: Any,
    likelihood: bool,
    ridge: float,
    learning_rate: float,
    begin: int,
    end: int,
    coefficients: Any,
    first: Any,
    second: Any,
) -> None:
    mass, work = np.empty((len(owners), BLOCK), f32), np.empty((3, BLOCK), f32)
    pull = np.empty((rates.shape[1], BLOCK), f32)
    for step in range(begin + 1, end + 1):
        theta = coefficients[owners].astype(f32)
        gradient = 2 * ridge * coefficients
        for block in range(len(design)):
            _scores(design[block], base[block], verdicts[block], theta, mass, work[0])
            _slopes(verdicts[block], rates[block], weights[block], likelihood, mass, work, pull)
            _accumulate(design[block], verdicts[block], mass, owners, gradient)
        gradient *= min(1.0, CLIP / (np.sqrt((gradient**2).sum()) + 1e-6))
        first += 0.1 * (gradient - first)
        second += 0.001 * (gradient**2 - second)
        spread = np.sqrt(second / (1 - 0.999**step)) + 1e-8
        coefficients -= learning_rate / (1 - 0.9**step) * first / spread
