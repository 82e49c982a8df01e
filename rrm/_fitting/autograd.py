"""Fitting any torch gate by autograd."""

import numpy as np
import torch
from torch import Tensor

from rrm._arrays import Array, Arrays
from rrm._fitting import networks
from rrm._fitting.mixture import FLOOR
from rrm._fitting.plan import Plan
from rrm._fitting.problem import Problem


def train_gate(build: networks.Build, problem: Problem, ridge: float, seed: int, plan: Plan) -> Arrays:
    design, rates = networks.tensor(problem.design), networks.tensor(problem.rates)
    active = problem.verdicts >= 0
    weights = networks.tensor(problem.weights / problem.weights.mean() * active.any(axis=1))
    base = networks.tensor(np.where(active, 0.0 if problem.offsets is None else problem.offsets, -1e30))
    side = np.maximum(problem.verdicts, 0).astype(np.int64)
    cell = networks.tensor(side * (design.shape[1] > 1) * problem.shape[0] + problem.owners)
    option = networks.tensor(side)

    def loss(module: torch.nn.Module, batch: Tensor | slice) -> Tensor:
        terms, target = design[batch], rates[batch]
        scores = module(terms.flatten(0, 1)).reshape(len(terms), -1).gather(1, cell[batch]) + base[batch]
        predicted = torch.zeros_like(target).scatter_add(1, option[batch], scores.softmax(dim=1))
        if problem.likelihood:
            each = -(target * predicted.clamp(min=FLOOR).log()).sum(dim=1)
        else:
            each = (predicted - target).square().sum(dim=1) / 2
        penalty = sum(parameter.square().sum() for parameter in module.parameters()) if ridge else 0.0
        return (each * weights[batch]).mean() + ridge * penalty

    return networks.train(build, loss, len(rates), seed, plan)


def gate_scores(build: networks.Build, state: Arrays, design: Array) -> Array:
    """Menus × views × parameter rows, in double precision so that batching changes nothing."""
    module = networks.restore(build, state).double()
    with networks.isolated(0):
        scores = module(torch.from_numpy(np.array(design, float)).flatten(0, 1))
    return np.asarray(scores.numpy().reshape(*design.shape[:2], -1))
