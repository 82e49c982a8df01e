"""From encoded menus to a gate's parameters, and from parameters to scores."""

import dataclasses
import functools
from typing import Literal

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture, scaler
from rrm._fitting.problem import Problem, Solution, linear_scores
from rrm._fitting.ridge import choose_ridge
from rrm._plugins.gates import Gate, LinearGate
from rrm._plugins.models import Task


@dataclasses.dataclass(frozen=True)
class Method:
    optimizer: str
    likelihood: bool
    ridge: float | Literal["cv"]
    learning_rate: float
    steps: int


def train(gate: Gate, method: Method, inputs: Arrays, task: Task) -> Arrays:
    """The scaler and the gate. A resample keeps its parent's scaler, so coefficients stay comparable."""
    features, available = inputs["features"][task.rows], inputs["available"][task.rows]
    if task.parent is None:
        scaling = scaler.fit_scaler(features, available, gate.tame)
    else:
        scaling = {key: task.parent[key] for key in scaler.KEYS}
    problem = Problem(
        design=design(gate, scaling, features),
        verdicts=inputs["verdicts"][task.rows],
        offsets=inputs["offsets"][task.rows] if "offsets" in inputs else None,
        available=available,
        rates=task.rates,
        weights=task.counts if method.likelihood else np.ones(len(task.rows)),
        owners=inputs["owners"],
        likelihood=method.likelihood,
    )
    ridge = method.ridge
    if ridge == "cv":

        def roughly(part: Problem, strength: float, start: Array | None) -> Array:
            return _solve(method, part, strength, start, rough=True).coefficients

        ridge = choose_ridge(problem, task.groups, task.seed, roughly)
    if method.optimizer == "autograd":
        return scaling | _by_autograd(gate, method, problem, ridge, task.seed) | {"ridge": np.array(ridge)}
    solution = _solve(method, problem, ridge, None, rough=task.parent is not None)
    facts = {"ridge": ridge, "converged": solution.converged, "steps": solution.steps}
    return scaling | {"coefficients": solution.coefficients} | {k: np.array(v) for k, v in facts.items()}


def design(gate: Gate, scaling: Arrays, features: Array) -> Array:
    standard = scaler.standardise(features, scaling)
    return gate.expand(standard) if isinstance(gate, LinearGate) else standard


def scores_by_view(gate: Gate, parameters: Arrays, terms: Array, owners: Array) -> Array:
    if "coefficients" in parameters:
        return linear_scores(terms, parameters["coefficients"])
    from rrm._fitting.autograd import gate_scores

    build = functools.partial(gate.network, terms.shape[2], int(owners.max()) + 1)
    return gate_scores(build, parameters, terms)


def scores(gate: Gate, parameters: Arrays, inputs: Arrays, rows: Array | slice) -> Array:
    """Menus × rules. That of a rule that abstains means nothing under a mirrored gate."""
    terms = design(gate, parameters, inputs["features"][rows])
    by_view = scores_by_view(gate, parameters, terms, inputs["owners"])
    found = mixture.rule_scores(by_view, inputs["verdicts"][rows], inputs["owners"])
    return found + inputs["offsets"][rows] if "offsets" in inputs else found


def _solve(
    method: Method, problem: Problem, ridge: float, start: Array | None, rough: bool = False
) -> Solution:
    if method.optimizer == "adam":
        from rrm._fitting.kernel import adam

        return adam(problem, ridge, method.learning_rate, method.steps)
    from rrm._fitting.marquardt import levenberg_marquardt

    return levenberg_marquardt(problem, ridge, start, 1e-4 if rough else 1e-6)


def _by_autograd(gate: Gate, method: Method, problem: Problem, ridge: float, seed: int) -> Arrays:
    from rrm._fitting.autograd import train_gate
    from rrm._fitting.networks import Plan

    build = functools.partial(gate.network, problem.design.shape[2], problem.shape[0])
    state = train_gate(build, problem, ridge, seed, Plan(method.learning_rate, method.steps, gate.batch_size))
    if isinstance(gate, LinearGate):
        state = {"coefficients": np.column_stack([state["network.bias"], state["network.weight"]])}
    return state | {"steps": np.array(method.steps)}
