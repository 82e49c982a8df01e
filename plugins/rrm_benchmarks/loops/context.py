"""Context-Dependent.

Its table has a row for each input of the first layer and its bias, the same for the second, one for each
option but the last, and one with their biases.
"""

from typing import Any, NamedTuple

import rrm
from rrm.simd import WIDTH, aligned, exact, full, inlined, load, store, total
from rrm_benchmarks.loops.descent import Fit, Loop, begin, descend, logit_slopes, whole_vectors
from rrm_benchmarks.loops.sparse import Sparse, first_layer, tanh, with_bias

_UNITS, _HEIGHT = 32, 2  # A hidden unit's output is _HEIGHT times its tanh.
_VECTORS = _UNITS // WIDTH
_forward, _backward = first_layer(_UNITS)


class _Buffers(NamedTuple):
    """The units of the two layers and the slopes by their inputs, each batch size × units."""

    first: rrm.Array
    second: rrm.Array
    by_first: rrm.Array
    by_second: rrm.Array
    transposed: rrm.Array  # These are the second layer's weights.


def prepare(inputs: rrm.Arrays, batch_size: int) -> Loop:
    menus, options, width = inputs["lotteries"].shape
    buffers = _Buffers(*(aligned((rows, _UNITS)) for rows in [whole_vectors(batch_size)] * 4 + [_UNITS]))
    arguments = with_bias(inputs["lotteries"].reshape(menus, -1)), buffers
    return Loop(_steps, arguments, (options * width + 1 + _UNITS + 1 + options, _UNITS), _places)


def _places(module: Any, theta: rrm.Array) -> Any:
    *hidden, last = module.scores.layers
    for layer in hidden:
        yield from ((layer.weight.T, theta[: layer.in_features]), (layer.bias, theta[layer.in_features]))
        theta = theta[layer.in_features + 1 :]
    yield from ((last.weight, theta[:-1]), (last.bias, theta[-1, : last.out_features]))


@inlined
def _multiply(left: Any, right: Any, out: Any) -> None:
    """Two rows at a time, so that eight sums are under way on AVX2."""
    for m in range(0, len(left), 2):
        upper = lower = full(0, _VECTORS)
        for k in range(left.shape[1]):
            row = load(right, (k, 0), _VECTORS)
            upper += left[m, k] * row
            lower += left[m + 1, k] * row
        store(out, (m, 0), upper)
        store(out, (m + 1, 0), lower)


@inlined
def _add(table: Any, row: int, vectors: Any) -> None:
    store(table, (row, 0), load(table, (row, 0), _VECTORS) + vectors)


@inlined
def _activate(units: Any) -> None:
    for i in range(0, len(units), 2):
        store(units, (i, 0), _HEIGHT * tanh(load(units, (i, 0), 4)))


@inlined
def _steepness(units: Any, i: int) -> Any:
    own = load(units, (i, 0), _VECTORS)
    return _HEIGHT - own * own * (1 / _HEIGHT)


@exact
def _steps(fit: Fit, menus: Sparse, buffers: _Buffers) -> None:
    theta, gradient, values, size = fit.theta, fit.gradient, fit.values, fit.batches.shape[1]
    scores, biases = len(values) - 1, len(theta) - 1
    last = biases - scores
    middle = last - 1 - _UNITS
    for step in range(len(fit.batches)):
        begin(fit, step, menus.starts, 1, menus.columns, menus.values)
        for i in range(size):
            store(buffers.first, (i, 0), _forward(menus, fit.batch[i], theta))
        _activate(buffers.first)
        _multiply(buffers.first, theta[middle:], buffers.second)
        for i in range(size):
            _add(buffers.second, i, load(theta, (last - 1, 0), _VECTORS))
        _activate(buffers.second)
        for i in range(size):
            values[scores, i] = 0
            for k in range(scores):
                terms = load(buffers.second, (i, 0), _VECTORS) * load(theta, (last + k, 0), _VECTORS)
                values[k, i] = total(terms) + theta[biases, k]
        logit_slopes(fit)
        for i in range(size):
            slopes = full(0, _VECTORS)
            for k in range(scores):
                gradient[biases, k] += values[k, i]
                _add(gradient, last + k, values[k, i] * load(buffers.second, (i, 0), _VECTORS))
                slopes += values[k, i] * load(theta, (last + k, 0), _VECTORS)
            slopes *= _steepness(buffers.second, i)
            store(buffers.by_second, (i, 0), slopes)
            _add(gradient, last - 1, slopes)
        _multiply(buffers.first.T, buffers.by_second, gradient[middle:])
        for j in range(_UNITS):
            for u in range(_UNITS):
                buffers.transposed[u, j] = theta[middle + j, u]
        _multiply(buffers.by_second, buffers.transposed, buffers.by_first)
        for i in range(size):
            slopes = load(buffers.by_first, (i, 0), _VECTORS) * _steepness(buffers.first, i)
            _backward(menus, fit.batch[i], slopes, gradient)
        descend(fit, step)
