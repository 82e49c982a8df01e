"""What the estimators that minimise a loss with a ridge have in common."""

import abc
import dataclasses
from typing import NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._data.tasks import Task
from rrm._errors import ConfigError
from rrm._fitting.problem import Problem, Solution
from rrm._fitting.ridge import choose_ridge, ridge_folds
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.estimates.base import Diagnostics, Estimate
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.specification import Ridge, Specification


class Minimum(NamedTuple):
    coefficients: Array
    diagnostics: Diagnostics


@dataclasses.dataclass(frozen=True, kw_only=True)
class Optimiser(Estimator):
    """Minimises the mean squared error, or the negative log-likelihood, plus a ridge."""

    ridge: Ridge = "auto"

    @property
    def label(self) -> str:
        """Its name in the description of a fit."""
        return self.name

    def problem(self, scaled: Inputs, task: Task) -> Problem:
        """The loss to minimise, from the scaled inputs of the task's rows."""
        likelihood = self.objective == "likelihood"
        return Problem(
            design=scaled.features,
            verdicts=scaled.verdicts,
            offsets=scaled.offsets,
            available=scaled.available,
            rates=task.rates,
            weights=task.counts if likelihood or task.studies else np.ones(len(task.rows)),
            owners=scaled.owners,
            likelihood=likelihood,
            margins=scaled.margins,
        )

    def describe(self, fit: Fitted) -> str:
        diagnostics = fit.estimate.diagnostics
        objective = "the likelihood of the counts" if self.objective == "likelihood" else "squared error"
        if diagnostics.converged is None:
            outcome = f"It ran {diagnostics.steps} steps, with no test of convergence."
        elif diagnostics.converged:
            outcome = f"It converged in {diagnostics.steps} steps."
        else:
            outcome = f"It had NOT converged after {diagnostics.steps} steps."
        return f"by {self.label} on {objective}, with {self._describe_ridge(fit)}. {outcome}"

    def _describe_ridge(self, fit: Fitted) -> str:
        diagnostics = fit.estimate.diagnostics
        words = f"a ridge of {diagnostics.ridge:g}" if diagnostics.ridge else "no ridge"
        if diagnostics.ridge and fit.design.specification.prior is not None:
            words += " toward a prior model"
        if self.ridge != "cv":
            return words
        if (diagnostics.ridge_folds or fit.training.menus) > 1:
            return f"{words}, chosen by inner cross-validation"
        return f"{words}, a default, as one menu cannot choose it"


@dataclasses.dataclass(frozen=True, kw_only=True)
class LinearOptimiser(Optimiser):
    """An optimiser of a linear gate's coefficients. A subclass needs only a `name` and `solve`.

    It then has a ridge chosen by cross-validation, a bootstrap, model files and a description.
    """

    @abc.abstractmethod
    def solve(self, problem: Problem, ridge: float, start: Array | None, rough: bool) -> Solution:
        """Minimise `problem.loss(problem.predict(c).chances) + ridge * (c**2).sum()` over coefficients c.

        Parameters
        ----------
        problem
            The data and the loss. The coefficients have the shape `problem.shape`.
        ridge
            The weight of the penalty.
        start
            The solution of a similar problem, if there is one. Otherwise start from zeros.
        rough
            Whether a looser tolerance will do, as in choosing the ridge and in a bootstrap.
        """

    def settled(self, asked: Specification, data: ChoiceData) -> Estimator:
        if not isinstance(asked.gate, LinearGate):
            raise ConfigError(
                f"Gate '{asked.gate.name}' is not linear, so its optimizer must be adam or auto."
            )
        return dataclasses.replace(self, ridge="cv") if self.ridge == "auto" else self

    def fit(self, gate: Gate, scaling: Scaling, inputs: Inputs, task: Task) -> Estimate:
        problem = self.problem(scaling.apply(gate, inputs.subset(task.rows)), task)
        coefficients, diagnostics = self.minimise(problem, task)
        return Estimate(scaling, (as_parameters(problem, coefficients),), diagnostics)

    def minimise(self, problem: Problem, task: Task) -> Minimum:
        """Choose the ridge if that was asked for, and solve the problem with it."""
        assert self.ridge != "auto", "an estimator is settled before it fits"

        def solve_roughly(part: Problem, strength: float, start: Array | None) -> Array:
            return self.solve(part, strength, start, rough=True).coefficients

        if self.ridge == "cv":
            ridge = choose_ridge(problem, task.groups, task.seed, solve_roughly)
            folds = ridge_folds(task.groups)
        else:
            ridge, folds = self.ridge, None
        is_resample = task.parent is not None
        solution = self.solve(problem, ridge, None, rough=is_resample)
        return Minimum(solution.coefficients, Diagnostics(ridge, solution.steps, solution.converged, folds))

    def seconds(self, menus: int) -> float:
        return (0.005 + 1.5e-5 * menus) * (10 if self.ridge == "cv" else 1)


def as_parameters(problem: Problem, coefficients: Array) -> Parameters:
    """A problem's coefficients, whose last column is the slopes on the margins if it has any."""
    if problem.margins is None:
        return Parameters(coefficients)
    return Parameters(coefficients[:, :-1], slopes=coefficients[:, -1])
