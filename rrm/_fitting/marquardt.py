"""Levenberg–Marquardt for linear gates, on the closed-form Jacobian."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from rrm._arrays import Array
from rrm._fitting.mixture import FLOOR
from rrm._fitting.problem import Problem, Solution

MAX_STEPS = 300
_CHUNK_CELLS = 1 << 21


def levenberg_marquardt(
    problem: Problem, ridge: float | Array, start: Array | None = None, tolerance: float = 1e-6
) -> Solution:
    """Damped Gauss–Newton steps (Fisher scoring for the likelihood) until the objective stops falling.

    `ridge` may be the matrix of a quadratic penalty on the flattened coefficients.
    """
    coefficients = np.zeros(problem.shape) if start is None else start
    shares, predicted = problem.predict(coefficients)
    damping, identity = 1e-3, np.eye(coefficients.size)
    penalty = np.asarray(ridge) if np.ndim(ridge) else ridge * identity
    value = problem.loss(predicted) + float(coefficients.ravel() @ penalty @ coefficients.ravel())
    for step in range(1, MAX_STEPS + 1):
        gradient, curvature = derivatives(problem, shares, predicted)
        gradient += 2 * (penalty @ coefficients.ravel())
        curvature += 2 * penalty
        while True:
            try:
                factor = scipy.linalg.cho_factor(
                    curvature + damping * identity, overwrite_a=True, check_finite=False
                )
            except np.linalg.LinAlgError:
                damping *= 10
                continue
            move = -scipy.linalg.cho_solve(factor, gradient, check_finite=False)
            trial = coefficients + move.reshape(coefficients.shape)
            trial_shares, trial_predicted = problem.predict(trial)
            gain = value - problem.loss(trial_predicted) - float(trial.ravel() @ penalty @ trial.ravel())
            if gain > 0:
                break
            damping *= 8
            if damping > 1e6:  # Not even a tiny step down the gradient helps.
                return Solution(coefficients, bool(np.isfinite(gain)), step)
        agreement = gain / (0.5 * float(move @ (damping * move - gradient)))
        coefficients, shares, predicted, value = trial, trial_shares, trial_predicted, value - gain
        if gain < tolerance * value + 1e-15:
            return Solution(coefficients, True, step)
        damping = max(damping * max(0.2, 1 - (2 * min(agreement, 1.0) - 1) ** 3), 1e-10)
    return Solution(coefficients, False, MAX_STEPS)


class Derivatives(NamedTuple):
    gradient: Array
    curvature: Array


def derivatives(problem: Problem, shares: Array, predicted: Array) -> Derivatives:
    """The gradient of the mean loss and its Gauss–Newton curvature."""
    size = problem.shape[0] * problem.shape[1]
    gradient, curvature = np.zeros(size), np.zeros((size, size))
    precision = np.broadcast_to((problem.weights / problem.weights.sum())[:, None], predicted.shape)
    if problem.likelihood:
        precision = precision / np.maximum(predicted, FLOOR)
    options = predicted.shape[1]
    if options == 2:  # The second option's derivatives mirror the first's.
        precision, options = precision.sum(axis=1, keepdims=True), 1
    chunk = max(64, _CHUNK_CELLS // size)
    for start in range(0, len(shares), chunk):
        rows = slice(start, start + chunk)
        part = problem.subset(rows)
        for option in range(options):
            root = np.sqrt(precision[rows, option])
            slope = shares[rows] * ((part.verdicts == option) - predicted[rows, option, None]) * root[:, None]
            jacobian = score_jacobian(slope, part.design, part.verdicts, part.owners)
            if part.margins is not None:
                by_margin = (slope * part.margins) @ np.eye(problem.shape[0])[part.owners]
                both = jacobian.reshape(*by_margin.shape, -1), by_margin[..., None]
                jacobian = np.concatenate(both, axis=2, dtype=np.float32).reshape(len(slope), -1)
            residual = root * (predicted[rows, option] - part.rates[:, option])
            gradient += residual.astype(np.float32) @ jacobian
            curvature += jacobian.T @ jacobian
    return Derivatives(gradient, curvature)


def score_jacobian(
    slope: Array, design: Array, verdicts: Array, owners: Array, dtype: type = np.float32
) -> Array:
    """Derivatives by the coefficients, menus × coefficients, from derivatives by the rules' scores."""
    menus, views, _ = design.shape
    terms: Array = np.concatenate([np.ones((menus, views, 1)), design], axis=2, dtype=dtype)
    ownership = np.eye(int(owners.max()) + 1)[owners]
    by_view = [(slope if views == 1 else slope * (verdicts == view)) @ ownership for view in range(views)]
    return np.asarray((np.stack(by_view, axis=2).astype(dtype) @ terms).reshape(menus, -1))
