"""Neural EU, PT and CPT.

An outcome adds utility × (probability + one weight − another) to its lottery's value. Those three are points
on up to three curves, and a step works out each point that its batch meets once. The table has four rows for
each curve, and one for the sharpness.
"""

import math
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm.simd import WIDTH, aligned, exact, full, inlined, load, store, total
from rrm_benchmarks.loops.descent import Fit, Loop, begin, descend, logit_slopes, sigmoid, whole_vectors
from rrm_benchmarks.loops.sparse import starts_of

_UNITS, _CURVES = 10, 3
_SLOPE, _SHIFT, _HEIGHT, _LEVEL = range(4)


class _Outcomes(NamedTuple):
    starts: rrm.Array
    points: rrm.Array  # Its shape is outcomes × 3.
    option: rrm.Array
    probability: rrm.Array
    learned: int  # This many of an outcome's points may lie on a learned curve.
    # This is 1 if the utility of the first point, a payoff of 0, is subtracted from all the others.
    origin: float


class _Points(NamedTuple):
    """A point on no curve, such as the weight of certainty, keeps its value and is never `unlisted`."""

    x: rrm.Array
    curve: rrm.Array
    unlisted: rrm.Array
    value: rrm.Array
    slope: rrm.Array


class _Buffers(NamedTuple):
    """For each curve, the points that the batch meets."""

    counts: rrm.Array
    listed: rrm.Array
    x: rrm.Array
    y: rrm.Array
    units: rrm.Array


def prepare(inputs: rrm.Arrays, batch_size: int) -> Loop:
    payoffs, chances = inputs["shared_payoffs"], inputs.get("shared_chances", np.zeros(1))
    none, cumulative = np.zeros_like(inputs["payoff"]), "at_least" in inputs
    upper, lower = inputs.get("at_least", inputs.get("chance", none)), inputs.get("beyond", none)
    probability = inputs.get("probability", none)
    present = (upper != lower) | (probability > 0)
    points = inputs["payoff"][present], upper[present] + len(payoffs), lower[present] + len(payoffs)
    outcomes = _Outcomes(
        starts_of(present),
        np.column_stack(points).astype(np.uint32),
        np.broadcast_to(inputs["shared_positions"].argmax(axis=1), present.shape)[present].astype(np.uint8),
        probability[present].astype(np.float32),
        learned=1 + ("shared_chances" in inputs) + cumulative,
        origin=float("shared_chances" in inputs),
    )
    x = np.r_[payoffs, chances, chances].astype(np.float32)
    curve = np.repeat(np.arange(_CURVES, dtype=np.uint8), [len(payoffs), len(chances), len(chances)])
    unlisted = (curve == 0) | ((x > 0) & ((x < 1) | (not cumulative)))
    most = whole_vectors(2 + min(len(x), 2 * batch_size * present.shape[1]))
    lists = np.zeros(_CURVES, np.int64), np.zeros((_CURVES, most), np.uint32)
    buffers = _Buffers(
        *lists, aligned((_CURVES, most)), aligned((_CURVES, most)), aligned((_CURVES, _UNITS, most))
    )
    arguments = outcomes, _Points(x, curve, unlisted, x.copy(), np.zeros_like(x)), buffers
    return Loop(_steps, arguments, (4 * _CURVES + 1, WIDTH), _places)


def _places(module: Any, theta: rrm.Array) -> Any:
    yield module.sharpness, theta[-1, :1]
    for at, curve in enumerate(module.children()):
        for row, own in enumerate(curve.parameters(), 4 * at):
            yield own.view(-1), theta[row, : len(own)]


@inlined
def _list(points: _Points, buffers: _Buffers, point: int) -> None:
    curve = points.curve[point]
    # The point is written even if it is listed already, since a branch would be slower.
    buffers.listed[curve, buffers.counts[curve]] = point
    buffers.counts[curve] += points.unlisted[point]
    points.unlisted[point] = False


