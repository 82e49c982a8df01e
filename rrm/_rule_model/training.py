"""From inputs and choices to an estimate, by whichever optimiser or sampler the method names."""

import dataclasses
import functools

import numpy as np

from rrm._arrays import Array
from rrm._data.tasks import Task
from rrm._fitting.plan import DEFAULT_LEARNING_RATE, Plan
from rrm._fitting.problem import Problem, Solution
from rrm._fitting.ridge import choose_ridge, ridge_folds
from rrm._fitting.studies import fit_effects
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.estimate import Diagnostics, Estimate, Parameters, Scaling
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.specification import Method


def train(gate: Gate, method: Method, inputs: Inputs, task: Task) -> Estimate:
    """A resample keeps its parent's scaler, so that coefficients stay comparable."""
    assert method.ridge != "auto", "the design is settled first"
    own, likelihood = inputs.subset(task.rows), method.objective == "likelihood"
    weights = task.counts if task.studies else None
    scaling = Scaling.fitted(gate, own, weights) if task.parent is None else Scaling.from_arrays(task.parent)
    if method.optimizer == "hmc":
        from rrm._rule_model.sampled import sampled_estimate  # numba

        return sampled_estimate(gate, method, scaling, inputs, task)
    own = scaling.apply(gate, own)
    problem = Problem(
        design=own.features,
        verdicts=own.verdicts,
        offsets=own.offsets,
        available=own.available,
        rates=task.rates,
        weights=task.counts if likelihood or task.studies else np.ones(len(task.rows)),
        owners=own.owners,
        likelihood=likelihood,
    )
    problem, basis = dataclasses.replace(problem, margins=own.margins), None
    if gate.impartial and method.optimizer == "levenberg_marquardt":
        # With two options half its terms repeat the rest. A ridge is the same in any orthonormal basis.
        sizes, directions = np.linalg.eigh(own.features[:, 0].T @ own.features[:, 0])
        basis = directions[:, sizes > 1e-12 * sizes.max(initial=0)]
        problem = dataclasses.replace(problem, design=problem.design @ basis)

    def roughly(part: Problem, strength: float, start: Array | None) -> Array:
        return _solve(method, part, strength, start, rough=True).coefficients

    if method.ridge == "cv":
        ridge, folds = choose_ridge(problem, task.groups, task.seed, roughly), ridge_folds(task.groups)
    else:
        ridge, folds = method.ridge, None
    if method.optimizer == "autograd":
        parameters = _by_autograd(gate, method, problem, ridge, task.seed)
        return Estimate(scaling, (parameters,), Diagnostics(ridge, method.steps))
    solution = _solve(method, problem, ridge, None, rough=task.parent is not None)
    diagnostics = Diagnostics(ridge, solution.steps, solution.converged, folds)
    found, slopes = solution.coefficients, None
    if own.margins is not None:
        found, slopes = found[:, :-1], found[:, -1]
    found = found if basis is None else np.column_stack([found[:, 0], found[:, 1:] @ basis.T])
    point, effects = Parameters(found, slopes), None
    if method.studies and task.studies and np.ptp(task.studies.study) > 0:
        typical, effects = fit_effects(
            problem, problem.scores(solution.coefficients), task.studies, task.seed
        )
        point = point.moved(typical)
    return Estimate(scaling, (point,), diagnostics, studies=effects)


def seconds(method: Method, menus: int) -> float:
    if method.optimizer == "autograd":
        return method.steps * 1e-3
    if method.optimizer == "hmc":
        return (method.draws + 150) * (1e-3 + 5e-6 * menus) * (10 if method.people else 1)
    effort = 1.0 if method.optimizer == "adam" else 4.0
    return (0.005 + 1.5e-5 * menus) * effort * (10 if method.ridge == "cv" else 1)


def _solve(method: Method, problem: Problem, ridge: float, start: Array | None, rough: bool) -> Solution:
    if method.optimizer == "adam":
        from rrm._fitting.kernel import adam  # numba

        return adam(problem, ridge, method.learning_rate or DEFAULT_LEARNING_RATE, method.steps)
    from rrm._fitting.marquardt import levenberg_marquardt  # scipy

    return levenberg_marquardt(problem, ridge, start, 1e-4 if rough else 1e-6)


def _by_autograd(gate: Gate, method: Method, problem: Problem, ridge: float, seed: int) -> Parameters:
    from rrm._fitting.autograd import train_gate  # torch

    build = functools.partial(gate.network, problem.design.shape[2], problem.shape[0])
    plan = Plan(method.learning_rate or DEFAULT_LEARNING_RATE, method.steps, gate.batch_size)
    state = train_gate(build, problem, ridge, seed, plan)
    if isinstance(gate, LinearGate):
        return Parameters(np.column_stack([state["network.bias"], state["network.weight"]]))
    return Parameters(network=state)
