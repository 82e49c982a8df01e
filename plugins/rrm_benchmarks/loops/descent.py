"""What the loops share: the way in from a torch module and back, the logit's slopes, and Adam."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import torch

import rrm
from rrm.simd import WIDTH, aligned, exp2, full, inlined, load, store, total, where

_BITS = 1 / math.log(2)  # This turns a power of e into a power of 2.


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
    state: rrm.Array  # This holds theta, its gradient and Adam's two moments, each flat.
    batches: rrm.Array  # These are positions in `rows` and `rates`, as steps × batch size.
    learning_rates: rrm.Array
    rows: rrm.Array
    rates: rrm.Array
    closed: rrm.Array
    batch: rrm.Array  # These are the rows of the present step.
    # This and the next two hold the batch's values, rates and `closed`, each as options × batch size.
    values: rrm.Array
    targets: rrm.Array
    unoffered: rrm.Array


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
    batches, learning_rates = model.schedule(task)
    fit = Fit(
        theta=state[0],
        gradient=state[1],
        state=state.reshape(4, -1),
        batches=batches,
        learning_rates=learning_rates,
        rows=rows,
        rates=rates,
        closed=inputs["closed"],
        batch=np.zeros(model.batch_size, np.int64),
        values=aligned(by_option),
        targets=aligned(by_option),
        unoffered=aligned(by_option),
    )
    torch.set_flush_denormal(True)  # A moment that decays for long becomes denormal, and those are slow.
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
def begin(fit: Fit, step: int, starts: Any, stride: int, first: Any, second: Any) -> None:
    """Fetch the step's batch. A row's entries in `first` and `second` begin at `starts[row * stride]`.

    Rows lie all over memory. Touched here in one sweep, they are waited for together and not one by one.
    """
    touched = 0.0
    for i in range(len(fit.batch)):
        position = fit.batches[step, i]
        fit.batch[i] = row = fit.rows[position]
        for k in range(len(fit.values)):
            fit.targets[k, i], fit.unoffered[k, i] = fit.rates[position, k], fit.closed[row, k]
    for row in fit.batch:
        low, high = starts[row * stride], starts[(row + 1) * stride] - 1
        touched += first[low] + first[high] + second[low] + second[high]
    fit.values[0, 0] = touched  # This is soon overwritten, but it keeps the compiler from dropping the sweep.


@inlined
def logit_slopes(fit: Fit) -> None:
    """Turn the options' values into the derivatives by them of the batch's mean squared error."""
    values, targets, size = fit.values, fit.targets, len(fit.batch)
    for i in range(0, size, WIDTH):
        top, whole, mean = full(-np.inf), full(0), full(0)
        for k in range(len(values)):
            value = load(values, (k, i)) + load(fit.unoffered, (k, i))
            store(values, (k, i), value)
            top = where(top > value, top, value)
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
