"""The mixture of theories.

Its two networks lie side by side in the table, with a row for each input, one for the bias and one for the
last layers. A further row has the single numbers.
"""

import math
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm.simd import WIDTH, aligned, exact, inlined, load, store, total
from rrm_benchmarks.loops.descent import Fit, Loop, begin, descend, logit_slopes, sigmoid, whole_vectors
from rrm_benchmarks.loops.sparse import Sparse, first_layer, starts_of, tanh, with_bias

_UNITS, _HEIGHT = 32, 0.5  # Each network has _UNITS hidden units, whose output is _HEIGHT times their tanh.
_VECTORS, _BOTH = _UNITS // WIDTH, 2 * _UNITS // WIDTH
# These parameters are stored after the networks' last biases.
_UTILITIES, _CURVATURE, _SHARPNESS, _SURE_WIN = 2, 10, 11, 12
_forward, _backward = first_layer(2 * _UNITS)


class _Outcomes(NamedTuple):
    starts: rrm.Array
    payoff: rrm.Array  # This is a row of the table of payoffs.
    chance: rrm.Array  # This is a row of the table of chances.
    side: rrm.Array  # This is 1 in the first lottery and -1 in the second.
    sure_win: rrm.Array  # This has one entry for each menu.


class _Tables(NamedTuple):
    """Each row's last number is the step at which it was worked out, so a step does that at most once."""

    payoffs: rrm.Array  # A row holds the sign, the logarithm of the size, and the two utilities.
    # A row holds the chance, the logarithms of it and of its complement, its weight, and that weight's slope.
    chances: rrm.Array
    powers: rrm.Array  # These are the exponentials of the scalar parameters.


def prepare(inputs: rrm.Arrays, batch_size: int) -> Loop:
    present, x, p = inputs["probability"] > 0, inputs["shared_payoffs"], inputs["shared_chances"]
    sides = np.broadcast_to(inputs["shared_positions"] @ [1.0, -1.0], present.shape)
    keys = (inputs[name][present].astype(np.uint32) for name in ("payoff", "chance"))
    outcomes = _Outcomes(
        starts_of(present), next(keys), next(keys), sides[present], inputs["sure_win"].copy()
    )
    sizes, near, far = (np.log(np.maximum(each, 1e-12)) for each in (np.abs(x), p, 1 - p))
    tables = _Tables(
        np.pad(np.column_stack([np.sign(x), sizes]), ((0, 0), (0, 3))),
        np.pad(np.column_stack([p, near, far, p]), ((0, 0), (0, 2))),
        np.zeros(_SURE_WIN),
    )
    buffers = aligned((batch_size, 2 * _UNITS)), aligned((2, whole_vectors(batch_size)))
    arguments = with_bias(inputs["context"]), outcomes, tables, *buffers
    return Loop(_steps, arguments, (inputs["context"].shape[1] + 3, 2 * _UNITS), _places)


def _places(module: Any, theta: rrm.Array) -> Any:
    for at, mix in enumerate((module.utility_mix, module.weighting_mix)):
        (hidden, last), own = mix.layers, theta[:-1, at * _UNITS : (at + 1) * _UNITS]
        yield from ((hidden.weight.T, own[:-2]), (hidden.bias, own[-2]), (last.weight, own[-1:]))
        yield last.bias, theta[-1, at : at + 1]
    singles = module.utilities.view(-1), module.curvature, module.sharpness, module.sure_win
    yield from zip(
        singles, np.split(theta[-1], [_UTILITIES, *range(_CURVATURE, _SURE_WIN + 2)])[1:-1], strict=True
    )


@inlined
def _work_out(tables: _Tables, x: int, p: int, step: int) -> None:
    payoffs, chances, powers = tables
    if payoffs[x, 4] != step:
        payoffs[x, 4] = step
        for which in range(2):
            at = _UTILITIES + 4 * which + 2 * (payoffs[x, 0] < 0)
            rise = math.exp(np.float32(powers[at + 1] * payoffs[x, 1]))
            payoffs[x, 2 + which] = payoffs[x, 0] * powers[at] * rise
    if chances[p, 5] != step and 0 < chances[p, 0] < 1:
        chances[p, 5], power = step, powers[_CURVATURE]
        near, far = math.exp(np.float32(power * chances[p, 1])), math.exp(np.float32(power * chances[p, 2]))
        scale = math.log(near + far) / power
        chances[p, 3] = near * math.exp(np.float32(-scale))
        mean = (near * chances[p, 1] + far * chances[p, 2]) / (near + far)
        chances[p, 4] = chances[p, 3] * (power * chances[p, 1] - mean + scale)


