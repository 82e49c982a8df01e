"""Value-Based's training as one compiled loop. The tests hold it equal to the torch module under Adam.

Most of a lottery's twenty inputs are padding. This loop skips them and keeps a step in the processor's cache.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import torch

import rrm
from rrm_benchmarks.networks import ValueBased

_UNITS = 64  # a constant, so that the loops over units unroll
f32 = np.float32


def train(model: rrm.TorchModel, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(task.seed)
        module = model.network(inputs)
    assert isinstance(module, ValueBased)
    hidden, last = module.value.layers
    assert isinstance(hidden, torch.nn.Linear)
    assert isinstance(last, torch.nn.Linear)
    # The last bias is the same for every option, so it has no gradient.
    parts = [each.detach().numpy() for each in (hidden.weight.T, hidden.bias[None], last.weight)]
    theta = np.ascontiguousarray(np.vstack(parts))
    assert theta.shape[1] == _UNITS
    lotteries = inputs["lotteries"][task.rows].astype(f32)
    slots = np.argsort(lotteries == 0, axis=2, kind="stable")
    sparse = slots.astype(np.uint16), np.take_along_axis(lotteries, slots, 2), (lotteries != 0).sum(axis=2)
    targets = inputs["closed"][task.rows], task.rates.astype(f32)
    _steps(theta, sparse, targets, *model.schedule(task), f32(module.value.height / 2))
    for part, values in zip(parts, np.split(theta, [-2, -1]), strict=True):
        part[:] = values
    return {f"network.{name}": values.numpy() for name, values in module.state_dict().items()}


def _compiled(function: Callable[..., Any]) -> Any:
    flags = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "forceinline": True}
    try:
        return numba.njit(cache=True, **flags)(function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(**flags)(function)


@_compiled
def _tanh(x: Any) -> Any:
    """Lambert's continued fraction, which is within 1e-5 and vectorises where libm's does not."""
    x = f32(6.3) if x > f32(6.3) else f32(-6.3) if x < f32(-6.3) else x
    s = x * x
    above = f32(34459425) + s * (f32(4729725) + s * (f32(135135) + s * (f32(990) + s)))
    return (
        x * above / (f32(34459425) + s * (f32(16216200) + s * (f32(945945) + s * (f32(13860) + s * f32(45)))))
    )


@_compiled
def _add_gradient(theta: Any, sparse: Any, targets: Any, row: int, height: Any, scratch: Any) -> None:
    (slots, values, lengths), (closed, rates), (gradient, units, chances) = sparse, targets, scratch
    bias, last, options = len(theta) - 2, len(theta) - 1, len(chances)
    top, total, mean = f32(-np.inf), f32(0), f32(0)
    for k in range(options):
        for u in range(_UNITS):
            units[k, u] = theta[bias, u]
        for n in range(lengths[row, k]):
            slot, x = slots[row, k, n], values[row, k, n]
            for u in range(_UNITS):
                units[k, u] += x * theta[slot, u]
        value = f32(0)
        for u in range(_UNITS):
            units[k, u] = _tanh(units[k, u])
        for u in range(_UNITS):
            value += units[k, u] * theta[last, u]
        chances[k] = height * value + closed[row, k]
        top = max(top, chances[k])
    for k in range(options):
        chances[k] = np.exp(chances[k] - top)
        total += chances[k]
    for k in range(options):
        chances[k] /= total
        mean += chances[k] * (chances[k] - rates[row, k])
    for k in range(options):
        slope = height * chances[k] * (chances[k] - rates[row, k] - mean)
        for u in range(_UNITS):
            gradient[last, u] += slope * units[k, u]
        for u in range(_UNITS):
            units[k, u] = slope * theta[last, u] * (f32(1) - units[k, u] * units[k, u])
        for u in range(_UNITS):
            gradient[bias, u] += units[k, u]
        for n in range(lengths[row, k]):
            slot, x = slots[row, k, n], values[row, k, n]
            for u in range(_UNITS):
                gradient[slot, u] += x * units[k, u]


@_compiled
def _steps(theta: Any, sparse: Any, targets: Any, batches: Any, rates: Any, height: Any) -> None:
    gradient, first, second = np.zeros_like(theta), np.zeros(theta.size, f32), np.zeros(theta.size, f32)
    options, flat, slopes = targets[0].shape[1], theta.ravel(), gradient.ravel()
    scratch = gradient, np.empty((options, _UNITS), f32), np.empty(options, f32)
    for step in range(1, len(batches) + 1):
        slopes[:] = 0
        for row in batches[step - 1]:
            _add_gradient(theta, sparse, targets, row, height, scratch)
        size = batches.shape[1]
        scale = f32(min(1.0, 1 / (np.sqrt((slopes * slopes).sum()) / size + 1e-6)) / size)
        rate, unbias = f32(rates[step - 1] / (1 - 0.9**step)), f32(1 / (1 - 0.999**step))
        for i in range(len(flat)):
            slope = slopes[i] * scale
            first[i] += f32(0.1) * (slope - first[i])
            second[i] += f32(0.001) * (slope * slope - second[i])
            flat[i] -= rate * first[i] / (np.sqrt(second[i] * unbias) + f32(1e-8))
