"""Value-Based. Its table has a row for each input, one for the bias and one for the last layer."""

from typing import Any

import rrm
from rrm.simd import WIDTH, aligned, exact, load, store, total
from rrm_benchmarks.loops.descent import Fit, Loop, begin, descend, logit_slopes
from rrm_benchmarks.loops.sparse import Sparse, first_layer, tanh, with_bias

_UNITS, _HEIGHT = 64, 2  # A hidden unit's output is _HEIGHT times its tanh.
_VECTORS = _UNITS // WIDTH
_forward, _backward = first_layer(_UNITS)


def prepare(inputs: rrm.Arrays, batch_size: int) -> Loop:
    _, options, width = inputs["lotteries"].shape
    arguments = with_bias(inputs["lotteries"].reshape(-1, width)), aligned((batch_size, options, _UNITS))
    return Loop(_steps, arguments, (width + 2, _UNITS), _places)


def _places(module: Any, theta: rrm.Array) -> Any:
    hidden, last = module.value.layers  # The last bias is the same for every option, so it has no gradient.
    return (hidden.weight.T, theta[:-2]), (hidden.bias, theta[-2]), (last.weight, theta[-1:])


@exact
def _steps(fit: Fit, lotteries: Sparse, units: Any) -> None:
    theta, gradient, last, options = fit.theta, fit.gradient, (len(fit.theta) - 1, 0), len(fit.values)
    for step in range(len(fit.batches)):
        begin(fit, step, lotteries.starts, options, lotteries.columns, lotteries.values)
        for i in range(len(units)):
            for k in range(options):
                store(units, (i, k, 0), _forward(lotteries, fit.batch[i] * options + k, theta))
        for i in range(len(units)):
            for k in range(options):
                own = tanh(load(units, (i, k, 0), _VECTORS))
                store(units, (i, k, 0), own)
                fit.values[k, i] = _HEIGHT * total(own * load(theta, last, _VECTORS))
        logit_slopes(fit)
        for i in range(len(units)):
            for k in range(options):
                own, slope = load(units, (i, k, 0), _VECTORS), _HEIGHT * fit.values[k, i]
                store(gradient, last, load(gradient, last, _VECTORS) + slope * own)
                slopes = slope * load(theta, last, _VECTORS) * (1 - own * own)
                _backward(lotteries, fit.batch[i] * options + k, slopes, gradient)
        descend(fit, step)
