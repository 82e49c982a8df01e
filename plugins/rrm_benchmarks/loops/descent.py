"""What the loops share: the way in from a torch module and back, the logit's slopes, and Adam."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import torch

import rrm
from rrm.simd import WIDTH, aligned, exp2, full, inlined, load, store, total, where

_BITS = 1 / math.log(2)  # in a nat


@dataclasses.dataclass(frozen=True)
class Loop:
    """`steps(fit, *arguments)` trains a table of parameters of this `shape`.

    `places(module, table)` pairs each of the module's parameters with its part of the table.
    """

    steps: Callable[..., None]
    arguments: tuple[Any, ...]
    shape: tuple[int, int]
    places: Callable[[Any, rrm.Array], Iterable[tuple[torch.Tensor, rrm.Array]]]


class Fit(NamedTuple):
    theta: rrm.Array
    gradient: rrm.Array
    state: rrm.Array  # those two and Adam's two moments, each flat
    batches: rrm.Array  # steps × batch size: positions in `rows` and `rates`
    learning_rates: rrm.Array
    rows: rrm.Array
    rates: rrm.Array
    closed: rrm.Array
    values: rrm.Array  # options × batch size
    targets: rrm.Array  # likewise


def train(model: rrm.TorchModel, inputs: rrm.Arrays, task: rrm.Task, loop: Loop) -> rrm.Arrays:
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(task.seed)
        module = model.network(inputs)
    state, by_option = aligned((4, *loop.shape)), (task.rates.shape[1], whole_vectors(model.batch_size))
    places = [(own.detach().numpy(), place) for own, place in loop.places(module, state[0])]
    for own, place in places:
        place[:] = own
    # The loops check no index, so numpy does here.
    rows = np.arange(len(inputs["closed"])).take(task.rows)
    rates = np.array(task.rates, np.float32, order="C").reshape(inputs["closed"][rows].shape)
    room = aligned(by_option), aligned(by_option)
    fit = Fit(
        state[0], state[1], state.reshape(4, -1), *model.schedule(task), rows, rates, inputs["closed"], *room
    )
    torch.set_flush_denormal(True)  # a moment that decays for long would be slow
    try:
        loop.steps(fit, *loop.arguments)
    finally:
        torch.set_flush_denormal(False)
    for own, place in places:
        own[:] = place
    return {f"network.{name}": values.numpy() for name, values in module.state_dict().items()}


def whole_vectors(size: int) -> int:
    return size + -size % WIDTH


@inlined
def sigmoid(x: Any) -> Any:
    power = x * -_BITS
    return 1 / (1 + exp2(where(power > 60, 60, power)))


@inlined
def logit_slopes(fit: Fit, step: int) -> None:
    """Turn the options' values into the derivatives by them of the batch's mean squared error."""
    values, targets, size = fit.values, fit.targets, fit.batches.shape[1]
    for i in range(size):
        position = fit.batches[step, i]
        for k in range(len(values)):
            values[k, i] += fit.closed[fit.rows[position], k]
            targets[k, i] = fit.rates[position, k]
    for i in range(0, size, WIDTH):
        top, whole, mean = load(values, (0, i)), full(0), full(0)
        for k in range(1, len(values)):
            top = where(top > load(values, (k, i)), top, load(values, (k, i)))
        for k in range(len(values)):
            weight = exp2((load(values, (k, i)) - top) * _BITS)
            store(values, (k, i), weight)
            whole += weight
        for k in range(len(values)):
            chance = load(values, (k, i)) / whole
            store(values, (k, i), chance)
            mean += chance * (chance - load(targets, (k, i)))
        for k in range(len(values)):
            chance = load(values, (k, i))
            store(values, (k, i), chance * (chance - load(targets, (k, i)) - mean) * (1 / size))


@inlined
def descend(fit: Fit, step: int) -> None:
    """A step of Adam on the gradient clipped to a norm of 1, which is then cleared."""
    state, squares, f32 = fit.state, full(0), np.float32
    for i in range(0, state.shape[1], WIDTH):
        squares += load(state, (1, i)) * load(state, (1, i))
    scale = f32(min(1.0, 1 / (math.sqrt(total(squares)) + 1e-6)))
    rate = f32(fit.learning_rates[step] / (1 - 0.9 ** (step + 1.0)))
    unbias = f32(1 / (1 - 0.999 ** (step + 1.0)))
    for i in range(state.shape[1]):
        slope = state[1, i] * scale
        first = state[2, i] + f32(0.1) * (slope - state[2, i])
        second = state[3, i] + f32(0.001) * (slope * slope - state[3, i])
        state[0, i] -= rate * first / (math.sqrt(second * unbias) + f32(1e-8))
        state[1, i], state[2, i], state[3, i] = 0, first, second
