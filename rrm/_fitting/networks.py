"""Training torch modules by Adam: one at a time, or many stacked into one batched fit."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from rrm._arrays import Array, Arrays
from rrm._data.tasks import Task
from rrm._fitting.plan import Plan

Build = Callable[[], torch.nn.Module]
CLIP = 1.0
# Stacked arrays fill whole vector registers, so that a fit's rounding does not depend on its place.
_PADDED_TO_MULTIPLE_OF = 64


@contextlib.contextmanager
def isolated(seed: int) -> Iterator[None]:
    """One thread and a seed of its own, leaving the caller's settings as they were."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


def tensor(values: Array) -> Tensor:
    return torch.from_numpy(np.array(values, np.float32 if values.dtype.kind == "f" else None))


def train(
    build: Build, loss: Callable[[torch.nn.Module, Tensor | slice], Tensor], rows: int, seed: int, plan: Plan
) -> Arrays:
    """Minimise `loss(module, batch)`, and return the module's state."""
    with isolated(seed):
        module = build()
        optimiser = torch.optim.Adam(module.parameters(), plan.learning_rate)
        batches = None if plan.batch_size is None else torch.from_numpy(plan.batches(rows, seed))
        for step in range(plan.steps):
            optimiser.param_groups[0]["lr"] = plan.rate(step)
            optimiser.zero_grad()
            loss(module, slice(None) if batches is None else batches[step]).backward()
            torch.nn.utils.clip_grad_norm_(module.parameters(), CLIP)
            optimiser.step()
    return _state(module)


def train_on_rates(build: Build, inputs: Arrays, task: Task, plan: Plan) -> Arrays:
    by_menu, shared = _tensors(inputs, task.rows)
    rates = tensor(task.rates)

    def loss(module: torch.nn.Module, batch: Tensor | slice) -> Tensor:
        predicted: Tensor = module({name: values[batch] for name, values in by_menu.items()} | shared)
        return (predicted - rates[batch]).square().sum(dim=1).mean() / 2

    return train(build, loss, len(task.rows), task.seed, plan)


def train_stacked(build: Build, inputs: Arrays, tasks: Sequence[Task], plan: Plan) -> list[Arrays]:
    """As `train_on_rates` for each task, with every step of all of them in one pass through torch."""
    if len(tasks) == 1:  # For a stack of one, torch takes other code paths, with other rounding.
        return train_stacked(build, inputs, [tasks[0]] * 2, plan)[:1]
    modules = []
    for task in tasks:
        with isolated(task.seed):
            modules.append(build())
    shapes = {name: parameter.shape for name, parameter in modules[0].named_parameters()}
    sizes = [shape.numel() for shape in shapes.values()]
    padding = -sum(sizes) % _PADDED_TO_MULTIPLE_OF
    flat = torch.stack([torch.nn.utils.parameters_to_vector(module.parameters()) for module in modules])
    flat = torch.nn.functional.pad(flat.detach(), (0, padding)).requires_grad_()
    by_menu, shared = _tensors(inputs, slice(None))
    starts = np.cumsum([0] + [len(task.rows) for task in tasks], dtype=np.int32)
    batches = [plan.batches(len(t.rows), t.seed) + start for t, start in zip(tasks, starts, strict=False)]
    positions = torch.from_numpy(np.stack(batches, axis=1)).flatten(1)
    rows = tensor(np.concatenate([task.rows for task in tasks]))
    rates = tensor(np.concatenate([task.rates for task in tasks]))

    def pick(values: Tensor, index: Tensor) -> Tensor:
        return values.index_select(0, index).reshape(len(tasks), -1, *values.shape[1:])

    forward = torch.vmap(lambda own, batch: torch.func.functional_call(modules[0], own, (batch | shared,)))
    first, second = torch.zeros_like(flat), torch.zeros_like(flat)
    with isolated(0):
        for step, position in enumerate(positions, start=1):
            parts = zip(shapes.items(), flat.split([*sizes, padding], dim=1), strict=False)
            own = {name: part.reshape(len(tasks), *shape) for (name, shape), part in parts}
            index = rows.index_select(0, position)
            predicted = forward(own, {name: pick(values, index) for name, values in by_menu.items()})
            slope = (predicted.detach() - pick(rates, position)) / predicted.shape[1]
            (gradient,) = torch.autograd.grad(predicted, flat, slope)
            with torch.no_grad():
                gradient *= (CLIP / (gradient.norm(dim=1, keepdim=True) + 1e-6)).clamp(max=1)
                first.lerp_(gradient, 0.1)
                second.lerp_(gradient.square(), 0.001)
                spread = (second / (1 - 0.999**step)).sqrt_().add_(1e-8)
                flat.addcdiv_(first, spread, value=-plan.rate(step - 1) / (1 - 0.9**step))
    for module, vector in zip(modules, flat.detach(), strict=True):
        torch.nn.utils.vector_to_parameters(vector, module.parameters())
    return [_state(module) for module in modules]


def restore(build: Build, state: Arrays) -> torch.nn.Module:
    """A module in evaluation mode with the saved state."""
    with isolated(0):
        module = build()
    module.load_state_dict({name: tensor(state[f"network.{name}"]) for name in module.state_dict()})
    return module.eval().requires_grad_(False)


def predict(build: Build, state: Arrays, inputs: Arrays, rows: Array) -> Array:
    module, parts = restore(build, state), []
    with isolated(0):
        for start in range(0, len(rows), 4096):
            by_menu, shared = _tensors(inputs, rows[start : start + 4096])
            parts.append(module(by_menu | shared).double().numpy())
    return np.concatenate(parts)


class _Tensors(NamedTuple):
    by_menu: dict[str, Tensor]
    shared: dict[str, Tensor]


def _tensors(inputs: Arrays, rows: Array | slice) -> _Tensors:
    shared = {name: tensor(values) for name, values in inputs.items() if name.startswith("shared_")}
    return _Tensors(
        {name: tensor(values[rows]) for name, values in inputs.items() if name not in shared}, shared
    )


def _state(module: torch.nn.Module) -> Arrays:
    return {f"network.{name}": values.numpy().copy() for name, values in module.state_dict().items()}