@inlined
def _gap(outcomes: _Outcomes, tables: _Tables, row: int, a: float, c: float, step: int) -> float:
    """In value between the two lotteries, where the networks give the shares a and c."""
    payoffs, chances, gap = tables.payoffs, tables.chances, 0.0
    for n in range(outcomes.starts[row], outcomes.starts[row + 1]):
        x, p = outcomes.payoff[n], outcomes.chance[n]
        _work_out(tables, x, p, step)
        utility = payoffs[x, 3] + a * (payoffs[x, 2] - payoffs[x, 3])
        gap += outcomes.side[n] * utility * (chances[p, 0] + c * (chances[p, 3] - chances[p, 0]))
    return gap


@inlined
def _gap_slopes(
    outcomes: _Outcomes, tables: _Tables, row: int, a: float, c: float, slope: float, by_single: Any
) -> tuple[float, float]:
    """Adds those by the single numbers, and returns those by the networks' outputs."""
    (payoffs, chances, powers), by_a, by_c, by_curvature, by_sharpness = tables, 0.0, 0.0, 0.0, 0.0
    for n in range(outcomes.starts[row], outcomes.starts[row + 1]):
        x, p, own = outcomes.payoff[n], outcomes.chance[n], slope * outcomes.side[n]
        lead, bend = payoffs[x, 2] - payoffs[x, 3], chances[p, 3] - chances[p, 0]
        by_weight, weight = own * (payoffs[x, 3] + a * lead), chances[p, 0] + c * bend
        by_a += own * weight * lead
        by_c += by_weight * bend
        by_curvature += by_weight * c * chances[p, 4]
        by_sharpness += by_weight * weight
        for which in range(2):
            at = _UTILITIES + 4 * which + 2 * (payoffs[x, 0] < 0)
            part = own * weight * (1 - a if which else a) * payoffs[x, 2 + which]
            by_single[at] += np.float32(part)
            by_single[at + 1] += np.float32(part * powers[at + 1] * payoffs[x, 1])
    by_single[_CURVATURE] += by_curvature
    by_single[_SHARPNESS] += by_sharpness
    return by_a * a * (1 - a), by_c * c * (1 - c)


@exact
def _steps(fit: Fit, context: Sparse, outcomes: _Outcomes, tables: _Tables, units: Any, shares: Any) -> None:
    theta, gradient, values, last = fit.theta, fit.gradient, fit.values, len(fit.theta) - 2
    single, by_single = theta[last + 1], gradient[last + 1]
    for table in (tables.payoffs, tables.chances):
        for key in range(len(table)):
            table[key, -1] = -1
    for step in range(len(fit.batches)):
        begin(fit, step, context.starts, 1, context.columns, context.values)
        for at in range(_UTILITIES, _SURE_WIN):
            tables.powers[at] = math.exp(single[at])
        sharpness = math.e * tables.powers[_SHARPNESS]
        for i in range(len(units)):
            store(units, (i, 0), _forward(context, fit.batch[i], theta))
        for i in range(len(units)):
            store(units, (i, 0), tanh(load(units, (i, 0), _BOTH)))
            for net in range(2):
                terms = load(units, (i, net * _UNITS), _VECTORS) * load(theta, (last, net * _UNITS), _VECTORS)
                shares[net, i] = _HEIGHT * total(terms) + single[net]
        for i in range(0, shares.shape[1], WIDTH):
            for net in range(2):
                store(shares, (net, i), sigmoid(load(shares, (net, i))))
        for i in range(len(units)):
            row = fit.batch[i]
            values[0, i], values[1, i] = outcomes.sure_win[row] * single[_SURE_WIN], 0
            if not outcomes.sure_win[row]:
                values[0, i] = sharpness * _gap(outcomes, tables, row, shares[0, i], shares[1, i], step)
        logit_slopes(fit)
        for i in range(len(units)):
            row = fit.batch[i]
            if outcomes.sure_win[row]:
                by_single[_SURE_WIN] += outcomes.sure_win[row] * values[0, i]
                continue
            slope = sharpness * values[0, i]
            by_net = _gap_slopes(outcomes, tables, row, shares[0, i], shares[1, i], slope, by_single)
            for net in range(2):
                own, place = load(units, (i, net * _UNITS), _VECTORS), (last, net * _UNITS)
                by_single[net] += by_net[net]
                store(gradient, place, load(gradient, place, _VECTORS) + _HEIGHT * by_net[net] * own)
                slopes = _HEIGHT * by_net[net] * load(theta, place, _VECTORS) * (1 - own * own)
                store(units, (i, net * _UNITS), slopes)
            _backward(context, row, load(units, (i, 0), _BOTH), gradient)
        descend(fit, step)