@inlined
def _forward(theta: Any, points: _Points, buffers: _Buffers, c: int) -> None:
    for n in range(buffers.counts[c]):
        buffers.x[c, n] = points.x[buffers.listed[c, n]]
    for n in range(0, buffers.counts[c], WIDTH):
        y = full(theta[4 * c + _LEVEL, 0])
        for u in range(_UNITS):
            unit = sigmoid(theta[4 * c + _SLOPE, u] * load(buffers.x, (c, n)) + theta[4 * c + _SHIFT, u])
            store(buffers.units, (c, u, n), unit)
            y += theta[4 * c + _HEIGHT, u] * unit
        store(buffers.y, (c, n), sigmoid(y) if c else y)
    for n in range(buffers.counts[c]):
        points.value[buffers.listed[c, n]], points.slope[buffers.listed[c, n]] = buffers.y[c, n], 0


@inlined
def _backward(theta: Any, gradient: Any, points: _Points, buffers: _Buffers, c: int) -> None:
    count, y, by_level = buffers.counts[c], buffers.y, full(0)
    for n in range(count):
        point = buffers.listed[c, n]
        y[c, n] = points.slope[point] * (y[c, n] * (1 - y[c, n]) if c else 1)
        points.unlisted[point] = True
    for n in range(count, count + -count % WIDTH):
        y[c, n] = 0
    for n in range(0, count, WIDTH):
        by_level += load(y, (c, n))
    gradient[4 * c + _LEVEL, 0] = total(by_level)
    for u in range(_UNITS):
        by_slope = by_shift = by_height = full(0)
        for n in range(0, count, WIDTH):
            unit = load(buffers.units, (c, u, n))
            part = load(y, (c, n)) * unit
            by_height += part
            part *= 1 - unit
            by_shift += part
            by_slope += part * load(buffers.x, (c, n))
        gradient[4 * c + _SLOPE, u] = theta[4 * c + _HEIGHT, u] * total(by_slope)
        gradient[4 * c + _SHIFT, u] = theta[4 * c + _HEIGHT, u] * total(by_shift)
        gradient[4 * c + _HEIGHT, u] = total(by_height)


@exact
def _steps(fit: Fit, outcomes: _Outcomes, points: _Points, buffers: _Buffers) -> None:
    values, value, slope = fit.values, points.value, points.slope
    size, starts = fit.batches.shape[1], outcomes.starts
    for step in range(len(fit.batches)):
        begin(fit, step, starts, 1, outcomes.points[:, 0], outcomes.probability)
        for c in range(_CURVES):
            buffers.counts[c] = 0
        _list(points, buffers, np.int64(0))
        for i in range(size):
            row = fit.batch[i]
            for n in range(starts[row], starts[row + 1]):
                for which in range(outcomes.learned):
                    _list(points, buffers, np.int64(outcomes.points[n, which]))
        for c in range(outcomes.learned):
            _forward(fit.theta, points, buffers, c)
        sharpness, origin = math.exp(fit.theta[4 * _CURVES, 0]), np.float32(outcomes.origin)
        zero, by_zero, by_sharpness = origin * value[0], np.float32(0), np.float32(0)
        for i in range(size):
            row = fit.batch[i]
            for k in range(len(values)):
                values[k, i] = 0
            for n in range(starts[row], starts[row + 1]):
                weight = outcomes.probability[n] + value[outcomes.points[n, 1]] - value[outcomes.points[n, 2]]
                values[outcomes.option[n], i] += sharpness * (value[outcomes.points[n, 0]] - zero) * weight
        logit_slopes(fit)
        for i in range(size):
            row = fit.batch[i]
            for n in range(starts[row], starts[row + 1]):
                x, upper, lower = outcomes.points[n, 0], outcomes.points[n, 1], outcomes.points[n, 2]
                own = sharpness * values[outcomes.option[n], i]
                weight = outcomes.probability[n] + value[upper] - value[lower]
                by_weight = own * (value[x] - zero)
                slope[x] += own * weight
                slope[upper] += by_weight
                slope[lower] -= by_weight
                by_zero += own * weight
                by_sharpness += by_weight * weight
        slope[0] -= origin * by_zero
        fit.gradient[4 * _CURVES, 0] = by_sharpness
        for c in range(outcomes.learned):
            _backward(fit.theta, fit.gradient, points, buffers, c)
        descend(fit, step)
